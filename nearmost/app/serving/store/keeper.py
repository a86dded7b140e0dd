"""The thread that keeps a worker's oracles in step with the store, and commits its writes."""

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

from nearmost.app.logs import logger
from nearmost.app.serving.holder import NotReadyError, OracleHolder
from nearmost.app.serving.store.database import Database
from nearmost.app.serving.store.drafts import Draft, Fits, Write
from nearmost.app.serving.store.errors import StoreError, UnusableStoreError
from nearmost.app.serving.store.groups import Outcome, try_in_order
from nearmost.app.serving.store.records import NO_RECORDS, Records
from nearmost.app.serving.store.tables import Tables
from oracle import Oracle

POLL_SECONDS = 0.075
SILENCE_SECONDS = 30
"""A store that keeps the thread waiting for so long counts as down."""
_PAUSE_A_WRITE_S = 0.002
"""Each version costs the queries their caches, so the more writes come, the more are gathered."""
_STOP_SECONDS = 2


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
