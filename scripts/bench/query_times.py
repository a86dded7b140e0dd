"""The kinds of query. As a script, it times them on whichever `oracle` Python finds.

An earlier release runs it too, so it imports nothing else of ours.
"""

import json
import sys
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import oracle
from oracle import Oracle

CALLS, SLOW_CALLS, MATRIX_SIDE = 5_000, 500, 1_000
WITH_HOURS = "restaurant"
SCATTER_DEGREES = 0.0003
"""Origins lie about 30 m from a junction, as homes do."""

Origins = dict[str, list[Any]]
Calls = dict[str, tuple[Callable[[], Any], int]]
"""Each kind of work, and how many queries it makes."""


def random_origins(asked: Oracle, count: int | None = None, among: Oracle | None = None) -> Origins:
    """Distinct junctions in random order, which `among` has too, and a point near each."""
    junctions, random = asked.junctions(), np.random.default_rng(0)
    rows = random.permutation(len(junctions.node))[:count]
    if among:
        rows = rows[np.isin(junctions.node[rows], among.junctions().node)]
    lat, lon = (random.normal(axis[rows], SCATTER_DEGREES).tolist() for axis in junctions[1:])
    return {"node": junctions.node[rows].tolist(), "lat": lat, "lon": lon}


def calls(asked: Oracle, label: str, origins: Origins) -> Calls:
    nodes, few = np.array(origins["node"]), origins["node"][:CALLS]
    points = list(zip(origins["lat"], origins["lon"], strict=True))[:CALLS]

    def by_node() -> None:
        for node in few:
            asked.nearest(label, node=node)

    def by_coordinates() -> None:
        for lat, lon in points:
            asked.nearest(label, lat=lat, lon=lon)

    return {
        "`nearest` by node": (by_node, len(few)),
        "`nearest` by coordinates": (by_coordinates, len(points)),
        "Per origin in a batch": (lambda: asked.nearest_many(label, nodes=nodes), len(nodes)),
    }


def other_calls(asked: Oracle, label: str, origins: Origins) -> Calls:
    """Options, live changes and the planning tools."""
    nodes, few = np.array(origins["node"]), origins["node"][:SLOW_CALLS]
    points = list(zip(origins["lat"], origins["lon"], strict=True))
    closures = [
        {"id": number, "area": [lon, lat, lon + 5e-4, lat + 5e-4]}
        for number, (lat, lon) in enumerate(points[-100:])
    ]
    vans = [
        {"id": f"van-{number}", "label": "van", "lat": lat, "lon": lon}
        for number, (lat, lon) in enumerate(points[-1_000:])
    ]
    closed = asked.with_roads(closures, strict=False)
    fleet = asked.with_facilities(vans, strict=False)
    first = asked.find_facilities(label, limit=1).facilities[0].id
    one_by_one: dict[str, Callable[..., Any]] = {
        "`nearest`, k=10": partial(asked.nearest, label, k=10),
        "`nearest` with `path`": partial(asked.nearest, label, path=True),
        "`nearest` with `where`": partial(asked.nearest, label, where="name=*"),
        "`nearest` with `max_cost`": partial(asked.nearest, label, max_cost="15min"),
        "`nearest` with `exclude`": partial(asked.nearest, label, exclude=first),
        "`nearest`, open at a time": partial(asked.nearest, WITH_HOURS, open_at="2026-06-05T13:10"),
        "`nearest`, open on arrival": partial(
            asked.nearest, WITH_HOURS, open_at="arrival", leave_at="2026-06-05T22:59"
        ),
        "`nearest`, 100 closures": partial(closed.nearest, label),
        "`nearest`, 1,000 vans": partial(fleet.nearest, "van"),
        "`distance`": lambda node: asked.distance(node, few[0]),
        "`distance` to a facility": lambda node: asked.distance(node, first),
        "A move and the next call": lambda node: fleet.with_facilities(
            {"id": "van-0", "node": node}
        ).nearest(label, node=node),
    }
    side, around = nodes[:MATRIX_SIDE], {"node": few[0]}
    whole: dict[str, Callable[[], Any]] = {
        "A batch, 100 closures": partial(closed.nearest_many, label, nodes=nodes),
        "`table`": partial(asked.table, label),
        "`coverage`": partial(asked.coverage, label),
        "`matrix`, 1,000 by 1,000": partial(asked.matrix, side, side),
        "`matrix`, 10 by 1,000, 100 closures": partial(closed.matrix, side[:10], side),
        "`access`": partial(asked.access, label, "15min", nodes=nodes[:CALLS]),
        "`isochrones`": partial(asked.isochrones, ["5min", "10min"], **around),
    }

    def for_each(call: Callable[..., Any]) -> None:
        for node in few:
            call(node=node)

    singles = {work: (partial(for_each, call), len(few)) for work, call in one_by_one.items()}
    return singles | {work: (call, 1) for work, call in whole.items()}


def main() -> None:
    """After a line that says what to ask, time one kind of work for each line that names it."""
    file, label, origins, in_full = json.loads(input())
    asked = Oracle.load(file)
    kinds = calls(asked, label, origins) | (other_calls(asked, label, origins) if in_full else {})
    print(json.dumps([oracle.__file__, list(kinds)]), flush=True)
    for line in sys.stdin:
        call, count = kinds[json.loads(line)]
        print(timeit.timeit(call, "import gc; gc.enable()", number=1) / count, flush=True)


if __name__ == "__main__":
    main()
