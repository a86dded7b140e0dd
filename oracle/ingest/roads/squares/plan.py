"""The points of one square that crossings may join, and the walks that the map has between them."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.roads.squares.entries import Surroundings
from oracle.ingest.roads.squares.finding import Square
from oracle.network.roads import Roads

_SPACING_M = 15.0
"""Between the points that stand for the edge. A large square spreads the most that it may have."""
_MOST_ON_THE_EDGE = 100
_MOST_ENTRIES = 80
_MOST_CORNERS = 150

Between = tuple[int, int]
"""The points at the two ends of the side on which a new point lies. For an old point, itself."""


class Plan(NamedTuple):
    xy: NDArray[np.float64]
    between: list[Between]
    mapped_m: NDArray[np.float64]
    entries: NDArray[np.intp]
    corners: NDArray[np.intp]


def plan_of(
    square: Square, roads: Roads, around: Surroundings, shared: set[Between]
) -> Plan | None:
    """Give None for a square with no way in. It is open along sides `shared` with another."""
    from scipy.sparse import csgraph, csr_array

    on_rings = dict.fromkeys(point for ring in square.rings for point in ring)
    points = list(on_rings | dict.fromkeys(around.points_on(square)))
    row_of = {point: row for row, point in enumerate(points)}
    xy = square.sheet.draw(roads.lat[points], roads.lon[points])
    entries, links = [], set()
    for row, point in enumerate(points):
        neighbours = set(around.neighbours(point))
        links |= {(row, row_of[other]) for other in neighbours if other in row_of}
        if len(neighbours) != 2 or not neighbours <= row_of.keys():
            entries.append(row)
    rings = [[row_of[point] for point in ring] for ring in square.rings]
    corners = _corners(rings, xy)

    spacing_m = max(_SPACING_M, square.ground.length / _MOST_ON_THE_EDGE)
    spread = _along(rings, xy, spacing_m) + _opposite(_thinned(entries), rings, xy)
    between, on_edge, positions = [(point, point) for point in points], [], list(xy)
    last_on_side: dict[tuple[int, int], int] = {}
    for a, b, share in sorted(set(spread)):
        row = len(between) if share else a
        on_edge.append(row)
        if (points[a], points[b]) in shared:
            entries.append(row)
        if share:
            links |= {(last_on_side.get((a, b), a), row), (b, row)}
            last_on_side[a, b] = row
            between.append((points[a], points[b]))
            positions.append(xy[a] + share * (xy[b] - xy[a]))
    if not entries:
        return None
    xy, entries = np.array(positions), _thinned(entries)

    tail, head = np.array(sorted(links)).T
    metres = np.linalg.norm(xy[tail] - xy[head], axis=1).clip(min=1e-6)
    graph = csr_array((metres, (tail, head)), shape=(len(xy), len(xy)))
    chosen = np.unique([*entries, *corners, *on_edge])
    mapped_m = csgraph.dijkstra(graph, directed=False, indices=chosen)[:, chosen]
    entry_rows, corner_rows = (np.searchsorted(chosen, rows) for rows in (entries, corners))
    return Plan(xy[chosen], [between[row] for row in chosen], mapped_m, entry_rows, corner_rows)


def _thinned(entries: list[int]) -> list[int]:
    return entries[:: math.ceil(len(entries) / _MOST_ENTRIES) or 1]


def _corners(rings: list[list[int]], xy: NDArray[np.float64]) -> list[int]:
    """List the points that jut into the square, those that jut the furthest first."""
    jutting = []
    for ring in rings:
        before, after = xy[ring] - xy[np.roll(ring, 1)], xy[np.roll(ring, -1)] - xy[ring]
        to_the_left = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
        jutting += [(turn, row) for turn, row in zip(to_the_left, ring, strict=True) if turn < 0]
    return [row for _, row in sorted(jutting)[:_MOST_CORNERS]]


def _along(
    rings: list[list[int]], xy: NDArray[np.float64], spacing_m: float
) -> list[tuple[int, int, float]]:
    """Spread positions round the rings, each as a side and a share of it."""
    spread, since_m = [], math.inf
    for ring in rings:
        for a, b in pairwise([*ring, ring[0]]):
            metres = math.dist(xy[a], xy[b])
            count = math.ceil(metres / spacing_m)
            if since_m + metres > spacing_m:
                spread += [(a, b, step / count) for step in range(count)]
                since_m = 0
            since_m += metres / max(count, 1)
    return spread


def _opposite(
    entries: list[int], rings: list[list[int]], xy: NDArray[np.float64]
) -> list[tuple[int, int, float]]:
    """Find the position straight across from each entry, to which a long quay needs a line."""
    a, b = np.array([side for ring in rings for side in pairwise([*ring, ring[0]])]).T
    along = xy[b] - xy[a]
    metres = np.linalg.norm(along, axis=1).clip(min=1e-6)
    found = []
    for entry in entries:
        offset = xy[entry] - xy[a]
        share = (offset * along).sum(axis=1) / metres**2
        width = (along[:, 0] * offset[:, 1] - along[:, 1] * offset[:, 0]) / metres
        facing = np.flatnonzero((share > 0) & (share < 1) & (width > 1))
        if len(facing):
            side = facing[width[facing].argmin()]
            found.append((a.item(side), b.item(side), share.item(side)))
    return found
