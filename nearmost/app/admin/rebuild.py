"""Rebuilds and rollbacks, from a request to its recipe and the supervisor that runs it."""

import codecs
import json
import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, BinaryIO

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from nearmost.app.admin.folders import KEPT_JOBS, DataFolder, Job, StateFolder
from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.logs import logger
from nearmost.app.serving.holder import OracleHolder, Served
from nearmost.app.settings import Settings
from nearmost.app.web.errors import (
    AdminError,
    BadFileError,
    ConflictError,
    NotFoundError,
    StorageError,
)
from nearmost.app.web.parameters import Text, invalid_request
from oracle import (
    Engine,
    FacilityList,
    InputError,
    InvalidRequestError,
    Metric,
    Oracle,
    OracleFileError,
    Profile,
    Recipe,
    VerificationError,
)

MAX_BODY_BYTES = 65_536
MAX_FILES = 100

_STOP_WAIT_S = 5

_CANCEL_WAIT_S, _POLL_S = 2.0, 0.05


@with_config(ConfigDict(extra="forbid", strict=True))
class RebuildRequest(TypedDict, total=False):
    """What to change in the recorded build. Files are named relative to the data folder."""

    sources: Annotated[list[Text], Field(min_length=1, max_length=MAX_FILES)]
    profile: Profile
    metric: Metric | None
    engine: Engine
    facilities: Annotated[list[Text], Field(max_length=MAX_FILES)]
    map_facilities: bool
    categories: Text | None
    region: Text | None
    compact: bool
    ignore_estimate: bool


REQUEST: TypeAdapter[Any] = TypeAdapter(RebuildRequest)


def parse_changes(body: bytes) -> dict[str, Any]:
    try:
        return REQUEST.validate_json(body.removeprefix(codecs.BOM_UTF8).strip() or b"{}")
    except ValidationError as error:
        if error.errors()[0]["loc"]:
            raise invalid_request(error) from None
        raise InvalidRequestError("The body must be a JSON object, or empty.") from None


def next_recipe(recorded: Recipe | None, changes: dict[str, Any], data: DataFolder) -> Recipe:
    if "sources" not in changes and (recorded is None or recorded.place is not None):
        origin = "a graph" if recorded is None else "a download, which the service never repeats"
        raise InvalidRequestError(
            f"The oracle was built from {origin}. Put an extract in the data folder and send "
            '{"sources": ["its name"]}, or build a new file over the served one.'
        )
    recipe = recorded or Recipe((), "walk", None, "auto")
    try:
        recipe = recipe.with_lists(_lists(recipe, changes.get("facilities"), data))
    except InputError as error:
        raise InvalidRequestError(data.without_paths(str(error))) from None
    files: dict[str, Any] = {"facilities": recipe.facilities}
    if "sources" in changes:
        files["sources"] = tuple(map(data.named, changes["sources"]))
    else:
        files["sources"] = tuple(map(data.recorded, recipe.sources))
    if "categories" in changes:
        files["categories"] = changes["categories"] and data.named(changes["categories"])
    else:
        files["categories"] = recipe.categories and data.recorded(recipe.categories)
    return replace(recipe, place=None, **changes | files)


def _lists(recipe: Recipe, names: list[str] | None, data: DataFolder) -> list[FacilityList]:
    """A file that is named again is read as it was before."""
    if names is None:
        return [replace(one, source=data.recorded(one.source)) for one in recipe.lists()]
    recorded = replace(recipe, tables_in_memory=0).lists()
    lists = []
    for path in map(data.named, names):
        tail = path.parts[len(data.path.parts) :]
        known = [
            replace(one, source=path) for one in recorded if one.source.parts[-len(tail) :] == tail
        ]
        for one in known or FacilityList.named_by(path):
            lists.append(replace(one, source=data.checked(Path(os.path.normpath(one.source)))))
    return lists


class Launcher:
    """Starts this worker's supervisors, and collects them when they end."""

    def __init__(self) -> None:
        self._running: dict[subprocess.Popen[bytes], threading.Thread] = {}

    def start(
        self,
        folder: StateFolder,
        job_id: str,
        claim: BinaryIO,
        recipe: Recipe,
        data: DataFolder,
        ignore_estimate: bool,
    ) -> None:
        arguments = map(str, [folder.served, job_id, claim.fileno(), os.getpid()])
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nearmost.app.admin.supervisor", *arguments],
            stdin=subprocess.PIPE,
            pass_fds=[claim.fileno()],
            env=_environment(),
        )
        build = {"recipe": recipe.stored(), "ignore_estimate": ignore_estimate}
        task = json.dumps({"data_dir": str(data.path), **build}) + "\n"
        thread = threading.Thread(
            target=self._collect, args=(process, task, folder, job_id), daemon=True
        )
        self._running[process] = thread
        thread.start()

    def stop(self) -> None:
        for process, thread in self._running.copy().items():
            process.terminate()
            thread.join(_STOP_WAIT_S)

    def _collect(
        self, process: subprocess.Popen[bytes], task: str, folder: StateFolder, job_id: str
    ) -> None:
        logger("admin.launcher").info("Rebuild %s started", job_id)
        process.communicate(task.encode())
        with suppress(OSError), folder.guard():  # The next request reports a folder that fails.
            folder.settle()
            if job := folder.records.find(job_id):
                level = logging.INFO if job.state in ("succeeded", "cancelled") else logging.ERROR
                outcome = job.error or job.data_version or job.stage
                logger("admin.launcher").log(level, "Rebuild %s %s: %s", job_id, job.state, outcome)
        del self._running[process]


def _environment() -> dict[str, str]:
    """Without the service's settings, the token among them, whose names may be in any case."""
    kept = {k: v for k, v in os.environ.items() if not k.upper().startswith("NEARMOST_")}
    # The builder must run this very code, also from a checkout that was never installed.
    roots = [str(Path(__file__).parents[3]), kept.get("PYTHONPATH")]
    return kept | {"PYTHONPATH": os.pathsep.join(filter(None, roots))}


class Admin:
    """What the admin routes do. Every method blocks, and may run in any worker or replica."""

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


class Admins:
    """Leads a request to the file that it is about. Each has its own jobs and previous file."""

    def __init__(self, settings: Settings, served: Served) -> None:
        self._served = served
        self._by_holder = {holder: Admin(settings, holder) for holder in served.holders}

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            for admin in self._by_holder.values():
                stack.enter_context(admin.running())
            yield

    def of(self, profile: str | None) -> Admin:
        return self._by_holder[self._served.holder(profile)]

    def of_job(self, job_id: str) -> Admin:
        """If none has the job, the last is left to say so."""
        *others, last = self._by_holder.values()
        for admin in others:
            with suppress(NotFoundError):
                admin.job(job_id)
                return admin
        return last

    def reload(self, profile: str | None) -> Oracle:
        """Without a profile, load every file and give the default."""
        chosen = [self.of(profile)] if profile else self._by_holder.values()
        first, *_ = (admin.reload() for admin in chosen)
        return first
