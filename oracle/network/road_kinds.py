"""Marks the roads that are poor places to snap to: fragments, and those behind obstacles."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, NONE, Floats, Indexes, Integers, frozen, grouped, indexes
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, unit_vectors
from oracle.base.kernel import inner_kernel, step, wide
from oracle.base.lines import points_along
from oracle.base.spatial_index import rows_by
from oracle.base.structures import strong_pieces
from oracle.network.map_data import Roads, Sides
from oracle.network.segments import (
    ALOOF,
    FRAGMENT,
    LAST_RESORT,
    NO_OBSTACLES,
    ORDINARY,
    OUTLYING,
    STACK_SHAPE,
    TOLERANCE_M,
    UNITS_PER_METRE,
    Obstacles,
    SegmentIndex,
    Vector,
    cross_water,
    nearest,
    position_on,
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


_KEPT_WITHIN_M = 500.0
_CLEARANCE_STEP_M = 100.0
_MOST_CLEARANCE_M = 255
_GOOD_SHARE = 0.6
"""A measured point stands for the segments that keep this share of its clearance."""


def near_roads(sides: Sides, roads: Roads) -> Sides:
    """Drop the sides that are far from every road. A ferry is none."""
    ashore = np.stack([roads.tail, roads.head], 1).compress(~roads.ferry, 0)
    kind = np.full(len(ashore), ORDINARY, np.uint8)
    index = segment_index(roads.lat, roads.lon, ashore, ashore[:, 0], kind)
    ends = unit_vectors(sides.lat, sides.lon) * EARTH_RADIUS_M
    tried, side = points_along(ends[:, 0], ends[:, 1], _CLEARANCE_STEP_M)
    segment, _, _ = snap_all(index, *degrees_of(tried), _KEPT_WITHIN_M + _CLEARANCE_STEP_M / 2)
    kept = np.flatnonzero(np.bincount(side[segment != NONE]))
    return Sides(sides.lat[kept], sides.lon[kept], sides.kind[kept])


def obstacles_of(sides: Sides) -> Obstacles:
    if not len(sides.kind):
        return NO_OBSTACLES
    points, ends = np.unique((sides.lat + 1j * sides.lon).ravel(), return_inverse=True)
    no_owner = np.zeros(len(sides.kind), np.int32)
    tree = segment_index(
        points.real, points.imag, indexes(ends.reshape(-1, 2)), no_owner, sides.kind
    )
    return Obstacles(tree.position, tree.ends, tree.kind, tree.boxes, tree.first_box)


def among_obstacles(index: SegmentIndex, obstacles: Obstacles) -> SegmentIndex:
    """Make the index of some roads heed the obstacles."""
    if not len(obstacles.ends):
        return index
    position, ends, kind, boxes, first_box = obstacles
    sides = SegmentIndex(position, ends, NO_INDEXES, kind, boxes, first_box).plain()
    clearance = np.empty(len(index.ends), np.uint8)
    _measure(index, sides, np.empty(STACK_SHAPE), clearance)
    return index._replace(obstacles=obstacles, clearance=frozen(clearance))


@inner_kernel
def _measure(
    roads: SegmentIndex, sides: SegmentIndex, stack: Floats, clearance: NDArray[np.uint8]
) -> None:
    """Neighbours in the index are neighbours on the ground, so one search serves many of them."""
    point, free_m = (0.0, 0.0, 0.0), 0.0
    for segment in range(len(clearance)):
        metres = free_m - _furthest_m(roads, segment, point)
        if metres < min(_GOOD_SHARE * free_m, _MOST_CLEARANCE_M):
            point, sought = position_on(roads, segment, 0.5), 2.0 * _MOST_CLEARANCE_M
            free_m = nearest(sides, point, np.uint8(ORDINARY), sought, wide(0), stack)[2]
            metres = free_m - _furthest_m(roads, segment, point)
        clearance[segment] = int(min(max(metres - TOLERANCE_M, 0), _MOST_CLEARANCE_M))


@step
def _furthest_m(roads: SegmentIndex, segment: int, point: Vector) -> float:
    squared, position = 0.0, roads.position
    for side in range(2):
        end = roads.ends[segment, side]
        x, y, z = (
            position[end, 0] - point[0],
            position[end, 1] - point[1],
            position[end, 2] - point[2],
        )
        squared = max(squared, x * x + y * y + z * z)
    return math.sqrt(squared) / UNITS_PER_METRE
