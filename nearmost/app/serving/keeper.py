"""The thread that keeps a worker's oracles in step with the store, and commits its writes.

A write is first tried on the oracles of all profiles, which gives the records to store.
"""

import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from itertools import groupby, islice
from queue import Empty, SimpleQueue
from typing import Any, Literal, NamedTuple

from nearmost.app.logs import logger
from nearmost.app.serving.holder import NotReadyError, OracleHolder
from nearmost.app.serving.tables import (
    NO_RECORDS,
    ById,
    Database,
    Records,
    StoreError,
    Tables,
    UnusableStoreError,
)
from oracle import Change, InvalidRequestError, Oracle, UnknownChangeError

Kind = Literal["facilities", "roads"]
Fits = dict[str, Change]
"""One change, by profile."""

_LAPSED_KEPT = 1_000
"""Removing one of the latest road changes to have ended is no mistake."""

POLL_SECONDS = 0.075
SILENCE_SECONDS = 30
"""A store that keeps the thread waiting for so long counts as down."""
_PAUSE_A_WRITE_S = 0.002
"""Each version costs the queries their caches, so the more writes come, the more are gathered."""
_STOP_SECONDS = 2


class Write(NamedTuple):
    """All or nothing. The library checks what is in the lists."""

    kind: Kind
    put: Sequence[Any] = ()
    remove: Sequence[Any] = ()


class Draft(NamedTuple):
    """How things would stand. Never altered, so a write that is refused leaves no trace."""

    oracles: dict[str, Oracle]
    held: Records
    step: Records = NO_RECORDS

    def after(self, write: Write) -> tuple["Draft", list[Fits]]:
        """Also gives how each of `put` fits: in no profile if it leaves nothing in force."""
        trial = _facilities if write.kind == "facilities" else _roads
        oracles, step, fits = trial(self, write)
        return Draft(oracles, self.held.after(step), self.step.then(step)), fits


Trial = tuple[dict[str, Oracle], Records, list[Fits]]


def _facilities(draft: Draft, write: Write) -> Trial:
    tried = {
        profile: oracle.with_facilities(write.put, write.remove, strict=False)
        for profile, oracle in draft.oracles.items()
    }
    records: ById = {}
    labels: set[str] = set()
    dissenting: set[str] = set()
    found = []
    for number, id_ in enumerate(_ids([*(change["id"] for change in write.put), *write.remove])):
        fits = {p: change for p, o in tried.items() for change in o.facility_changes([id_])}
        # A facility may be on one profile's map alone, and that profile knows best what is meant.
        chosen = next((change for change in fits.values() if change.matched), None)
        if chosen:
            records[chosen.id] = chosen.record
            labels.update(*(change.labels for change in fits.values()))
            agreeing = {p for p, change in fits.items() if change.record == chosen.record}
            dissenting |= tried.keys() - agreeing
        elif len(fits) < len(tried):
            for profile in tried.keys() - fits.keys():
                records |= {old.id: None for old in draft.oracles[profile].facility_changes([id_])}
            dissenting |= tried.keys()
        else:
            # It fits nowhere, and a strict try raises the reason.
            put = write.put[number : number + 1]
            next(iter(draft.oracles.values())).with_facilities(put, [] if put else [id_])
        found.append(fits if chosen else {})
    step = Records(records, {}, draft.held.new_labels(labels))
    only_labels = step._replace(facilities={})
    oracles = {
        p: step.laid_over(draft.oracles[p]) if p in dissenting else only_labels.laid_over(oracle)
        for p, oracle in tried.items()
    }
    return oracles, step, found[: len(write.put)]


def _roads(draft: Draft, write: Write) -> Trial:
    tried = {
        profile: oracle.with_roads(write.put, write.remove, strict=False)
        for profile, oracle in draft.oracles.items()
    }
    records: ById = dict.fromkeys(draft.held.lapsed()[_LAPSED_KEPT:])
    for id_ in _ids(write.remove):
        if id_ not in draft.held.roads:
            raise UnknownChangeError(f"There is no road change {id_!r} to remove.")
        records[id_] = None
    found = []
    for id_ in _ids(change["id"] for change in write.put):
        fits = {p: change for p, o in tried.items() for change in o.road_changes([id_])}
        refusals = [change.notes[0] for change in fits.values() if change.unusable]
        if refusals and not any(change.matched for change in fits.values()):
            raise InvalidRequestError(f"Road change {id_!r}: {refusals[0]}")
        records[id_] = next((change.record for change in fits.values()), None)
        found.append(fits)
    return tried, Records({}, records, {}), found


def _ids(checked: Iterable[Any]) -> list[str]:
    return [str(id_).strip() for id_ in checked]


Outcome = list[Fits] | Exception


def try_in_order(draft: Draft, writes: Sequence[Write]) -> tuple[Draft, list[Outcome]]:
    """Try waiting writes together, since a try costs much the same for many as for one.

    Each write is taken or refused as it would be alone.
    """
    outcomes: list[Outcome] = []
    for _, alike in groupby(writes, lambda write: write.kind):
        draft = _try_as_one(draft, list(alike), outcomes)
    return draft, outcomes


