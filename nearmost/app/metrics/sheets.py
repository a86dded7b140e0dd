"""The counts that the workers of one server share: a sheet each, in a temporary folder.

A sheet has named rows of integers, in a buffer that one process writes and any may read. A count
costs one addition in memory. prometheus-client's own counters take a lock, and its multiprocess
mode needs a folder that someone else prepares and empties.

File locks tell which workers are alive, since the system lets go of them however a process ends.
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

CELLS = 16
_NAME_BYTES = 128
_ROW_BYTES = _NAME_BYTES + 8 * CELLS
_ROWS = 1024
_NOTE_BYTES = 128
_ROWS_START = 8 + _NOTE_BYTES
SHEET_BYTES = _ROWS_START + _ROWS * _ROW_BYTES

_PREFIX = "nearmost-metrics-"


class Sheet:
    """The number of rows in use, a note, and the rows. All zeros is an empty sheet."""

    def __init__(self, buffer: bytes | bytearray | mmap.mmap) -> None:
        self._bytes = memoryview(buffer)
        self._used = self._bytes[:8].cast("q")
        self._note = self._bytes[8:_ROWS_START]

    @property
    def note(self) -> str:
        """What is true of the writer now, and ends with it."""
        return _text(self._note)

    @note.setter
    def note(self, text: str) -> None:
        self._note[:] = text.encode().ljust(_NOTE_BYTES, b"\0")

    def rows(self) -> dict[str, memoryview]:
        return {_text(name): cells for name, cells in map(self._row_at, range(self._used[0]))}

    def row(self, name: str) -> memoryview:
        """Find or add a row. That is slow, so keep it."""
        if (cells := self.rows().get(name)) is not None:
            return cells
        field, cells = self._row_at(self._used[0])
        field[:] = name.encode().ljust(_NAME_BYTES, b"\0")
        # Last, so that a reader never meets half a name.
        self._used[0] += 1
        return cells

    def _row_at(self, index: int) -> tuple[memoryview, memoryview]:
        start = _ROWS_START + index * _ROW_BYTES
        row = self._bytes[start : start + _ROW_BYTES]
        return row[:_NAME_BYTES], row[_NAME_BYTES:].cast("q")


def _text(field: memoryview) -> str:
    return bytes(field).rstrip(b"\0").decode()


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
