"""The folders of a rebuild: the one that it may read, and the one that holds its state.

The second is hidden beside the oracle file. Workers and replicas agree through it.
"""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO, Literal

from nearmost.app.file_locks import lock
from oracle import InvalidRequestError, sync_folder

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")

KEPT_JOBS = 20
_RECORD_BYTES = 8192
MAX_TEXT_LENGTH = 600
"""JSON spends up to 12 bytes on a character, and the record must fit its file."""

SWAPPING = "Swapping the new file in"


class DataFolder:
    """The one folder from which a rebuild may read."""

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))

    def named(self, name: str) -> Path:
        """The file that a request names."""
        if _URL.match(name):
            raise InvalidRequestError(
                "A source cannot be a URL. Download it into the data folder, and name the file."
            )
        if "\0" in name:
            raise InvalidRequestError("The name of a file cannot hold a null character.")
        # Links stay in the path, so that the next rebuild follows `latest.osm.pbf` anew.
        return self.checked(Path(os.path.normpath(self.path / name)), name)

    def recorded(self, path: Path) -> Path:
        """The file that a recipe names, though the folder may have had another path then."""
        for start in range(1, len(path.parts)):
            candidate = self.path.joinpath(*path.parts[start:])
            if os.path.lexists(candidate):
                return self.checked(candidate)
        raise InvalidRequestError(
            f"The oracle was built from {path.name!r}, which is not in the data folder. "
            "Put it there, set NEARMOST_DATA_DIR, or name other files in the body."
        )

    def checked(self, path: Path, name: str | None = None) -> Path:
        shown = repr(name or self.without_paths(str(path)))
        real = Path(os.path.realpath(path))
        # This comes first, so that a reply never tells what exists outside.
        if not real.is_relative_to(self.path):
            raise InvalidRequestError(f"{shown} leads outside the data folder.")
        # A loop of links stops `realpath` early, so the path itself must lead to that file.
        try:
            is_file = path.is_file() and path.samefile(real)
        except OSError as error:
            raise InvalidRequestError(f"{shown} cannot be read: {error.strerror}.") from None
        if not is_file:
            raise InvalidRequestError(f"{shown} is not a file in the data folder.")
        return path

    def without_paths(self, message: str, *other_folders: Path) -> str:
        """Make the paths in a message relative, as a client has no use for the server's layout."""
        for folder in (self.path, *other_folders):
            message = re.sub(rf"(?<![^\s'\"(]){re.escape(f'{folder}{os.sep}')}", "", message)
        return message


Ending = Literal["succeeded", "failed", "cancelled"]


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass
class Job:
    """A rebuild. `progress` runs from 0 to 1, in steps, and `error` is the cause of a failure."""

    id: str
    state: Literal["running", Ending] = "running"
    stage: str = "Starting"
    progress: float = 0.0
    error: str | None = None
    data_version: str | None = None
    rows_left_out: int = 0
    """Rows of your lists that were skipped, or lie far from every road."""
    left_out: str | None = None
    """Which and why, in short. `lists` in /info has more."""
    cancel_requested: bool = False
    started_at: str = field(default_factory=_now)
    finished_at: str | None = None
    profile: str | None = None

    def end(self, state: Ending, error: str | None = None) -> None:
        self.state, self.finished_at = state, _now()
        self.error = error and " ".join(error.split())[:MAX_TEXT_LENGTH]
        if state == "succeeded":
            self.stage, self.progress = "Done", 1.0
        else:
            self.data_version, self.rows_left_out, self.left_out = None, 0, None