def _try_as_one(draft: Draft, writes: Sequence[Write], outcomes: list[Outcome]) -> Draft:
    put = [change for write in writes for change in write.put]
    remove = [id_ for write in writes for id_ in write.remove]
    try:
        draft, fits = draft.after(Write(writes[0].kind, put, remove))
    except Exception as error:  # Even a fault of ours must fail only the write that met it.
        if len(writes) == 1:
            outcomes.append(error)
            return draft
    else:
        outcomes.extend(_shared_out(iter(fits), writes))
        return draft
    # One of them is bad, or two name the same id.
    half = len(writes) // 2
    return _try_as_one(_try_as_one(draft, writes[:half], outcomes), writes[half:], outcomes)


def _shared_out(fits: Iterator[Fits], writes: Sequence[Write]) -> list[list[Fits]]:
    return [list(islice(fits, len(write.put))) for write in writes]


class Written(NamedTuple):
    fits: list[Fits]
    live_version: str | None


Waiting = tuple[Write, Future[Written]]


class Keeper:
    _tables: Tables

    def __init__(self) -> None:
        self._holders: Sequence[OracleHolder] = ()
        self._held: Records | None = None
        self._waiting: SimpleQueue[Waiting] = SimpleQueue()
        self._problem: str | None = None
        self._heard = time.monotonic()

    @property
    def is_down(self) -> bool:
        return self._problem is not None or time.monotonic() - self._heard > SILENCE_SECONDS

    def oracles(self) -> dict[str, Oracle]:
        """By profile, the default first."""
        if not self._holders:
            raise NotReadyError
        oracles: dict[str, Oracle] = {}
        for number, holder in enumerate(self._holders, 1):
            oracle = holder.get()
            # A served file may have been replaced by one of another file's profile.
            name = oracle.profile or "graph"
            oracles[f"{name}-{number}" if name in oracles else name] = oracle
        return oracles

    def submit(self, write: Write) -> Future[Written]:
        """The result comes once the write is stored, and is in this worker's answers."""
        if not self._holders:
            raise NotReadyError
        future: Future[Written] = Future()
        self._waiting.put((write, future))
        return future

    @contextmanager
    def running(self, database: Database, holders: Sequence[OracleHolder]) -> Iterator[None]:
        """Until the store has been read once, the holders, which are loaded, give no oracle."""
        self._tables, self._holders, self._held = Tables(database), holders, None
        for holder in holders:
            holder.withhold()
        try:
            self._catch_up()
        except UnusableStoreError:
            self._tables.close()
            raise
        except StoreError as error:
            self._note_failure(error)
        stop = threading.Event()
        thread = threading.Thread(target=self._keep, args=(stop,), name="store", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(_STOP_SECONDS)

    def _keep(self, stop: threading.Event) -> None:
        pause = 0.0
        while not stop.wait(pause):
            group = self._next_group()
            pause = min(len(group) * _PAUSE_A_WRITE_S, POLL_SECONDS)
            try:
                if group:
                    self._commit(group)
                else:
                    self._catch_up()
            except Exception as error:  # Without this thread, answers would go stale unnoticed.
                self._note_failure(error)
                for _, future in group:
                    future.set_exception(StoreError(f"{self._problem} Send the write again."))
            else:
                if self._problem is not None:
                    logger("serving.store.keeper").info("The store answers again.")
                self._problem = None
        self._tables.close()

    def _next_group(self) -> list[Waiting]:
        group = []
        with suppress(Empty):
            group.append(self._waiting.get(timeout=POLL_SECONDS))
            while True:
                group.append(self._waiting.get_nowait())
        return [waiting for waiting in group if waiting[1].set_running_or_notify_cancel()]

    def _catch_up(self) -> Records:
        held = self._held or NO_RECORDS
        step = self._tables.read(held)
        if any(step) or self._held is None:
            held = held.after(step)
            for holder in self._holders:
                holder.lay(held, step)
        self._held, self._heard = held, time.monotonic()
        return held

    def _commit(self, group: list[Waiting]) -> None:
        self._tables.begin_writing()
        held, before = self._catch_up(), self.oracles()
        draft, outcomes = try_in_order(Draft(before, held), [write for write, _ in group])
        self._tables.commit(draft.step)
        for profile, holder in zip(before, self._holders, strict=True):
            holder.lay(draft.held, draft.step, (before[profile], draft.oracles[profile]))
        self._held = draft.held
        _answer(group, outcomes, next(iter(draft.oracles.values())).live_version)

    def _note_failure(self, error: Exception) -> None:
        self._tables.close()
        expected = isinstance(error, StoreError)
        problem = str(error) if expected else "The store's changes cannot be applied."
        if problem != self._problem:
            effect = "Queries go on with the changes known" if self._held else "Queries get 503"
            logger("serving.store.keeper").warning(
                "%s %s until it answers.", problem, effect, exc_info=not expected
            )
        self._problem = problem


def _answer(group: list[Waiting], outcomes: list[Outcome], live_version: str | None) -> None:
    for (_, future), outcome in zip(group, outcomes, strict=True):
        if isinstance(outcome, Exception):
            future.set_exception(outcome)
        else:
            future.set_result(Written(outcome, live_version))
