"""A server on a large file: how soon it is ready, and what its clients see of a swap."""

import json
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path
from threading import Event
from urllib.parse import urlencode

from oracle import Oracle
from scripts.bench.harness import BenchError, Row, Workload
from scripts.bench.http_load import random_queries
from scripts.bench.servers import PATIENCE_S, get, serving, status_of


def compare(workload: Workload, file: Path, other: Path, small: Oracle) -> Iterator[Row]:
    """Swap to the other file and back. Both hold the small map, where the requests come from."""
    served = file.with_suffix(".served")
    queries = random_queries(small, [workload.label], by_node=False)
    paths, stop = [f"/nearest?{urlencode(query)}" for query in queries], Event()
    versions = {path: Oracle.load(path).info["data_version"] for path in (other, file)}
    _put(file, served)
    started = time.perf_counter()
    with serving("app.cli", "serve", served) as server, ThreadPoolExecutor(1) as pool:
        yield Row("A server is ready in", time.perf_counter() - started)
        asking = pool.submit(_ask_until, stop, server.port, paths)
        try:
            for path, version in versions.items():
                _put(path, served)
                _wait_for(server.port, version)
        finally:
            stop.set()
        statuses, seconds = zip(*asking.result(), strict=True)
    failed = sum(status != 200 for status in statuses)
    yield Row(f"Failed requests in two swaps, of {len(statuses):,}", failed, unit="")
    yield Row("The slowest of them all", max(seconds))


def _put(file: Path, served: Path) -> None:
    draft = served.with_suffix(".draft")
    draft.hardlink_to(file)
    draft.replace(served)


def _wait_for(port: int, version: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while json.loads(get(port, "/readyz")).get("data_version") != version:
        if time.monotonic() > deadline:
            raise BenchError("The server did not take up the new file.")
        time.sleep(0.2)
    time.sleep(1)  # The first requests to the new file count too.


def _ask_until(stop: Event, port: int, paths: Sequence[str]) -> list[tuple[int | None, float]]:
    replies, turns = [], cycle(paths)
    # The pause keeps closed connections from using up the ports.
    while not stop.wait(0.005):
        started = time.perf_counter()
        replies.append((status_of(port, next(turns)), time.perf_counter() - started))
    return replies
