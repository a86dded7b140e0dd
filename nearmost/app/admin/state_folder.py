"""The hidden folder beside the oracle file, through which workers and replicas agree."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nearmost.app.admin.records import Job, Records
from nearmost.app.file_locks import lock
from oracle import sync_folder

SWAPPING = "Swapping the new file in"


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
