"""Which roads are poor places to snap to."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Indexes, Integers, frozen, grouped, indexes
from oracle.base.box_tree import rows_by
from oracle.base.globe import degrees_of
from oracle.base.pieces import strong_pieces
from oracle.base.samples import points_along
from oracle.network.legs import cross_water
from oracle.network.roads import Roads
from oracle.network.segment_index import (
    ALOOF,
    FRAGMENT,
    LAST_RESORT,
    NO_OBSTACLES,
    ORDINARY,
    OUTLYING,
    UNITS_PER_METRE,
    Obstacles,
    SegmentIndex,
    segment_index,
)
from oracle.network.snapping import FRAGMENT_REACH_M, NEARBY_M, snap_all

FRAGMENT_LIMIT_CM = 100_000
_STEP_M = 20.0


def road_index(roads: Roads, length: Integers, obstacles: Obstacles = NO_OBSTACLES) -> SegmentIndex:
    """Index the segments with their kinds. The owner of each is its number among the roads."""
    ends, number = np.stack([roads.tail, roads.head], 1), indexes(np.arange(len(length)))
    index = segment_index(roads.lat, roads.lon, ends, number, np.zeros(len(length), np.uint8))
    return index._replace(kind=frozen(_kinds(roads, length, index, obstacles)[index.owner]))


def _kinds(
    roads: Roads, length: Integers, index: SegmentIndex, obstacles: Obstacles
) -> NDArray[np.uint8]:
    """Give each segment the poorest kind that its tags and the pieces at its ends call for."""
    forward, backward = roads.forward_kmh > 0, roads.backward_kmh > 0
    tails = np.concatenate([roads.tail[forward], roads.head[backward]])
    heads = np.concatenate([roads.head[forward], roads.tail[backward]])
    piece = strong_pieces(len(roads.lat), tails, heads)
    start, end = piece[roads.tail], piece[roads.head]
    inside = start == end
    road = np.bincount(start[inside], length[inside], piece.max(initial=0) + 1).astype(np.int64)
    is_short = (road < FRAGMENT_LIMIT_CM) & (road < road.max(initial=0))
    kind = np.where(is_short, FRAGMENT, ORDINARY).astype(np.uint8)
    if np.sum(road >= FRAGMENT_LIMIT_CM) > 1:
        street = np.where(inside & ~roads.last_resort & ~is_short[start], start, NONE)
        for number, found in _beside_larger(index, street[index.owner], road, obstacles):
            kind[number] = found
    ends = kind[start], kind[end]
    fragment, outlying = ((ends[0] == poor) | (ends[1] == poor) for poor in (FRAGMENT, OUTLYING))
    return np.select(
        [roads.last_resort, fragment, outlying, roads.aloof],
        [LAST_RESORT, FRAGMENT, OUTLYING, ALOOF],
        ORDINARY,
    ).astype(np.uint8)


def _beside_larger(
    index: SegmentIndex, piece: Indexes, size: Integers, obstacles: Obstacles
) -> Iterator[tuple[int, int]]:
    """Give the kinds of the long pieces that come near a larger one, with no water between.

    One that lies mostly among the other's streets is a fragment. All others are true islands.
    `piece` is by segment of the index, and NONE for all but the streets of long pieces.
    """
    size = np.append(size, 0)
    smaller = np.flatnonzero((piece != NONE) & (size < size.max())[piece])
    first, order = grouped(piece[smaller], len(size))
    reach = FRAGMENT_REACH_M * UNITS_PER_METRE
    for number in np.flatnonzero(np.diff(first)).tolist():
        own = _lines(index, smaller[order[first[number] : first[number + 1]]])
        corners = own.reshape(-1, 3).T.copy() * UNITS_PER_METRE
        box = np.append(corners.min(1) - reach, corners.max(1) + reach)
        around = rows_by(index.boxes, index.first_box, len(piece), box)
        larger = _lines(index, around[size[piece[around]] > size[number]])
        if not len(larger):
            continue
        points, _ = points_along(own[:, 0], own[:, 1], _STEP_M)
        near, foot, metres = _nearest_on(larger, points)
        metres = metres[~cross_water(obstacles, points[near], foot)]
        if (metres <= NEARBY_M).any():
            yield number, FRAGMENT if 2 * len(metres) >= len(points) else OUTLYING


def _lines(index: SegmentIndex, segments: Integers) -> Floats:
    """Give the two ends of each segment, as (x, y, z) in metres."""
    return index.position.take(index.ends.take(segments, 0), 0) / UNITS_PER_METRE


def _nearest_on(lines: Floats, points: Floats) -> tuple[Integers, Floats, Floats]:
    """List the points with a line in reach, with the nearest point of one and the metres to it."""
    ends, kind = indexes(np.arange(2 * len(lines))), np.full(len(lines), ORDINARY, np.uint8)
    lat, lon = degrees_of(lines.reshape(-1, 3))
    index = segment_index(lat, lon, ends.reshape(-1, 2), indexes(np.arange(len(lines))), kind)
    segment, fraction, metres = snap_all(index, *degrees_of(points), FRAGMENT_REACH_M)
    near = np.flatnonzero(segment != NONE)
    start, end = lines[index.owner[segment[near]]].transpose(1, 0, 2)
    return near, start + fraction[near, None] * (end - start), metres[near]
