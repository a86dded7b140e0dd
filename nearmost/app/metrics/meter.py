"""Counts what one worker does. GET /metrics sums all workers' counts, in Prometheus's format."""

import asyncio
import multiprocessing
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import accumulate
from pathlib import Path

import numpy as np
from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from numpy.typing import NDArray
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.metrics.sheets import (
    CELLS,
    SHEET_BYTES,
    Sheet,
    claimed_sheet,
    read_sheets,
    shared_folder,
)
from nearmost.app.serving.holder import Served
from nearmost.app.serving.keeper import Keeper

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

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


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


Rows = Mapping[str, NDArray[np.int64]]


def add_metrics(app: FastAPI, meter: Meter) -> None:
    @app.get(
        "/metrics",
        tags=["Probes"],
        summary="Figures for Prometheus",
        operation_id="metrics",
        response_class=PlainTextResponse,
    )
    async def metrics() -> Response:
        """Whichever worker answers, the figures are those of all."""
        return Response(generate_latest(_Totals(meter)), media_type=_MEDIA_TYPE)


class _Totals(Collector):
    def __init__(self, meter: Meter) -> None:
        self._sheets = meter.sheets()

    def collect(self) -> Iterator[Metric]:
        totals = _zero_rows()
        for sheet, _ in self._sheets:
            for name, cells in sheet.rows().items():
                totals[name] += np.asarray(cells)
        for name, meaning in (
            (BATCH_ORIGINS, "Origins in the batches that were answered."),
            (RELOAD_FAILURES, "Times that a worker could not load a new oracle file."),
        ):
            yield CounterMetricFamily(f"nearmost_{name}", meaning, int(totals.pop(name)[0]))
        yield from _requests(totals)
        yield from _workers([sheet.note for sheet, alive in self._sheets if alive and sheet.note])


def _zero_rows() -> dict[str, NDArray[np.int64]]:
    return defaultdict(lambda: np.zeros(CELLS, np.int64))


def _requests(rows: Rows) -> Iterator[Metric]:
    requests = CounterMetricFamily(
        "nearmost_requests", "Requests that were answered.", labels=("route", "method", "status")
    )
    by_route = _zero_rows()
    for name, cells in sorted(rows.items()):
        method, status, route = name.split(" ", 2)
        requests.add_metric((route, method, status), int(cells[:TOTAL_NS].sum()))
        by_route[route] += cells
    yield requests

    durations = HistogramMetricFamily(
        "nearmost_request_duration_seconds", "Time from a request to its reply.", labels=("route",)
    )
    bounds = [*(str(bound / 1e9) for bound in BOUNDS_NS), "+Inf"]
    for route, cells in by_route.items():
        buckets = list(zip(bounds, accumulate(cells[:TOTAL_NS].tolist()), strict=True))
        durations.add_metric((route,), buckets, cells[TOTAL_NS] / 1e9)
    yield durations


def _workers(notes: list[str]) -> Iterator[Metric]:
    states = [note.split(" ") for note in notes]
    workers = GaugeMetricFamily(
        "nearmost_workers", "Workers, by the version that they serve.", labels=("data_version",)
    )
    served = Counter(
        version for versions, *_ in states for version in versions.split(",") if version
    )
    for version, count in served.items():
        workers.add_metric((version,), count)
    yield workers
    yield GaugeMetricFamily(
        "nearmost_stale_workers",
        "Workers that serve an older oracle because the file cannot be loaded.",
        sum(int(failing) for _, failing, _ in states),
    )
    yield GaugeMetricFamily(
        "nearmost_storeless_workers",
        "Workers that cannot reach the store of live changes.",
        sum(int(storeless) for *_, storeless in states),
    )
