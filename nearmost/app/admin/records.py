"""What is known of each job, in a fixed set of small files that any worker can read."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

KEPT_JOBS = 20
_RECORD_BYTES = 8192
MAX_TEXT_LENGTH = 600
"""JSON spends up to 12 bytes on a character, and the record must fit its file."""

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
    """The files are made once and overwritten in place, which a full disk still allows.

    Callers hold `StateFolder.guard`, so nobody reads half a record.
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
