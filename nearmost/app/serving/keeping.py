"""Keeps the snapshots that the command has made and checked, for its workers to find."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.serving.following import POLL_SECONDS
from nearmost.app.serving.holder import file_state
from nearmost.app.serving.snapshots import take_snapshot


@contextmanager
def snapshots_kept(files: Sequence[Path], parent: Path | None) -> Iterator[None]:
    """Hold each file's snapshot until the file changes or the block ends."""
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
