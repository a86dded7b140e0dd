"""Opens the private lanes and gates that lie between a ferry and the streets of the land."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes, Integers, pair_keys
from oracle.ingest.roads.connectivity import Arcs, components, length_matrix, lengths_m
from oracle.ingest.roads.profiles import STREETS
from oracle.ingest.roads.tags import Standing
from oracle.ingest.store import Store, judged
from oracle.network.map_data import Roads

_TOWN_M = 250
"""With this much street, the land at a ferry's end is a place of its own and no mere terminal."""
_YARD_SHARE = 0.1
"""What a service road or a path counts for, beside a street."""
_SAMPLE_STRIDE = 64
_LANE_M = 1e5
"""What a private segment costs besides its length, so that any public way is taken first."""


def open_terminals(store: Store, roads: Roads, standing: NDArray[np.int8]) -> NDArray[np.int8]:
    """Make public the best way from a town to each end of a public ferry, and the best way back."""
    public = standing == Standing.PUBLIC
    ferries = roads.ferry & public
    if not ferries.any() or public.all():
        return standing
    in_town = _town_points(store, roads, public)
    quays = np.unique(np.append(roads.tail[ferries], roads.head[ferries]))
    rows = np.flatnonzero(~roads.ferry & (standing != Standing.MAKESHIFT))
    rows = rows[~(in_town[roads.tail[rows]] & in_town[roads.head[rows]])]
    lanes = Arcs.of(roads).take(rows)
    (tail, head), rows = lanes.open_ends(), np.append(rows[lanes.forward], rows[lanes.backward])
    cost = lengths_m(roads, rows) + _LANE_M * ~public[rows]
    standing = standing.copy()
    for start, end in ((tail, head), (head, tail)):
        towns = np.unique(start[in_town[start]])
        if len(towns):
            steps = _steps_to(quays.tolist(), towns, length_matrix(start, end, cost, len(in_town)))
            standing[rows[np.isin(pair_keys(start, end), pair_keys(*steps.T))]] = Standing.PUBLIC
    return standing


def _steps_to(goals: list[int], sources: Indexes, matrix: Any) -> Integers:
    """Give a row of two points for each step of the best routes from the nearest source."""
    from scipy.sparse.csgraph import dijkstra

    before = dijkstra(matrix, indices=sources, min_only=True, return_predecessors=True)[1]
    steps: dict[int, int] = {}
    for point in goals:
        while before[point] >= 0 and point not in steps:
            steps[point] = before.item(point)
            point = steps[point]
    return np.array([(start, end) for end, start in steps.items()], np.int64).reshape(-1, 2)


def _town_points(store: Store, roads: Roads, public: Flags) -> Flags:
    """Mark the points from which public roads lead over land to enough street, and back."""
    count = len(roads.lat)
    rows = np.flatnonzero(public & ~roads.ferry)
    land = Arcs.of(roads).take(rows)
    piece = components(land, count)
    is_street = judged(store, store.way_tag_set, lambda tags: tags.get("highway") in STREETS)
    owner = piece[land.tail]

    def is_town(counted: NDArray[np.intp]) -> Flags:
        counted = counted[owner[counted] == piece[land.head[counted]]]
        on_street = np.isin(roads.way[rows[counted]], store.way_id[is_street])
        metres = lengths_m(roads, rows[counted]) * np.where(on_street, 1, _YARD_SHARE)
        return np.bincount(owner[counted], metres, count) >= _TOWN_M

    # A few of its segments prove a large piece a town, so only small ones are measured in full.
    proven = is_town(np.arange(0, len(rows), _SAMPLE_STRIDE))
    return (proven | is_town(np.flatnonzero(~proven[owner])))[piece]
