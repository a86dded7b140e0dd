"""The nearest position on the roads of some kinds."""

import math

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes
from oracle.base.box_tree import FAN_OUT
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.kernel import inner_kernel, step
from oracle.network.legs import AFLOAT, BARRED, Vector, crossings
from oracle.network.segment_index import GLOBE_RADIUS, UNITS_PER_METRE, SegmentIndex, point_at

STACK_SHAPE = (12 * FAN_OUT, 3)
"""Room for the search of a tree of 2**31 segments: rows of squared distance, level and box."""

_HALVINGS = 10

Found = tuple[int, float, float]
"""A segment or NONE, the fraction along it, and the metres off it."""


@inner_kernel
def nearest(
    index: SegmentIndex,
    point: Vector,
    kinds: np.uint8,
    radius_m: float,
    heed: np.int64,
    stack: Floats,
) -> Found:
    """`heed` holds what the leg must not cross, and AFLOAT if it must come ashore."""
    # Two units of slack let a radius of 0 find the road that a point lies on.
    reach = 2 * GLOBE_RADIUS * math.sin(radius_m / (2 * EARTH_RADIUS_M)) + 2
    best, best_segment, best_fraction = reach * reach, NONE, 0.0
    stack[0, 0], stack[0, 1], stack[0, 2] = 0.0, len(index.first_box) - 2, 0
    height = 1
    while height:
        height -= 1
        if stack[height, 0] >= best:
            continue
        level, first = int(stack[height, 1]), int(stack[height, 2]) * FAN_OUT
        if level == 0:
            for segment in range(first, min(first + FAN_OUT, len(index.ends))):
                if index.kind[segment] & kinds:
                    squared, fraction = _project(index, segment, point)
                    if (
                        heed
                        and squared < best
                        and not _is_open(index, segment, fraction, point, heed)
                    ):
                        squared, fraction = _in_sight(index, segment, fraction, point, heed)
                    if squared < best:
                        best, best_segment, best_fraction = squared, segment, fraction
            continue
        base, below = height, index.first_box[level - 1]
        for box in range(first, min(first + FAN_OUT, index.first_box[level] - below)):
            squared = _squared_to_box(index.boxes, below + box, point)
            if squared < best:
                # The nearest box goes on top, so that its roads rule out the others.
                at = height
                while at > base and stack[at - 1, 0] < squared:
                    stack[at, 0], stack[at, 2] = stack[at - 1, 0], stack[at - 1, 2]
                    at -= 1
                stack[at, 0], stack[at, 2], stack[height, 1] = squared, box, level - 1
                height += 1
    arc = 2 * GLOBE_RADIUS * math.asin(math.sqrt(best) / (2 * GLOBE_RADIUS))
    return best_segment, best_fraction, arc / UNITS_PER_METRE


@step
def _squared_to_box(boxes: Indexes, box: int, point: Vector) -> float:
    x = max(max(boxes[box, 0] - point[0], point[0] - boxes[box, 3]), 0.0)
    y = max(max(boxes[box, 1] - point[1], point[1] - boxes[box, 4]), 0.0)
    z = max(max(boxes[box, 2] - point[2], point[2] - boxes[box, 5]), 0.0)
    return x * x + y * y + z * z


@step
def _project(index: SegmentIndex, segment: int, point: Vector) -> tuple[float, float]:
    """Give the squared distance to a segment, and the fraction of it where that is least."""
    ax, ay, az = point_at(index.position, index.ends[segment, 0])
    bx, by, bz = point_at(index.position, index.ends[segment, 1])
    dx, dy, dz = bx - ax, by - ay, bz - az
    qx, qy, qz = point[0] - ax, point[1] - ay, point[2] - az
    squared_length = dx * dx + dy * dy + dz * dz
    fraction = min(max((qx * dx + qy * dy + qz * dz) / max(squared_length, 1.0), 0.0), 1.0)
    # The road lies above its chord by this share of the radius: 2 cm at the middle of 1 km.
    lift = fraction * (1 - fraction) * squared_length * (0.5 / GLOBE_RADIUS**2)
    x = qx - fraction * dx - lift * (ax + fraction * dx)
    y = qy - fraction * dy - lift * (ay + fraction * dy)
    z = qz - fraction * dz - lift * (az + fraction * dz)
    return x * x + y * y + z * z, fraction


@inner_kernel
def _in_sight(
    index: SegmentIndex, segment: int, hidden: float, point: Vector, heed: np.int64
) -> tuple[float, float]:
    """As `_project`, for a segment whose nearest position is hidden: come from an end in sight."""
    best, best_fraction = np.inf, 0.0
    for end in range(2):
        seen, unseen = float(end), hidden
        if seen == unseen or not _is_open(index, segment, seen, point, heed):
            continue
        for _ in range(_HALVINGS):
            middle = (seen + unseen) / 2
            if _is_open(index, segment, middle, point, heed):
                seen = middle
            else:
                unseen = middle
        x, y, z = position_on(index, segment, seen)
        squared = (x - point[0]) ** 2 + (y - point[1]) ** 2 + (z - point[2]) ** 2
        if squared < best:
            best, best_fraction = squared, seen
    return best, best_fraction


@step
def _is_open(
    index: SegmentIndex, segment: int, fraction: float, point: Vector, heed: np.int64
) -> bool:
    foot = position_on(index, segment, fraction)
    found = crossings(index.obstacles, point, foot, heed & BARRED)
    return bool(found & heed == heed & AFLOAT)


@step
def position_on(index: SegmentIndex, segment: int, fraction: float) -> Vector:
    a = point_at(index.position, index.ends[segment, 0])
    b = point_at(index.position, index.ends[segment, 1])
    x = (1 - fraction) * a[0] + fraction * b[0]
    y = (1 - fraction) * a[1] + fraction * b[1]
    z = (1 - fraction) * a[2] + fraction * b[2]
    lift = GLOBE_RADIUS / math.sqrt(x * x + y * y + z * z)
    return x * lift, y * lift, z * lift
