"""The one place that knows which oracle is being served."""

import gc
import logging
import threading
from pathlib import Path
from weakref import WeakSet

from app.serving.snapshots import Snapshot, take_snapshot
from oracle import Oracle, OracleError, OracleFileError

log = logging.getLogger(__name__)

FileState = tuple[int, ...] | None


class NotReadyError(OracleError):
    """No oracle is loaded."""

    code = "not_ready"

    def __init__(self, message: str = "No oracle is loaded yet.") -> None:
        super().__init__(message)


def file_state(path: Path) -> FileState:
    """Differs after any write, rename or switch of a link. None if there is no file to be seen."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class OracleHolder:
    """A request calls `get` once and keeps the result, so it is answered from one version.

    The other methods block, so they are not for the event loop. Any thread may call them.
    """

    def __init__(self, snapshot_dir: Path | None = None) -> None:
        self.current: Oracle | None = None
        self.problem: str | None = None
        """Why the file on disk is not being served. None if it is."""
        self._snapshot_dir = snapshot_dir
        self._path: Path | None = None
        self._state: FileState = None
        self._snapshot: Snapshot | None = None
        self._retired: WeakSet[Oracle] = WeakSet()
        self._lock = threading.Lock()

    def get(self) -> Oracle:
        oracle = self.current
        if oracle is None:
            raise NotReadyError
        return oracle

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
            path, before = self.path, self.get().data_version
            if self.problem is None and file_state(path) == self._state:
                return self.get()
            try:
                self._switch_to(path)
            except OracleFileError as error:
                if str(error) != self.problem:
                    log.warning("Still serving version %s. %s", before, error)
                self.problem = str(error)
                raise
            log.info("Serving version %s of %s", self.get().data_version, path)
            return self.get()

    def free_retired(self) -> None:
        """Unmap earlier oracles that only a cycle, such as a failed request's traceback, holds."""
        if self._retired:
            gc.collect()

    def close(self) -> None:
        """Serve nothing, and let go of the snapshot."""
        with self._lock:
            self._replace(None, None)

    def _switch_to(self, path: Path) -> None:
        state = file_state(path)
        snapshot = take_snapshot(path, self._snapshot_dir)
        try:
            unchanged = self._snapshot is not None and self._snapshot.digest == snapshot.digest
            oracle = self.get() if unchanged else _warm_oracle(snapshot, path)
        except BaseException:
            snapshot.release()
            raise
        self._replace(oracle, snapshot)
        self._path, self._state, self.problem = path, state, None

    def _replace(self, oracle: Oracle | None, snapshot: Snapshot | None) -> None:
        if self.current is not None and self.current is not oracle:
            self._retired.add(self.current)
        self.current = oracle
        if self._snapshot is not None:
            self._snapshot.release()
        self._snapshot = snapshot


def _warm_oracle(snapshot: Snapshot, path: Path) -> Oracle:
    try:
        oracle = Oracle.load(snapshot.path)
        oracle.warm_up()
    except OracleFileError as error:
        problem = str(error).replace(str(snapshot.path), str(path))
    except Exception as error:  # Such as MemoryError. The oracle before it can still serve.
        problem = f"Cannot load {path}: {error!r}."
    else:
        return oracle
    # Out here the error has no context, whose traceback would keep the bad file mapped.
    raise OracleFileError(problem)
