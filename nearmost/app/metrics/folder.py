"""The temporary folder in which the workers of one server keep a sheet each.

File locks tell who is alive, since the system lets go of them however a process ends.
"""

import hashlib
import itertools
import mmap
import multiprocessing
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nearmost.app.file_locks import lock, unlock
from nearmost.app.metrics.sheet import SHEET_BYTES, Sheet

_PREFIX = "nearmost-metrics-"


@contextmanager
def shared_folder(supervisor: int) -> Iterator[Path]:
    """Enter the folder of the server with this process id. The last to leave removes it."""
    # Workers inherit this random key, so only they and their supervisor can know the name.
    family = hashlib.sha256(multiprocessing.current_process().authkey).hexdigest()[:16]
    folder = Path(tempfile.gettempdir(), f"{_PREFIX}{supervisor}-{family}")
    _remove_abandoned(folder, supervisor)
    folder.mkdir(mode=0o700, exist_ok=True)
    try:
        with _locked(folder, shared=True, wait=True):
            yield folder
    finally:
        _remove_if_unused(folder)


@contextmanager
def claimed_sheet(folder: Path) -> Iterator[Sheet]:
    """Take the first free sheet. A worker that replaces a dead one thus goes on from its counts."""
    with ExitStack() as stack:
        for number in itertools.count():
            with suppress(BlockingIOError):
                file = stack.enter_context(_locked(folder / str(number), os.O_RDWR | os.O_CREAT))
                break
        if os.fstat(file).st_size < SHEET_BYTES:
            # Real zeros: filling a hole through the mapping would be a crash on a full disk.
            (folder / str(number)).write_bytes(bytes(SHEET_BYTES))
        yield Sheet(mmap.mmap(file, SHEET_BYTES))


def read_sheets(folder: Path) -> Iterator[tuple[Sheet, bool]]:
    """A copy of each sheet, and whether its worker is alive."""
    for path in folder.iterdir():
        content = path.read_bytes()
        if len(content) == SHEET_BYTES:
            yield Sheet(content), _is_claimed(path)


@contextmanager
def _locked(
    path: Path, flags: int = os.O_RDONLY, shared: bool = False, wait: bool = False
) -> Iterator[int]:
    file = os.open(path, flags, 0o600)
    try:
        lock(file, shared=shared, wait=wait)
        yield file
        # A mapping keeps the file open, and with it the lock.
        unlock(file)
    finally:
        os.close(file)


def _is_claimed(path: Path) -> bool:
    with suppress(BlockingIOError), _locked(path, shared=True):
        return False
    return True


def _remove_if_unused(folder: Path) -> None:
    with suppress(OSError), _locked(folder, os.O_RDONLY | os.O_DIRECTORY):
        shutil.rmtree(folder)


def _remove_abandoned(own: Path, supervisor: int) -> None:
    """Clear up after servers that were killed. In a container, they had our process id."""
    for folder in own.parent.glob(f"{_PREFIX}*-*"):
        owner = folder.name.removeprefix(_PREFIX).partition("-")[0]
        if folder != own and owner.isdecimal() and (int(owner) == supervisor or _is_gone(owner)):
            _remove_if_unused(folder)


def _is_gone(process: str) -> bool:
    try:
        os.kill(int(process), 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False
