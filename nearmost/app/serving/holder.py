"""Holds the oracle of each served file, and follows the file when it is replaced."""

import gc
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from weakref import WeakSet

from nearmost.app.logs import logger
from nearmost.app.serving.snapshots import (
    POLL_SECONDS,
    CopyError,
    FileState,
    Snapshot,
    file_state,
    take_snapshot,
)
from nearmost.app.serving.tables import NO_RECORDS, Records
from oracle import DEFAULT_CACHE_BYTES, InvalidRequestError, Oracle, OracleError, OracleFileError

RETRY_SECONDS = 2.0


class NotReadyError(OracleError):
    """No oracle is loaded."""

    code = "not_ready"

    def __init__(self, message: str = "No oracle is loaded yet.") -> None:
        super().__init__(message)


class OracleHolder:
    """A request calls `get` once and keeps the result, so it is answered from one version.

    The other methods block, so they are not for the event loop. Any thread may call them.
    """

    def __init__(
        self, snapshot_dir: Path | None = None, cache_bytes: int = DEFAULT_CACHE_BYTES
    ) -> None:
        self.current: Oracle | None = None
        """The file's oracle with the live changes laid over it."""
        self.problem: str | None = None
        """Why the file on disk is not being served. None if it is."""
        self._snapshot_dir, self._cache_bytes = snapshot_dir, cache_bytes
        self._path: Path | None = None
        self._state: FileState = None
        self._snapshot: Snapshot | None = None
        self._retired: WeakSet[Oracle] = WeakSet()
        self._lock = threading.Lock()
        self._of_file: Oracle | None = None
        self._changes: Records | None = NO_RECORDS
        # Not the lock of loading, so that a change does not wait for a new file to load.
        self._laying = threading.Lock()

    def get(self) -> Oracle:
        oracle = self.current
        if oracle is not None:
            return oracle
        if self._of_file is not None:
            raise NotReadyError("The store of live changes has not been read yet.")
        raise NotReadyError

    def withhold(self) -> None:
        """Give no oracle until `lay` has told which changes are in force."""
        with self._laying:
            self.current = self._changes = None

    def lay(
        self, changes: Records, step: Records, ready: tuple[Oracle, Oracle] | None = None
    ) -> None:
        """Take the step that leads to `changes`. `ready` is an oracle before and after it."""
        with self._laying:
            if ready and ready[0] is self.current:
                self.current = ready[1]
            elif self.current is not None:
                self.current = step.laid_over(self.current)
            elif self._of_file is not None:
                self.current = changes.laid_over(self._of_file)
            self._changes = changes

    @property
    def path(self) -> Path:
        """The served file, as it was named: a link is not resolved, since it may be switched."""
        if self._path is None:
            raise NotReadyError
        return self._path

    def load(self, path: Path) -> Oracle:
        """Serve the file from now on. If it cannot be loaded, the current oracle stays."""
        with self._lock:
            self._switch_to(path)
            return self.get()

    def refresh(self) -> Oracle:
        """Load the file if it has changed. A bad one raises OracleFileError and is not served."""
        with self._lock:
            path, before = self.path, self._loaded().data_version
            if self.problem is None and file_state(path) == self._state:
                return self.get()
            try:
                self._switch_to(path)
            except OracleFileError as error:
                if str(error) != self.problem:
                    logger("serving.holder").warning("Still serving version %s. %s", before, error)
                self.problem = str(error)
                raise
            logger("serving.holder").info(
                "Serving version %s of %s", self._loaded().data_version, path
            )
            return self.get()

    def free_retired(self) -> None:
        """Unmap earlier oracles that only a cycle, such as a failed request's traceback, holds."""
        if self._retired:
            gc.collect()

    def close(self) -> None:
        """Serve nothing, and let go of the snapshot."""
        with self._lock:
            self._replace(None, None)

    def _loaded(self) -> Oracle:
        if self._of_file is None:
            raise NotReadyError
        return self._of_file

    def _switch_to(self, path: Path) -> None:
        state = file_state(path)
        snapshot = take_snapshot(path, self._snapshot_dir)
        try:
            unchanged = self._snapshot is not None and self._snapshot.digest == snapshot.digest
            oracle = self._loaded() if unchanged else _warmed(snapshot, path, self._cache_bytes)
            self._replace(oracle, snapshot)
        except BaseException:
            snapshot.release()
            raise
        self._path, self._state, self.problem = path, state, None

    def _replace(self, oracle: Oracle | None, snapshot: Snapshot | None) -> None:
        if oracle is not self._of_file:
            known = self._changes or NO_RECORDS
            live = oracle and _with_changes(known, oracle)
            with self._laying:
                if self._changes is None:
                    live = None
                elif live is not None:
                    live = _with_changes(self._changes.since(known), live)
                self._retired.update(filter(None, (self._of_file, self.current)))
                self._of_file, self.current = oracle, live
        if self._snapshot is not None:
            self._snapshot.release()
        self._snapshot = snapshot


