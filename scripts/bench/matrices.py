"""A matrix by car, beside OSRM's table and routingkit-cch."""

import json
import os
import subprocess
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from scripts.bench.cch_peer import CchRoads
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of
from scripts.osrm import Osrm

SIDE = 1_000
_MEDIAN_TOLERANCE = 0.25
"""The two profiles give roads different speeds."""

# It runs in OSRM's own environment, and so needs no HTTP and writes no JSON while it is timed.
_OSRM_TABLE = """
import json, sys, time, osrm
points, side, runs = json.load(sys.stdin)
engine = osrm.OSRM(storage_config=sys.argv[1], use_shared_memory=False, algorithm="CH")
asked = osrm.TableParameters(
    coordinates=points, sources=list(range(side)), destinations=list(range(side, 2 * side))
)
times = []
for _ in range(runs):
    table, started = None, time.perf_counter()
    table = engine.Table(asked)
    times.append(time.perf_counter() - started)
json.dump([min(times), [list(row) for row in table["durations"]]], sys.stdout)
"""


def compare(workload: Workload) -> Iterator[Row]:
    import routingkit_cch as cch

    oracle, work = workload.oracle(workload.small, profile="car"), f"{SIDE:,} by {SIDE:,}"
    junctions, name = oracle.junctions(), name_of(workload.small)
    rows = np.random.default_rng(0).choice(len(junctions.node), (2, SIDE))
    points = np.column_stack([junctions.lat, junctions.lon])[rows]

    peer, theirs, durations = _osrm_table(workload, points)
    costs, durations = oracle.matrix(*points).cost, np.array(durations, float)
    both = np.isfinite(costs) & (durations > 0)
    if both.mean() < 0.9 or np.median(abs(costs[both] / durations[both] - 1)) > _MEDIAN_TOLERANCE:
        raise BenchError(f"{peer} typically gives other costs.")
    (ours,) = best_seconds(workload.runs, partial(oracle.matrix, *points))
    yield Row(f"{work} by coordinates, {name}", ours, f"{peer}, table", theirs)

    roads, vertices = CchRoads(oracle, with_turns=True), oracle._parts.junctions.searched
    sources, targets = vertices(False)[rows[0]].tolist(), vertices(True)[rows[1]].tolist()

    def sweeps() -> list[Any]:
        pinned = cch.CCHOneToMany(roads.metric, targets)
        return [pinned.distances_from(source) for source in sources]

    by_nodes, peer = partial(oracle.matrix, *junctions.node[rows]), "routingkit-cch"
    if not np.array_equal(
        by_nodes().cost, np.nan_to_num(np.array(sweeps(), float) / 100, nan=np.inf)
    ):
        raise BenchError(f"{peer} gives other costs.")
    ours, theirs = best_seconds(workload.runs, by_nodes, sweeps)
    yield Row(f"{work} by nodes, {name}", ours, f"{peer}, one to many", theirs)


def _osrm_table(workload: Workload, points: np.ndarray) -> tuple[str, float, Any]:
    assert workload.osrm is not None
    osrm, python = Osrm(workload.osrm), workload.osrm / "bin" / "python"
    if not python.exists():
        raise BenchError(f"{workload.osrm} is no virtual environment, which OSRM's table needs.")
    data = osrm.prepare_once(workload.small, "car", workload.cache, os.cpu_count() or 1)
    asked = json.dumps([points.reshape(-1, 2)[:, ::-1].tolist(), SIDE, workload.runs])
    command = [str(python.absolute()), "-I", "-c", _OSRM_TABLE, data.name]
    done = subprocess.run(command, cwd=data.parent, input=asked, capture_output=True, text=True)
    if done.returncode:
        raise BenchError(f"OSRM's table failed: {done.stderr}")
    seconds, durations = json.loads(done.stdout)
    return f"OSRM {osrm.version.lstrip('v')}", seconds, durations
