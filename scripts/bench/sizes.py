"""The size of the file, what `--compact` costs in time, and the memory of several workers."""

import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from oracle import Oracle
from scripts.bench.harness import (
    BenchError,
    Row,
    Workload,
    best_seconds,
    name_of,
    random_junctions,
)
from scripts.bench.http_load import random_queries
from scripts.bench.servers import requests_a_second, serving

_PATIENCE_S = 60


def compare(workload: Workload) -> Iterator[Row]:
    name, label = name_of(workload.large), workload.label
    usual, compact = (workload.oracle(workload.large, compact=c) for c in (False, True))
    for option, is_compact in (("", False), (" `--compact`", True)):
        size = workload.file(workload.large, compact=is_compact).stat().st_size
        work, each = f"File a vertex, hubs{option}, {name}", size / usual.info["vertices"]
        yield Row(work, each, unit="B")

    nodes = random_junctions(usual)
    searches = [partial(oracle.nearest_many, label, nodes=nodes) for oracle in (compact, usual)]
    if not np.array_equal(searches[0]().cost, searches[1]().cost):
        raise BenchError("The compact oracle finds other costs.")
    ours, theirs = (seconds / len(nodes) for seconds in best_seconds(workload.runs, *searches))
    yield Row(f"Per origin, `--compact`, {name}", ours, "Without it", theirs)
    ours, theirs = (_first_query_seconds(oracle, label, nodes[0]) for oracle in (compact, usual))
    yield Row(f"A label's first query, `--compact`, {name}", ours, "Without it", theirs)

    planar = workload.oracle(workload.small, "planar").info
    index = planar["bytes"]["planar"] / planar["vertices"]
    yield Row(f"Planar index a vertex, {name_of(workload.small)}", index, unit="B")

    built = workload.build(workload.large, "planar")
    yield Row(f"Peak memory of a planar build, {name}", built.peak_bytes, unit="B")

    queries = random_queries(usual, [entry.label for entry in usual.labels()], by_node=False)
    paths = [f"/nearest?{urlencode(query)}" for query in queries]
    one, four = (_memory(workload.file(workload.large), workers, paths) for workers in (1, 4))
    yield Row(f"The file's pages, four workers, {name}", four[0], "One worker", one[0], "B")
    yield Row(f"All memory, four workers, {name}", four[1], "One worker", one[1], "B")


def _first_query_seconds(oracle: Oracle, label: str, node: int) -> float:
    unused = [Oracle(oracle._contents) for _ in range(5)]
    return best_seconds(len(unused), lambda: unused.pop().nearest(label, node=node))[0]


def _memory(file: Path, workers: int, paths: list[str]) -> tuple[int, int]:
    """Give the proportional set sizes of the oracle's mapping, and of all, after some load."""
    with serving("app.cli", "serve", file, f"--workers={workers}") as server:
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            requests_a_second(server.port, paths)
            mappings = [m for process in _family(server.process_id) for m in _mappings(process)]
            of_file = [m for m in mappings if 0 <= m[0] - file.stat().st_size < 1 << 16]
            if sum(2 * resident > size for size, resident, _ in of_file) >= workers:
                return sum(m[2] for m in of_file), sum(m[2] for m in mappings)
    raise BenchError(f"{workers} workers did not come to map {file}.")


def _family(process: int) -> list[int]:
    lists = Path(f"/proc/{process}/task").glob("*/children")
    children = [int(child) for listed in lists for child in listed.read_text().split()]
    return [process, *(member for child in children for member in _family(child))]


def _mappings(process: int) -> list[tuple[int, ...]]:
    """List the size, the resident size and the proportional size of each mapping."""
    pattern = r"(?ms)^Size:\s+(\d+).*?^Rss:\s+(\d+).*?^Pss:\s+(\d+)"
    found = re.findall(pattern, Path(f"/proc/{process}/smaps").read_text())
    return [tuple(int(kilobytes) * 1024 for kilobytes in figures) for figures in found]
