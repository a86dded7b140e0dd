"""Add the outlines of squares, and the crossings over them, to the roads."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes, Integers, indexes, pair_keys
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.access import Standing
from oracle.ingest.roads.connectivity import joined_to
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.squares.crossings import choose_crossings
from oracle.ingest.roads.squares.entries import points_on, segments_between
from oracle.ingest.roads.squares.finding import Squares, find_squares
from oracle.ingest.roads.squares.geometry import list_meetings
from oracle.ingest.roads.squares.paving import Paved, split_at, with_lines, with_points
from oracle.ingest.roads.squares.plan import Plan, plan_of
from oracle.ingest.roads.squares.sheets import Positions
from oracle.network.map_data import Roads


def cross_squares(
    store: Store, rules: Rules, roads: Roads, standing: NDArray[np.int8], left_out: Counter[str]
) -> Paved:
    """The points of `roads` must still be the store's nodes."""
    squares = find_squares(store, rules, left_out)
    if squares is None:
        return roads, standing
    (roads, standing), shared = _outlined((roads, standing), squares)
    inner = points_on(squares, store, roads, standing == Standing.PUBLIC)
    plan = plan_of(squares, roads, inner, shared)
    pairs = choose_crossings(plan, squares.ground)
    roads, standing = _crossed((roads, standing), squares, plan, pairs)

    # An outline that meets no mapped road would only strand the points near it.
    joined = joined_to(roads, ~roads.crossing)
    return roads.take(joined), standing[joined]


def _outlined(paved: Paved, squares: Squares) -> tuple[Paved, Flags]:
    """Add, once, each side that is no road yet. Also tell which sides two squares share."""
    tail, head = squares.sides.tail, squares.sides.head
    keys, from_the_end = np.unique(pair_keys(tail, head)[::-1], return_index=True)
    shared = rows_of(keys, pair_keys(head, tail)) != MISSING
    is_new = np.zeros(len(tail), np.bool_)
    is_new[::-1][from_the_end] = True
    is_new &= (tail < head) | ~shared
    is_new[segments_between(paved[0], tail, head)[0]] = False
    ends = np.stack([tail, head], 1)[is_new]
    return with_lines(paved, squares, squares.sides.square[is_new], ends), shared


def _crossed(paved: Paved, squares: Squares, plan: Plan, pairs: Integers) -> Paved:
    roads, standing = paved
    square, (a, b) = plan.square[pairs[:, 0]], plan.between[pairs.ravel()].T
    is_new = a != b
    new = pairs.ravel()[is_new]
    # Crossings meet where they cross, so that a point between them can set out in any direction.
    meeting, at = _meetings(plan.xy[pairs], square)
    sheet = np.append(plan.square[new], square[meeting[:, 0]])
    roads, points = with_points(roads, *squares.sheets.position(sheet, np.append(plan.xy[new], at)))
    on_side, side = segments_between(roads, a[is_new], b[is_new])
    a[is_new] = points[: len(new)]
    return split_at(
        with_lines((roads, standing), squares, square, a.reshape(-1, 2)),
        np.append(side, len(standing) + meeting.ravel()),
        np.append(points[on_side], points[len(new) :].repeat(2)),
    )


def _meetings(lines: Positions, square: Indexes) -> tuple[Indexes, Positions]:
    """Give the pairs of lines that cross on one square, and where."""
    last, count = indexes(square.searchsorted(square, "right") - 1), 0
    for _ in ("to count", "to fill"):
        pairs, at = np.empty((count, 2), np.int32), np.empty(count, np.complex128)
        count = list_meetings(lines, last, pairs, at)
    return pairs, at
