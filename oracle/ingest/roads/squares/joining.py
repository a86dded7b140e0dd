"""Add the outlines of squares, and the crossings over them, to the roads."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.pieces import join_pieces
from oracle.ingest.osm.store import Store
from oracle.ingest.roads.access import Standing
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.squares.crossings import choose_crossings
from oracle.ingest.roads.squares.entries import Surroundings
from oracle.ingest.roads.squares.finding import Square, find_squares
from oracle.ingest.roads.squares.paving import Paving
from oracle.ingest.roads.squares.plan import Plan, plan_of
from oracle.network.roads import Roads


def cross_squares(
    store: Store, rules: Rules, roads: Roads, standing: NDArray[np.int8], left_out: Counter[str]
) -> tuple[Roads, NDArray[np.int8]]:
    """The points of `roads` must still be the store's nodes."""
    squares = list(find_squares(store, rules, left_out))
    if not squares:
        return roads, standing
    paving, around = (
        Paving(roads, standing),
        Surroundings(store, roads, standing == Standing.PUBLIC),
    )
    sides = {side: square for square in squares for side in _sides(square)}
    shared = {(a, b) for a, b in sides if (b, a) in sides}
    for (a, b), square in sides.items():
        if not around.segments_between(a, b) and (a < b or (a, b) not in shared):
            paving.line(a, b, square)
    roads, standing = paving.lay()

    paving, around = (
        Paving(roads, standing),
        Surroundings(store, roads, standing == Standing.PUBLIC),
    )
    for square in squares:
        if plan := plan_of(square, roads, around, shared):
            _cross(square, plan, around, paving)
    roads, standing = paving.lay()

    # An outline that meets no mapped road would only strand the points near it.
    piece = join_pieces(len(roads.lat), roads.tail, roads.head)[1][roads.tail]
    joined = np.isin(piece, piece[~roads.crossing])
    return roads.take(joined), standing[joined]


def _sides(square: Square) -> Iterator[tuple[int, int]]:
    for ring in square.rings:
        yield from pairwise([*ring, ring[0]])


def _cross(square: Square, plan: Plan, around: Surroundings, paving: Paving) -> None:
    pairs = list(
        choose_crossings(square.ground, plan.xy, plan.mapped_m, plan.entries, plan.corners)
    )
    if not pairs:
        return
    points = {}
    for end in sorted({end for pair in pairs for end in pair}):
        a, b = plan.between[end]
        points[end] = a if a == b else paving.point(*square.sheet.position(*plan.xy[end]))
        for segment in around.segments_between(a, b):
            paving.split(segment, points[end])
    segments = [paving.line(points[a], points[b], square) for a, b in pairs]

    # Crossings meet where they cross, so that a point between them can set out in any direction.
    lines = np.asarray(shapely.linestrings(plan.xy[np.array(pairs)]))
    for one, other in shapely.STRtree(lines).query(lines, predicate="crosses").T.tolist():
        if one < other:
            meeting = shapely.centroid(shapely.intersection(lines[one], lines[other]))
            point = paving.point(*square.sheet.position(meeting.x, meeting.y))
            paving.split(segments[one], point)
            paving.split(segments[other], point)
