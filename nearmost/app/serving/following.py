"""Watches the served file, so that every worker and replica follows it without being told."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from nearmost.app.serving.holder import NotReadyError, OracleHolder, file_state
from nearmost.app.serving.snapshots import CopyError
from oracle import OracleFileError

# Polling also works on network volumes and across containers, where notifications get lost.
POLL_SECONDS = 0.1
RETRY_SECONDS = 2.0


@contextmanager
def following(holder: OracleHolder) -> Iterator[None]:
    """Keep a loaded holder up to date until the block ends, and then close it."""
    stop = threading.Event()
    thread = threading.Thread(target=_follow, args=(holder, stop), name="follower", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        holder.close()


def _follow(holder: OracleHolder, stop: threading.Event) -> None:
    state, next_try = file_state(holder.path), 0.0
    while not stop.wait(POLL_SECONDS):
        holder.free_retired()
        before, state = state, file_state(holder.path)
        if state != before:
            # It is read once it has stood still for a poll, as it may still be being written.
            next_try = 0.0
        elif time.monotonic() >= next_try:
            try:
                holder.refresh()
            except NotReadyError:
                continue  # The file is followed, and is served once the store has been read.
            except CopyError:
                next_try = time.monotonic() + RETRY_SECONDS
            except OracleFileError:
                # The holder has logged it, and the same bytes would only fail again.
                next_try = float("inf")
