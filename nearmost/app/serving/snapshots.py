"""Private copies of the served file, which are mapped in its place.

A process that maps a file reads whatever is written over it, and dies of SIGBUS when it is cut.
A copy is named after the header, which has the checksum of the rest, so that all workers find the
same one and share its pages. Whoever makes it checks it, and nobody else needs to. Each holds a
shared lock on it, and a copy that nobody has locked is removed by whoever comes next.
Without locks, on Windows, each process has its own copy, which nobody can remove while it is open.
"""

import os
import secrets
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from xxhash import xxh3_128

from nearmost.app.file_locks import CAN_LOCK, lock
from oracle import OracleFileError, check_file

_SUFFIX = ".snapshot"
_NAMING_BYTES = 4096
# Polling also works on network volumes and across containers, where notifications get lost.
POLL_SECONDS = 0.1

FileState = tuple[int, ...] | None


class CopyError(OracleFileError):
    """The file could not be read or copied. It may be sound, so another try can succeed."""


@dataclass(frozen=True)
class Snapshot:
    path: Path
    digest: str
    _claim: BinaryIO

    def release(self) -> None:
        """Remove the copy unless another process uses it. Mappings of it stay valid."""
        self._claim.close()
        # Whoever cleans the temporary folder may have been quicker.
        with suppress(OSError), _locked(self.path.parent):
            _sweep(self.path.parent)


def take_snapshot(file: Path, parent: Path | None) -> Snapshot:
    """Find or make the checked copy of a file, under `parent` or else the temporary folder."""
    with ExitStack() as opened:
        try:
            source = opened.enter_context(_open_ordinary(file))
            digest = _digest(source)
        except OSError as error:
            raise CopyError(f"Cannot read {file}: {error.strerror}.") from error
        try:
            parent = parent or Path(tempfile.gettempdir())
            return _claimed_copy(source, digest, _private_folder(parent))
        except OSError as error:
            raise CopyError(
                f"Cannot keep a copy of {file} in {parent or 'a temporary folder'}: "
                f"{error.strerror}. NEARMOST_SNAPSHOT_DIR chooses another folder."
            ) from error


def _open_ordinary(file: Path) -> BinaryIO:
    # Opening a pipe would wait for a writer, and a device may have no end.
    mode = file.stat().st_mode
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
        raise OracleFileError(f"{file} is {kind}, not an oracle file.")
    return file.open("rb", buffering=0)


def _digest(source: BinaryIO) -> str:
    source.seek(0)
    return xxh3_128(source.read(_NAMING_BYTES)).hexdigest()


def _private_folder(parent: Path) -> Path:
    folder = parent / (f"nearmost-{os.geteuid()}" if CAN_LOCK else "nearmost")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.lstat()
    if CAN_LOCK and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        raise OSError(0, f"{folder.name} there is a link, or other users can write to it")
    return folder


def _claimed_copy(source: BinaryIO, digest: str, folder: Path) -> Snapshot:
    path = folder / f"{digest if CAN_LOCK else secrets.token_hex(16)}{_SUFFIX}"
    with _locked(folder):
        # A copy is claimed only when it is whole, so this also removes one that a kill cut short.
        _sweep(folder)
        changed = os.fstat(source.fileno()).st_ctime_ns
        if not path.exists():
            _copy(source, digest, path)
        elif path.stat().st_mtime_ns != changed:
            # The copy is sound, but damage to the file should be told before a restart meets it.
            check_file(source)
        # The copy's time says which state of the file was found sound.
        os.utime(path, ns=(time.time_ns(), changed))
        claim = path.open("rb")
        if CAN_LOCK:
            lock(claim, shared=True)
    return Snapshot(path, digest, claim)


def _copy(source: BinaryIO, digest: str, path: Path) -> None:
    size = os.fstat(source.fileno()).st_size
    if shutil.disk_usage(path.parent).free < size:
        raise OSError(0, f"There is no room for its {size:,} bytes")
    try:
        check_file(source, path)
        with path.open("rb") as copy:
            if _digest(copy) != digest:
                raise CopyError(f"{source.name} changed while it was being read.")
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _sweep(folder: Path) -> None:
    for path in folder.glob(f"*{_SUFFIX}"):
        # The error of a copy that is in use comes from the lock, or on Windows from the removal.
        with suppress(OSError):
            if CAN_LOCK:
                with path.open("r+b") as stream:
                    lock(stream, wait=False)
            path.unlink()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Let one process at a time make, claim or remove copies."""
    with ExitStack() as opened:
        if CAN_LOCK:
            descriptor = os.open(folder, os.O_RDONLY)
            opened.callback(os.close, descriptor)
            lock(descriptor)
        yield


def file_state(path: Path) -> FileState:
    """Differs after any write, rename or switch of a link. None if there is no file to be seen."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@contextmanager
def snapshots_kept(files: Sequence[Path], parent: Path | None) -> Iterator[None]:
    """Hold each file's snapshot for workers to find, until the file changes or the block ends."""
    with ExitStack() as stack:
        # Without locks no snapshot is shared.
        for file in files if CAN_LOCK else ():
            stack.enter_context(_kept(file, parent))
        yield


@contextmanager
def _kept(file: Path, parent: Path | None) -> Iterator[None]:
    state, stop = file_state(file), threading.Event()
    snapshot = take_snapshot(file, parent)

    def keep() -> None:
        while not stop.wait(POLL_SECONDS) and file_state(file) == state:
            pass
        snapshot.release()

    thread = threading.Thread(target=keep, name="keeper", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
