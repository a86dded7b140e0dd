"""The three kinds of query. As a script, it times them on whichever `oracle` Python finds.

An earlier release runs it too, so it imports nothing else of ours.
"""

import json
import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

import oracle
from oracle import Oracle

CALLS = 5_000
SCATTER_DEGREES = 0.0003
"""Origins lie about 30 m from a junction, as homes do."""

Origins = dict[str, list[Any]]


def random_origins(asked: Oracle, count: int | None = None, among: Oracle | None = None) -> Origins:
    """Distinct junctions in random order, which `among` has too, and a point near each."""
    junctions, random = asked.junctions(), np.random.default_rng(0)
    rows = random.permutation(len(junctions.node))[:count]
    if among:
        rows = rows[np.isin(junctions.node[rows], among.junctions().node)]
    lat, lon = (random.normal(axis[rows], SCATTER_DEGREES).tolist() for axis in junctions[1:])
    return {"node": junctions.node[rows].tolist(), "lat": lat, "lon": lon}


def calls(asked: Oracle, label: str, origins: Origins) -> dict[str, tuple[Callable[[], Any], int]]:
    """Give each kind of work, and how many queries it makes."""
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


def main() -> None:
    file, label, origins, runs = json.load(sys.stdin)
    seconds = {
        work: min(timeit.repeat(call, "import gc; gc.enable()", number=1, repeat=runs + 1)) / count
        for work, (call, count) in calls(Oracle.load(file), label, origins).items()
    }
    json.dump([oracle.__file__, seconds], sys.stdout)


if __name__ == "__main__":
    main()