def _with_changes(changes: Records, oracle: Oracle) -> Oracle:
    try:
        return changes.laid_over(oracle)
    except Exception as error:  # The oracle before it can still serve.
        problem = f"Cannot lay the live changes over the new file: {error!r}."
    raise OracleFileError(problem)


def _warmed(snapshot: Snapshot, path: Path, cache_bytes: int) -> Oracle:
    try:
        oracle = Oracle.load(snapshot.path, check=False, cache_bytes=cache_bytes)
        oracle.warm_up()
    except OracleFileError as error:
        problem = str(error).replace(str(snapshot.path), str(path))
    except Exception as error:  # Such as MemoryError. The oracle before it can still serve.
        problem = f"Cannot load {path}: {error!r}."
    else:
        return oracle
    # Out here the error has no context, whose traceback would keep the bad file mapped.
    raise OracleFileError(problem)


@contextmanager
def _following(holder: OracleHolder) -> Iterator[None]:
    """Keep a loaded holder up to date until the block ends, and then close it.

    It watches the file, so every worker and replica follows a new one without being told.
    """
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


class Served:
    """The files that one service serves, each under the name of its profile.

    The holders exist before their files are loaded. The first is the default.
    """

    def __init__(self, files: int, snapshot_dir: Path | None, cache_bytes: int) -> None:
        self.holders = tuple(OracleHolder(snapshot_dir, cache_bytes // files) for _ in range(files))
        self.default = self.holders[0]

    def profiles(self) -> list[str]:
        """Asked of the oracles each time, since a rebuild may change a file's profile."""
        return [profile for holder in self.holders if (profile := holder.get().profile)]

    def holder(self, profile: str | None = None) -> OracleHolder:
        if profile is None:
            return self.default
        for holder in self.holders:
            if holder.get().profile == profile:
                return holder
        names = ", ".join(self.profiles()) or "a graph, which has none"
        raise InvalidRequestError(
            f"The profile {profile[:50]!r} is not served. This service has {names}."
        )

    def load(self, files: Sequence[Path]) -> None:
        """Load a file into each holder, and refuse those that `profile=` could not name."""
        seen: dict[str | None, Path] = {}
        for holder, file in zip(self.holders, files, strict=True):
            profile = holder.load(file).profile
            if profile is None and seen:
                raise OracleFileError(f"{file} has no profile to ask for, so it must come first.")
            if profile in seen:
                raise OracleFileError(
                    f"{seen[profile]} and {file} both have the profile {profile}. A service takes "
                    "one file of each: build both maps into one file, or run two services."
                )
            seen[profile] = file

    def close(self) -> None:
        for holder in self.holders:
            holder.close()

    @contextmanager
    def running(self, files: Sequence[Path]) -> Iterator[None]:
        """Load the files, and follow them until the block ends."""
        with ExitStack() as stack:
            stack.callback(self.close)
            self.load(files)
            for holder in self.holders:
                stack.enter_context(_following(holder))
            yield
