"""Index the obstacles, and tell how far each road keeps from them."""

import numpy as np

from oracle.base.arrays import frozen, indexes
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.samples import distances_to, points_along
from oracle.network.roads import Roads, Sides
from oracle.network.segment_index import (
    NO_OBSTACLES,
    UNITS_PER_METRE,
    Obstacles,
    SegmentIndex,
    segment_index,
)

_KEPT_WITHIN_M = 500.0
_COARSE_STEP_M = 100.0
_FINE_STEP_M = 10.0
_MOST_CLEARANCE_M = 255


def near_roads(sides: Sides, roads: Roads) -> Sides:
    """Drop the sides that are far from every road. A ferry is none."""
    points, ashore = unit_vectors(roads.lat, roads.lon) * EARTH_RADIUS_M, ~roads.ferry
    road, _ = points_along(points[roads.tail[ashore]], points[roads.head[ashore]], _COARSE_STEP_M)
    ends = unit_vectors(sides.lat, sides.lon) * EARTH_RADIUS_M
    tried, side = points_along(ends[:, 0], ends[:, 1], _COARSE_STEP_M)
    metres, _ = distances_to(road, tried, _KEPT_WITHIN_M + _COARSE_STEP_M)
    kept = np.unique(side[np.isfinite(metres)])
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
    sides = obstacles.position[obstacles.ends] / UNITS_PER_METRE
    marks, _ = points_along(sides[:, 0], sides[:, 1], _FINE_STEP_M)
    start, end = (index.position[index.ends[:, side]] / UNITS_PER_METRE for side in range(2))
    half = np.linalg.norm(end - start, axis=1) / 2
    sought = 2.0 * _MOST_CLEARANCE_M
    metres, _ = distances_to(marks, (start + end) / 2, sought)
    clearance = np.clip(np.minimum(metres, sought) - half - _FINE_STEP_M / 2, 0, _MOST_CLEARANCE_M)
    return index._replace(obstacles=obstacles, clearance=frozen(clearance.astype(np.uint8)))
