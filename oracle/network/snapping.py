"""The position on a road that a point snaps to."""

import math

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.kernel import inner_kernel, step
from oracle.network.segment_index import (
    FAN_OUT,
    FRAGMENT,
    GLOBE_RADIUS,
    LAST_RESORT,
    ORDINARY,
    UNITS_PER_METRE,
    SegmentIndex,
)

FRAGMENT_REACH_M = 200.0
"""A point whose nearest road is a fragment takes a better road if there is one this near."""

STACK_SHAPE = (12 * FAN_OUT, 3)
"""Room for the search of a tree of 2**31 segments: rows of squared distance, level and box."""

Vector = tuple[float, float, float]


def snap_all(
    index: SegmentIndex, lat: Floats, lon: Floats, radius_m: float
) -> tuple[Indexes, Floats, Floats]:
    """Give each point's segment (NONE if out of reach), fraction along it, and metres off it."""
    segment, fraction, metres = np.empty(len(lat), np.int32), np.empty(len(lat)), np.empty(len(lat))
    lat, lon = np.array(lat, np.float64), np.array(lon, np.float64)
    _snap_all(index, lat, lon, radius_m, np.empty(STACK_SHAPE), segment, fraction, metres)
    return segment, fraction, metres


@inner_kernel
def _snap_all(
    index: SegmentIndex,
    lat: Floats,
    lon: Floats,
    radius_m: float,
    stack: Floats,
    segment: Indexes,
    fraction: Floats,
    metres: Floats,
) -> None:
    for i in range(len(lat)):
        segment[i], fraction[i], metres[i] = snap(index, lat[i], lon[i], radius_m, stack)


@inner_kernel
def snap(
    index: SegmentIndex, lat: float, lon: float, radius_m: float, stack: Floats
) -> tuple[int, float, float]:
    """Apply the snapping rules to one point."""
    phi, lam = math.radians(lat), math.radians(lon)
    across = math.cos(phi) * GLOBE_RADIUS
    # Rounded as the roads are, so that a node's own coordinates hit it exactly.
    point = (
        np.rint(across * math.cos(lam)),
        np.rint(across * math.sin(lam)),
        np.rint(math.sin(phi) * GLOBE_RADIUS),
    )
    found = _nearest(index, point, np.uint8(ORDINARY | FRAGMENT), radius_m, stack)
    if found[0] == NONE:
        return _nearest(index, point, np.uint8(LAST_RESORT), radius_m, stack)
    if index.kind[found[0]] == FRAGMENT:
        better = _nearest(index, point, np.uint8(ORDINARY), min(radius_m, FRAGMENT_REACH_M), stack)
        if better[0] != NONE:
            return better
    return found


@inner_kernel
def _nearest(
    index: SegmentIndex, point: Vector, kinds: np.uint8, radius_m: float, stack: Floats
) -> tuple[int, float, float]:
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
    a, b, position = index.ends[segment, 0], index.ends[segment, 1], index.position
    ax, ay, az = float(position[a, 0]), float(position[a, 1]), float(position[a, 2])
    dx, dy, dz = position[b, 0] - ax, position[b, 1] - ay, position[b, 2] - az
    qx, qy, qz = point[0] - ax, point[1] - ay, point[2] - az
    squared_length = dx * dx + dy * dy + dz * dz
    fraction = min(max((qx * dx + qy * dy + qz * dz) / max(squared_length, 1.0), 0.0), 1.0)
    # The road lies above its chord by this share of the radius: 2 cm at the middle of 1 km.
    lift = fraction * (1 - fraction) * squared_length * (0.5 / GLOBE_RADIUS**2)
    x = qx - fraction * dx - lift * (ax + fraction * dx)
    y = qy - fraction * dy - lift * (ay + fraction * dy)
    z = qz - fraction * dz - lift * (az + fraction * dz)
    return x * x + y * y + z * z, fraction
