"""By car: a closure beside the peers that update an index, and live calls beside a plain one."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oracle import Oracle
from scripts.bench.cch_peer import CchRoads
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, random_junctions
from scripts.osrm import Osrm

CALLS, CLOSURES, VANS = 2_000, 100, 1_000
WITH_HOURS = "restaurant"
_CLOSED = 2**31 - 1


def compare(workload: Workload) -> Iterator[Row]:
    small, large = (_by_car(workload, m) for m in (workload.small, workload.grid(workload.region)))
    name, peer = name_of(workload.small), _Cch(small())
    ours, at_size, theirs = best_seconds(
        workload.runs,
        _closing(small(), workload.label),
        _closing(large(), workload.label),
        peer.close_and_open,
    )
    ours, at_size, theirs = ours / CLOSURES, at_size / CLOSURES, theirs / CLOSURES / 2
    work = f"One closure and the next call, {name}"
    yield Row(work, ours, "routingkit-cch, partial update", theirs)
    yield Row(work, ours, "osrm-customize", _osrm_seconds(workload, small()))
    size = large().info["vertices"] / small().info["vertices"]
    yield Row(
        f"The same, {workload.name(workload.region)}, {size:.3g} times the size",
        at_size,
        name,
        ours,
    )
    yield from _calls(workload, small)


def _by_car(workload: Workload, extract: Path) -> Callable[[], Oracle]:
    """Each oracle that it gives has its kernels loaded, and nothing of our labels cached."""
    path = workload.file(extract, profile="car")
    Oracle.load(path).warm_up()
    return partial(Oracle.load, path)


def _ways(oracle: Oracle) -> list[int]:
    ways = np.unique(oracle._contents.network.way)
    return np.random.default_rng(0).choice(ways[ways > 0], CLOSURES, replace=False).tolist()


def _closing(oracle: Oracle, label: str) -> Callable[[], None]:
    cases = list(zip(_ways(oracle), random_junctions(oracle, CLOSURES).tolist(), strict=True))

    def close_each() -> None:
        for way, node in cases:
            oracle.with_roads({"id": "works", "way": way}).nearest(label, node=node)

    close_each()
    return close_each


def _calls(workload: Workload, fresh: Callable[[], Oracle]) -> Iterator[Row]:
    plain, label = fresh(), workload.label
    nodes, junctions = random_junctions(plain, CALLS).tolist(), plain.junctions()
    closures = [{"id": way, "way": way} for way in _ways(plain)]
    vans = [
        {
            "id": f"van-{n}",
            "label": "van",
            "lat": junctions.lat[at] + 1e-4,
            "lon": junctions.lon[at],
        }
        for n, at in enumerate(np.random.default_rng(1).choice(len(junctions.lat), VANS))
    ]
    cases = [
        (f"{CLOSURES} closures", partial(fresh().with_roads(closures).nearest, label), label),
        (f"{VANS:,} vans", partial(fresh().with_facilities(vans).nearest, "van"), label),
    ]
    times: dict[str, dict[str, Any]] = {
        "a time": {"open_at": "2026-06-05T13:10"},
        "arrival, leaving at 13:10": {"open_at": "arrival", "leave_at": "2026-06-05T13:10"},
        "arrival, leaving at 22:59": {"open_at": "arrival", "leave_at": "2026-06-05T22:59"},
    }
    for shown, when in times.items():
        cases.append(
            (f"`open_at` {shown}", partial(fresh().nearest, WITH_HOURS, **when), WITH_HOURS)
        )
    for shown, call, plain_label in cases:
        (first,) = best_seconds(1, partial(call, node=nodes[0]))
        loops = [
            partial(_for_each, one, nodes) for one in (call, partial(plain.nearest, plain_label))
        ]
        (cold,) = best_seconds(1, loops[0])
        ours, theirs = (seconds / CALLS for seconds in best_seconds(workload.runs, *loops))
        yield Row(f"A call with {shown}", ours, "A plain call", theirs)
        if "closures" in shown:
            yield Row(
                "… from origins not seen before",
                cold / CALLS,
                "A plain call",
                theirs,
            )
        yield Row("… the very first", first)


def _for_each(call: Callable[..., object], nodes: list[int]) -> None:
    for node in nodes:
        call(node=node)


class _Cch:
    """Without turn restrictions."""

    def __init__(self, oracle: Oracle) -> None:
        import routingkit_cch as cch

        roads = CchRoads(oracle)
        tail, head, weights = roads.tail, roads.head, roads.weights
        self._metric, self._updater = roads.metric, cch.CCHMetricPartialUpdater(roads.index)
        way = oracle._contents.network.way[roads.arcs >> 1]
        arcs = [np.flatnonzero(way == one).tolist() for one in _ways(oracle)]
        self._updates = [
            u for own in arcs for u in (dict.fromkeys(own, _CLOSED), {a: weights[a] for a in own})
        ]
        arc, costs = max(arcs[0], key=weights.__getitem__), []
        for update in self._updates[:2]:
            self._updater.apply(self._metric, update)
            costs.append(cch.CCHQuery(self._metric).run(tail[arc], head[arc]).distance)
        if costs[0] == costs[1]:
            raise BenchError("routingkit-cch gives the same cost along a way that is closed.")

    def close_and_open(self) -> None:
        for update in self._updates:
            self._updater.apply(self._metric, update)


def _osrm_seconds(workload: Workload, oracle: Oracle) -> float:
    assert workload.osrm is not None
    osrm, threads, network = Osrm(workload.osrm), os.cpu_count() or 1, oracle._contents.network
    data = osrm.partition(workload.small, "car", workload.scratch / "osrm-car", threads)
    ends = network.nodes.node_id[network.segments.ends]
    start, end = ends[(ends > 0).all(1)][0]
    speeds = workload.scratch / "closure.csv"
    speeds.write_text(f"{start},{end},0\n{end},{start},0\n")
    return best_seconds(min(workload.runs, 3), partial(osrm.customize, data, speeds, threads))[0]
