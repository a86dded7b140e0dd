"""GET /metrics: the sum of the workers' sheets, in Prometheus's text format."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np
from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from numpy.typing import NDArray
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from nearmost.app.metrics.meter import BATCH_ORIGINS, BOUNDS_NS, RELOAD_FAILURES, TOTAL_NS, Meter
from nearmost.app.metrics.sheet import CELLS

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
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
