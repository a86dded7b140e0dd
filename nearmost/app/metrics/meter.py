"""Counts what one worker does."""

import asyncio
import multiprocessing
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.metrics.folder import claimed_sheet, read_sheets, shared_folder
from nearmost.app.metrics.sheet import CELLS, SHEET_BYTES, Sheet
from nearmost.app.serving.served import Served
from nearmost.app.serving.store.keeper import Keeper

BOUNDS_NS = tuple(
    1000 * microseconds
    for microseconds in (
        *(50, 100, 250, 500, 1000, 2500, 5000),
        *(10_000, 25_000, 100_000, 250_000, 1_000_000, 2_500_000, 10_000_000),
    )
)
TOTAL_NS = CELLS - 1
"""A row of requests has a cell for each bound, one for the rest, and this one."""

BATCH_ORIGINS, RELOAD_FAILURES = "batch_origins", "reload_failures"
_REPORT_EVERY_S = 0.2


class Meter:
    """Only the event loop may count, as an addition to a cell is not atomic."""

    def __init__(self, served: Served, keeper: Keeper) -> None:
        self._holders, self._keeper = served.holders, keeper
        self._problems: set[str] = set()
        self._folder: Path | None = None
        self._use(Sheet(bytearray(SHEET_BYTES)))

    def count_request(self, route: str, method: str, status: int, nanoseconds: int) -> None:
        try:
            row = self._rows[route, method, status]
        except KeyError:
            row = self._rows[route, method, status] = self._sheet.row(f"{method} {status} {route}")
        row[bisect_left(BOUNDS_NS, nanoseconds)] += 1
        row[TOTAL_NS] += nanoseconds

    def count_origins(self, origins: int) -> None:
        self._origins[0] += origins

    def sheets(self) -> list[tuple[Sheet, bool]]:
        """The sheet of each worker that this server has had, and whether it is alive."""
        self._report()
        return list(read_sheets(self._folder)) if self._folder else [(self._sheet, True)]

    @contextmanager
    def running(self) -> Iterator[None]:
        """Share the counts with the other workers, if this process is one of several."""
        with ExitStack() as stack:
            if CAN_LOCK and (supervisor := multiprocessing.parent_process()) and supervisor.pid:
                self._folder = stack.enter_context(shared_folder(supervisor.pid))
                self._use(stack.enter_context(claimed_sheet(self._folder)))
            self._report()
            yield

    def _use(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows: dict[tuple[str, str, int], memoryview] = {}
        self._origins, self._failures = sheet.row(BATCH_ORIGINS), sheet.row(RELOAD_FAILURES)

    async def keep_reporting(self) -> None:
        while True:
            await asyncio.sleep(_REPORT_EVERY_S)
            self._report()

    def _report(self) -> None:
        problems = {problem for holder in self._holders if (problem := holder.problem)}
        self._failures[0] += len(problems - self._problems)
        self._problems = problems
        versions = [oracle.data_version for holder in self._holders if (oracle := holder.current)]
        note = f"{','.join(versions)} {int(bool(problems))} {int(self._keeper.is_down)}"
        if note != self._sheet.note:
            self._sheet.note = note
