"""Choose the few straight lines across one square that keep every walk over it short."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

Points = NDArray[np.intp]

_BETWEEN_ENTRIES = (1.03, 2.0)
"""A walk may be this many times the shortest, and this many metres more, before it gets a line."""
_TO_THE_EDGE = (1.15, 20.0)
_GRAZE_M = 0.05
"""A line along a side stays on the ground, though coordinates are rounded."""


def choose_crossings(
    ground: shapely.Polygon,
    xy: NDArray[np.float64],
    mapped_m: NDArray[np.float64],
    entries: Points,
    corners: Points,
) -> Iterator[tuple[int, int]]:
    """Yield pairs of points to join, where `mapped_m` is the table of walks without them.

    Shortest walks bend only at `corners`. All other points stand for the edge around them.
    """
    from scipy.sparse import csgraph

    straight = np.linalg.norm(xy[:, None] - xy, axis=2).clip(min=1e-6)
    is_entry = np.isin(np.arange(len(xy)), entries)
    factor, slack = np.where(is_entry[:, None], _BETWEEN_ENTRIES, _TO_THE_EDGE).T
    if np.all(mapped_m[entries] <= factor * straight[entries] + slack):
        return
    in_sight = _in_sight(ground, xy, np.union1d(entries, corners))
    shortest, before = csgraph.dijkstra(
        straight * in_sight, indices=entries, return_predecessors=True
    )

    walk_m, allowed = mapped_m.copy(), factor * shortest + slack
    rows, goals = np.nonzero(walk_m[entries] > allowed)
    # Short walks first, since longer ones can then use their lines.
    order = np.lexsort([shortest[rows, goals], ~is_entry[goals]])
    for row, goal in zip(rows[order].tolist(), goals[order].tolist(), strict=True):
        path = [goal]
        while walk_m[entries[row], goal] > allowed[row, goal] and path[-1] != entries[row]:
            path.append(before.item(row, path[-1]))
        for a, b in pairwise(path):
            if walk_m[a, b] > 1.01 * straight[a, b]:
                by_line = walk_m[:, a, None] + straight[a, b] + walk_m[b]
                walk_m = np.minimum(walk_m, np.minimum(by_line, by_line.T))
                yield a, b


def _in_sight(ground: shapely.Polygon, xy: NDArray[np.float64], ends: Points) -> NDArray[np.bool_]:
    """Tell which pairs see each other, of those that have one of `ends`."""
    seen = np.zeros((len(xy), len(xy)), np.bool_)
    seen[ends] = seen[:, ends] = True
    pairs = np.argwhere(np.triu(seen, 1))
    padded = ground.buffer(_GRAZE_M, join_style="mitre")
    shapely.prepare(padded)
    a, b = pairs.T
    seen[a, b] = seen[b, a] = shapely.covers(padded, shapely.linestrings(xy[pairs]))
    np.fill_diagonal(seen, False)
    return seen
