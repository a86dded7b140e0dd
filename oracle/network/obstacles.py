"""Index the obstacles, and tell how far each road keeps from them."""

import math

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, NONE, Floats, frozen, indexes
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, unit_vectors
from oracle.base.kernel import inner_kernel, step
from oracle.base.samples import points_along
from oracle.network.legs import TOLERANCE_M, Vector
from oracle.network.roads import Roads, Sides
from oracle.network.segment_index import (
    NO_OBSTACLES,
    ORDINARY,
    UNITS_PER_METRE,
    Obstacles,
    SegmentIndex,
    segment_index,
)
from oracle.network.segment_search import STACK_SHAPE, nearest, position_on
from oracle.network.snapping import snap_all

_KEPT_WITHIN_M = 500.0
_STEP_M = 100.0
_MOST_CLEARANCE_M = 255
_GOOD_SHARE = 0.6
"""A measured point stands for the segments that keep this share of its clearance."""


def near_roads(sides: Sides, roads: Roads) -> Sides:
    """Drop the sides that are far from every road. A ferry is none."""
    ashore = np.stack([roads.tail, roads.head], 1).compress(~roads.ferry, 0)
    kind = np.full(len(ashore), ORDINARY, np.uint8)
    index = segment_index(roads.lat, roads.lon, ashore, ashore[:, 0], kind)
    ends = unit_vectors(sides.lat, sides.lon) * EARTH_RADIUS_M
    tried, side = points_along(ends[:, 0], ends[:, 1], _STEP_M)
    segment, _, _ = snap_all(index, *degrees_of(tried), _KEPT_WITHIN_M + _STEP_M / 2)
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
            free_m = nearest(sides, point, np.uint8(ORDINARY), sought, np.int64(0), stack)[2]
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
