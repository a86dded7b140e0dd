"""Choose the few straight lines across each square that keep every walk over it short."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, Flags, Floats, Indexes, Integers, indexes, run_starts
from oracle.ingest.roads.squares.geometry import list_sights
from oracle.ingest.roads.squares.plan import Plan
from oracle.ingest.roads.squares.sheets import Positions
from oracle.ingest.roads.squares.walks import add_lines, has_detour, shortest_walks

_BETWEEN_ENTRIES = (1.03, 2.0)
"""A walk may be this many times the shortest, and this many metres more, before it gets a line."""
_TO_THE_EDGE = (1.15, 20.0)
_GRAZE_M = 0.05
"""A line along a side stays on the ground, though coordinates are rounded."""
_BATCH = 64
"""Squares for which shapely is called at once."""


def choose_crossings(plan: Plan, ground: NDArray[Any]) -> Integers:
    """Give pairs of the plan's rows to join, square by square."""
    chosen = np.flatnonzero(plan.is_chosen)
    first_row = run_starts(plan.square, len(ground))
    own_row = indexes(chosen - first_row[plan.square[chosen]])
    first, rows = run_starts(plan.square[chosen], len(ground)).tolist(), first_row.tolist()
    xy, is_entry, is_corner = plan.xy[chosen], plan.is_entry[chosen], plan.is_corner[chosen]
    limits = np.where(is_entry[:, None], _BETWEEN_ENTRIES, _TO_THE_EDGE)

    def with_detours() -> Iterator[tuple[int, slice, Floats]]:
        for square in np.flatnonzero(np.bincount(plan.square[plan.is_entry])).tolist():
            own, start, end = slice(*first[square : square + 2]), rows[square], rows[square + 1]
            links = plan.first_link[start : end + 1], plan.linked
            walk_m = shortest_walks(plan.xy[start:end], *links, own_row[own])[0].take(
                own_row[own], 1
            )
            if has_detour(xy[own], is_entry[own], limits[own], walk_m):
                yield square, own, walk_m

    # With no corner that juts in, every point sees every other, and no walls are needed.
    walled = np.where(np.bincount(plan.square, plan.is_corner) > 0, ground, np.array(None))
    pairs, pending = [NO_INDEXES.reshape(0, 2)], with_detours()
    while batch := list(islice(pending, _BATCH)):
        all_walls = _walls(walled[[square for square, _, _ in batch]])
        for (_, own, walk_m), walls in zip(batch, all_walls, strict=True):
            lines = _lines(xy[own], is_entry[own], is_corner[own], limits[own], walls, walk_m)
            pairs.append(lines + own.start)
    return chosen[np.concatenate(pairs)]


def _lines(
    xy: Positions,
    is_entry: Flags,
    is_corner: Flags,
    limits: Floats,
    walls: Positions,
    walk_m: Floats,
) -> Indexes:
    """`walk_m` is the table of walks without the lines. Shortest walks bend only at corners."""
    first, seen = np.empty(len(xy) + 1, np.int32), np.empty(len(xy) ** 2, np.int32)
    list_sights(xy, is_entry | is_corner, walls, first, seen)
    entries = indexes(is_entry.nonzero()[0])
    shortest, before = shortest_walks(xy, first, seen, entries)
    allowed = limits[:, 0] * shortest + limits[:, 1]
    rows, goals = (walk_m[entries] > allowed).nonzero()
    # Short walks first, since longer ones can then use their lines.
    order = np.lexsort([shortest[rows, goals], ~is_entry[goals]])
    lines = np.empty((len(xy) ** 2, 2), np.int32)
    count = add_lines(xy, entries, rows[order], goals[order], allowed, before, walk_m, lines)
    return lines[:count]


def _walls(ground: NDArray[Any]) -> list[Positions]:
    """For each square, give the two ends of each side that a line may not cross."""
    padded = shapely.buffer(ground, _GRAZE_M, join_style="mitre")
    rings, square = shapely.get_rings(padded, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    start = np.flatnonzero(ring[:-1] == ring[1:])
    walls = np.hstack([xy[start], xy[start + 1]]).view(np.complex128)
    return [walls[a:b] for a, b in pairwise(run_starts(square[ring[start]], len(ground)).tolist())]
