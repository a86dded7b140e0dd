"""The live changes that /docs offers, which fit the map that is served."""

from itertools import permutations
from typing import Any

import numpy as np

from nearmost.app.bodies import example_query
from oracle import Oracle

_JUNCTIONS_TRIED = 8
_SLOWER_THAN_WALKING_KMH = 2


def example_facility(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle)
    return query and query | {"label": "van"}


def example_road(oracle: Oracle) -> dict[str, Any] | None:
    """Slow a road near the example's origin, or close it on a graph that has no speeds."""
    info, (nodes, lat, lon) = oracle.info, oracle.junctions()
    if (origin := info["example"]) and origin["lat"] is not None:
        nodes = nodes[np.argsort(np.hypot(lat - origin["lat"], lon - origin["lon"]))]
    # Over HTTP a node is a number.
    numbered = [node for node in nodes[:_JUNCTIONS_TRIED].tolist() if isinstance(node, int)]
    tries: list[dict[str, Any]] = [
        {"id": f"example {start} {end}", "nodes": [start, end], "both_ways": False}
        for start, end in permutations(dict.fromkeys(numbered), 2)
    ]
    has_speeds = info["has_lengths"] and info["has_durations"]
    speed = {"speed_kmh": _SLOWER_THAN_WALKING_KMH} if has_speeds else {}
    # Which junctions a road joins is known only to the matching of changes.
    for change in oracle.with_roads(tries, strict=False).road_changes([one["id"] for one in tries]):
        if change.matched:
            return {"nodes": change.record["nodes"], **speed}
    return None
