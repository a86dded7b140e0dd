"""What the admin routes do. Every method blocks, and may run in any worker or replica."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from nearmost.app.admin.data_folder import DataFolder
from nearmost.app.admin.errors import (
    AdminError,
    BadFileError,
    ConflictError,
    NotFoundError,
    StorageError,
)
from nearmost.app.admin.launcher import Launcher
from nearmost.app.admin.rebuild_request import next_recipe
from nearmost.app.admin.records import KEPT_JOBS, Job
from nearmost.app.admin.state_folder import StateFolder
from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.logs import logger
from nearmost.app.serving.holder import OracleHolder
from nearmost.app.settings import Settings
from oracle import Oracle, OracleFileError, VerificationError

_CANCEL_WAIT_S, _POLL_S = 2.0, 0.05


class Admin:
    def __init__(self, settings: Settings, holder: OracleHolder) -> None:
        self._settings, self._holder = settings, holder
        self._launcher = Launcher()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Spans the life of a worker, which leaves no builder behind."""
        if self._settings.admin_token is not None:
            self._prepare()
        try:
            yield
        finally:
            self._launcher.stop()

    def rebuild(self, changes: dict[str, Any]) -> Job:
        with self._state() as folder, _claimed(folder) as claim:
            # This worker may not have seen the last swap yet. If the file is damaged, the
            # recipe of the oracle in memory is the way to mend it.
            with suppress(OracleFileError):
                self._holder.refresh()
            data = self._data()
            ignore_estimate = changes.pop("ignore_estimate", False)  # For this rebuild only.
            recipe = next_recipe(self._holder.get().recipe, changes, data)
            self._check_profile(recipe.profile)
            job = Job(secrets.token_hex(8), profile=recipe.profile)
            with folder.guard():
                folder.records.reserve()
                folder.records.write(job)
                try:
                    self._launcher.start(folder, job.id, claim, recipe, data, ignore_estimate)
                except OSError as error:
                    job.end("failed", f"The builder could not be started: {error.strerror}.")
                    folder.close_job(job)
                claim.close()
            return job

    def job(self, job_id: str) -> Job:
        with self._state() as folder, folder.guard():
            return _found(folder, job_id)

    def cancel(self, job_id: str) -> Job:
        with self._state() as folder, folder.guard():
            job = _found(folder, job_id)
            if job.state in ("succeeded", "failed"):
                raise ConflictError(f"The job has already {job.state}.")
            job.cancel_requested = True
            folder.records.write(job)
        deadline = time.monotonic() + _CANCEL_WAIT_S
        while job.state == "running" and time.monotonic() < deadline:
            time.sleep(_POLL_S)
            job = self.job(job_id)
        return job

    def reload(self) -> Oracle:
        try:
            return self._holder.refresh()
        except OracleFileError as error:
            raise self._bad_file(error) from None

    def rollback(self) -> Oracle:
        with self._state() as folder, _claimed(folder):
            if not folder.previous.exists():
                raise ConflictError(
                    "There is no previous file. A rebuild keeps one, and a rollback uses it up."
                )
            try:
                previous = Oracle.load(folder.previous)
                previous.verify()
            except (OracleFileError, VerificationError) as error:
                raise self._bad_file(error) from None
            self._check_profile(previous.profile)
            folder.swap_in(folder.previous)
            # If both names were links to one file, the rename has left both.
            folder.previous.unlink(missing_ok=True)
            oracle = self.reload()
        logger("admin.operations").info("Rolled back to %s", oracle.data_version)
        return oracle

    @contextmanager
    def _state(self) -> Iterator[StateFolder]:
        if self._settings.oracle_file is None:
            raise ConflictError(
                "The demo cannot be rebuilt. Make a file with `nearmost build`, and serve that."
            )
        if not CAN_LOCK:
            raise ConflictError(
                "Rebuilds need file locks that this system lacks. Use `nearmost build`."
            )
        try:
            yield StateFolder(self._holder.path)
        except OSError as error:
            raise StorageError(f"Cannot write beside the oracle file: {error.strerror}.") from None

    def _check_profile(self, profile: str | None) -> None:
        own = self._holder.get().profile
        if profile != own and len(self._settings.files) > 1:
            raise ConflictError(
                f"That would turn the file for {own} into one for {profile}. Where several are "
                "served, each keeps its profile: choose the file with ?profile= in the URL."
            )

    def _prepare(self) -> None:
        """Clear up after a crash, and set room aside for job records while there is some."""
        try:
            with self._state() as folder, folder.guard():
                folder.settle()
                folder.records.reserve()
        except AdminError as error:
            logger("admin.operations").warning("Rebuilds are not available. %s", error)

    def _data(self) -> DataFolder:
        return DataFolder(self._settings.data_dir or self._holder.path.parent)

    def _bad_file(self, error: Exception) -> BadFileError:
        served = self._holder.path
        cause = self._data().without_paths(str(error), served.parent, served.resolve().parent)
        return BadFileError(f"{cause} The oracle that was being served stays.")


def _claimed(folder: StateFolder) -> BinaryIO:
    with folder.guard():
        if claim := folder.claim():
            return claim
        for job in folder.records.running():
            raise ConflictError(f"The rebuild {job.id} is running. Wait for it, or cancel it.")
    raise ConflictError("Another rebuild or rollback is under way.")


def _found(folder: StateFolder, job_id: str) -> Job:
    folder.settle()
    job = folder.records.find(job_id)
    if job is None:
        raise NotFoundError(f"There is no such job. The last {KEPT_JOBS} are kept.")
    return job