class Records:
    """What is known of each job, in a fixed set of small files that any worker can read.

    The files are made once and overwritten in place, which a full disk still allows. Callers hold
    `StateFolder.guard`, so nobody reads half a record.
    """

    def __init__(self, folder: Path) -> None:
        self._slots = [folder / f"job-{number:02}.json" for number in range(KEPT_JOBS)]

    def reserve(self) -> None:
        for slot in self._slots:
            with slot.open("ab") as stream:
                stream.write(b" " * (_RECORD_BYTES - stream.tell()))

    def running(self) -> list[Job]:
        return [job for job in map(_read, self._slots) if job and job.state == "running"]

    def find(self, job_id: str) -> Job | None:
        return next((job for job in map(_read, self._slots) if job and job.id == job_id), None)

    def write(self, job: Job) -> None:
        """A new job takes an unused file, or else that of the oldest job."""

        def rank(slot: Path) -> tuple[bool, str]:
            held = _read(slot)
            return (held.id != job.id, held.started_at) if held else (True, "")

        with min(self._slots, key=rank).open("r+b") as stream:
            stream.write(json.dumps(asdict(job)).encode().ljust(_RECORD_BYTES))


def _read(slot: Path) -> Job | None:
    try:
        return Job(**json.loads(slot.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return None  # Unused so far, or torn by a power cut.


class StateFolder:
    """Has two locks: `guard` for a moment around each look or change, `claim` for a whole job.

    The system frees a lock when its holders die, in whichever container they ran.
    """

    def __init__(self, served: Path) -> None:
        # A link keeps pointing at the file, and a rename needs both on one file system.
        self.served = Path(os.path.realpath(served))
        self.path = self.served.with_name(f".{self.served.name}.admin")
        self.records = Records(self.path)
        self.previous = self.path / "previous.pkl"
        self.scratch = self.path / "scratch"
        self.draft = self.scratch / "draft.pkl"
        self.outgoing = self.scratch / "outgoing.pkl"

    @contextmanager
    def guard(self) -> Iterator[None]:
        self.path.mkdir(exist_ok=True)
        with (self.path / "guard.lock").open("ab") as guard:
            lock(guard)
            yield

    def claim(self) -> BinaryIO | None:
        """Take the right to replace the file, and clear up after whoever died with it.

        It lasts until the result is closed in every process that inherited it. None if it is
        taken. Call it under `guard`, or a mere look would pass for a running job.
        """
        claim = (self.path / "claim.lock").open("ab")
        try:
            lock(claim, wait=False)
            for job in self.records.running():
                self._end_abandoned(job)
            self._sweep()
        except OSError as error:
            claim.close()
            if isinstance(error, BlockingIOError):
                return None
            raise
        return claim

    def settle(self) -> None:
        """Under `guard`: end a job whose processes are gone."""
        if claim := self.claim():
            claim.close()

    def set_aside_served(self) -> None:
        """Give the served file a second name, under which it outlives the swap."""
        try:
            os.link(self.served, self.outgoing)
        except OSError:  # Some file systems have no hard links, or none to another user's file.
            shutil.copyfile(self.served, self.outgoing)

    def swap_in(self, file: Path) -> None:
        """One rename, so the served path is whole at every instant."""
        with suppress(FileNotFoundError, PermissionError):
            shutil.copymode(self.served, file)
        file.replace(self.served)
        sync_folder(self.served.parent)

    def close_job(self, job: Job) -> None:
        """Under `guard`: record a job that has ended, and remove what it left."""
        if job.state == "succeeded":
            with suppress(FileNotFoundError):
                self.outgoing.replace(self.previous)
        # The scratch folder is the evidence of how far a job got, so it goes last. But a full
        # copy-on-write disk takes the record only once there is room.
        try:
            self.records.write(job)
        except OSError:
            self._sweep()
            self.records.write(job)
        self._sweep()

    def _end_abandoned(self, job: Job) -> None:
        if job.stage == SWAPPING and self.scratch.exists() and not self.draft.exists():
            job.end("succeeded")
        elif job.cancel_requested:
            job.end("cancelled")
        else:
            job.end("failed", "The builder was killed, alone or with its service or machine.")
        self.close_job(job)

    def _sweep(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.scratch)
