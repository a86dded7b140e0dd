"""A packed R-tree over road segments, and the search for the nearest position on them.

It has three dimensions, so that the globe has no seam. A second tree holds obstacles, such as water
and rails, and tells what the straight leg between a point and a road would cross.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, NONE, Flags, Floats, Indexes, frozen, indexes
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.kernel import inner_kernel, step, unsigned, wide
from oracle.base.spatial_index import FAN_OUT, hilbert_order, stacked
from oracle.base.threads import in_batches
from oracle.network.graph import DEGREE

GLOBE_RADIUS = 2_100_000_000.0
"""In the index's unit, which is 3 mm: the finest that 32 bits allow."""
UNITS_PER_METRE = GLOBE_RADIUS / EARTH_RADIUS_M

# The kinds of segment, as bits, so that a search can admit several.
ORDINARY, FRAGMENT, LAST_RESORT = 1, 2, 4
ALOOF = 8
"""A connected road that is on a bridge or another level, or has no side access."""
OUTLYING = 16
"""Of a long detached piece that comes near a larger one, but lies mostly away from it."""

# The kinds of an obstacle's side. A bank has the water on its right, and a loose one on either.
LINE, BANK, LOOSE_BANK, WATERWAY = 0, 1, 2, 3
"""A waterway is the line of a river or a canal. It has no width, so a leg takes it for a LINE."""

_POINTS_AT_ONCE = 1 << 16
_ANGLE_BITS, _MIDDLE_ANGLE = 20, 1 << 11
_RADIANS = np.pi / 180 / DEGREE
_ANGLES = (np.arange(-_MIDDLE_ANGLE, _MIDDLE_ANGLE) << _ANGLE_BITS) * _RADIANS
_SINES, _COSINES = np.sin(_ANGLES), np.cos(_ANGLES)
_NO_BYTES = frozen(np.empty(0, np.uint8))
_NO_ROWS = frozen(np.empty((0, 2), np.int32))


class Obstacles(NamedTuple):
    """The sides of water, railways and motorways, in a tree like that of the roads."""

    position: Indexes
    ends: Indexes
    kind: NDArray[np.uint8]
    boxes: Indexes
    first_box: Indexes


NO_OBSTACLES = Obstacles(_NO_ROWS, _NO_ROWS, _NO_BYTES, _NO_ROWS, NO_INDEXES)


class SegmentIndex(NamedTuple):
    """Level 0 has a box for each FAN_OUT segments, level 1 for each FAN_OUT of those, and so on."""

    position: Indexes
    """A row of (x, y, z) for each point, or the network's own coordinates: see `point_at`."""
    ends: Indexes
    """A row of two points for each segment, in the direction of its edge."""
    owner: Indexes
    """What the segment belongs to: in a network, its edge."""
    kind: NDArray[np.uint8]
    boxes: Indexes
    """Rows of three least and three greatest coordinates."""
    first_box: Indexes
    obstacles: Obstacles = NO_OBSTACLES
    clearance: NDArray[np.uint8] = _NO_BYTES
    """By segment: a leg of up to this many metres meets no obstacle. Empty where there are none."""

    def plain(self) -> "SegmentIndex":
        """Give an index in which a point snaps to the nearest segment, whatever the rules say."""
        kind = frozen(np.full(len(self.ends), ORDINARY, np.uint8))
        return self._replace(kind=kind, clearance=_NO_BYTES)


def segment_index(
    lat: Floats, lon: Floats, ends: Indexes, owner: Indexes, kind: NDArray[np.uint8]
) -> SegmentIndex:
    """Index segments between the given points."""
    position = np.empty((len(lat), 3), np.int32)

    def place(some: slice) -> None:
        position[some] = np.rint(unit_vectors(lat[some], lon[some]) * GLOBE_RADIUS)

    in_batches(place, len(lat), _POINTS_AT_ONCE)
    order = hilbert_order(lat[ends[:, 0]], lon[ends[:, 0]])
    ends = indexes(ends.take(order, 0))
    leaves = np.empty((-(-len(ends) // FAN_OUT), 6), np.int32)
    _box_leaves(position, ends, leaves)
    return frozen(
        SegmentIndex(position, ends, indexes(owner[order]), kind[order], *stacked(leaves))
    )


@step
def point_at(position: Indexes, point: int) -> tuple[float, float, float]:
    """Working it out from coordinates takes a few nanoseconds, and spares a twentieth of a file."""
    row = unsigned(point)
    if position.shape[1] == 3:
        return float(position[row, 0]), float(position[row, 1]), float(position[row, 2])
    (north, across), (east, ahead) = (
        _sine_and_cosine(position[row, 0]),
        _sine_and_cosine(position[row, 1]),
    )
    across *= GLOBE_RADIUS
    return np.rint(across * ahead), np.rint(across * east), np.rint(north * GLOBE_RADIUS)


@step
def _sine_and_cosine(angle: int) -> tuple[float, float]:
    """The table has a row each tenth of a degree, and a short series covers the rest."""
    row, rest = (
        unsigned((angle >> _ANGLE_BITS) + _MIDDLE_ANGLE),
        (angle & ((1 << _ANGLE_BITS) - 1)) * _RADIANS,
    )
    squared = rest * rest
    sine, cosine = rest * (1 - squared * (1 / 6)), 1 - squared * (0.5 - squared * (1 / 24))
    return _SINES[row] * cosine + _COSINES[row] * sine, _COSINES[row] * cosine - _SINES[row] * sine


@inner_kernel
def _box_leaves(position: Indexes, ends: Indexes, leaves: Indexes) -> None:
    most = int(GLOBE_RADIUS) + 2
    for segment in range(len(ends)):
        leaf, a, b, squared = segment // FAN_OUT, ends[segment, 0], ends[segment, 1], 0.0
        for axis in range(3):
            squared += (float(position[a, axis]) - position[b, axis]) ** 2
        # A long segment follows the globe, and so bulges out of the box of its ends.
        bulge = int(squared / (4 * GLOBE_RADIUS) + 2)
        for axis in range(3):
            low = max(min(position[a, axis], position[b, axis]) - bulge, -most)
            high = min(max(position[a, axis], position[b, axis]) + bulge, most)
            if segment % FAN_OUT:
                low, high = min(low, leaves[leaf, axis]), max(high, leaves[leaf, axis + 3])
            leaves[leaf, axis], leaves[leaf, axis + 3] = low, high


TOLERANCE_M = 1.0
"""Obstacles are simplified by this much, so one this near an end of a leg is not crossed."""
WADING_M = 10.0
"""A point this far inside the water is taken to be on its bank."""
_LOOKS = 16

# What a leg does, as bits. AFLOAT: the first bank that it meets, it meets from the water.
CROSSES_LINE, CROSSES_WATER, AFLOAT = 1, 2, 4
BARRED = CROSSES_LINE | CROSSES_WATER

Vector = tuple[float, float, float]


def cross_water(obstacles: Obstacles, start: Floats, end: Floats) -> Flags:
    """Tell which legs cross water, given rows of (x, y, z) in metres."""
    crosses = np.empty(len(start), np.bool_)
    _cross_water(obstacles, start * UNITS_PER_METRE, end * UNITS_PER_METRE, crosses)
    return crosses


@inner_kernel
def _cross_water(obstacles: Obstacles, start: Floats, end: Floats, crosses: Flags) -> None:
    for i in range(len(start)):
        point, foot = (start[i, 0], start[i, 1], start[i, 2]), (end[i, 0], end[i, 1], end[i, 2])
        crosses[i] = crossings(obstacles, point, foot, wide(0)) & CROSSES_WATER != 0


@inner_kernel
def crossings(obstacles: Obstacles, point: Vector, foot: Vector, enough: int) -> int:
    """Give the bits of a leg. The search ends early once it has one of `enough`."""
    if not len(obstacles.ends):
        return 0
    leg = (foot[0] - point[0], foot[1] - point[1], foot[2] - point[2])
    metres = math.sqrt(leg[0] ** 2 + leg[1] ** 2 + leg[2] ** 2) / UNITS_PER_METRE
    # The leg is a chord, and runs below the ground on which the boxes lie.
    slack = (TOLERANCE_M + 1e-7 * metres**2) * UNITS_PER_METRE
    found, first_bank_m, afloat, loose_banks = 0, np.inf, False, 0
    first_box = obstacles.first_box
    top = len(first_box) - 2
    level, box = top, 0
    while level <= top:
        if _meets(obstacles.boxes, first_box[level] + box, point, foot, slack):
            if level:
                level, box = level - 1, box * FAN_OUT
                continue
            for side in range(box * FAN_OUT, min((box + 1) * FAN_OUT, len(obstacles.ends))):
                share, from_the_right = _cut(obstacles, side, point, leg)
                at, kind = share * metres, obstacles.kind[side]
                if not 0 <= at <= metres - TOLERANCE_M:
                    continue
                if kind in (LINE, WATERWAY):
                    found |= CROSSES_LINE if at > TOLERANCE_M else 0
                    continue
                lands = kind == BANK and from_the_right
                loose_banks += kind != BANK
                if at < first_bank_m:
                    first_bank_m, afloat = at, lands
                if at > WADING_M or loose_banks > 1 or (kind == BANK and not lands):
                    found |= CROSSES_WATER
            if found & enough:
                return found
        box += 1
        while level <= top and (
            box % FAN_OUT == 0 or first_box[level] + box == first_box[level + 1]
        ):
            level, box = level + 1, (box - 1) // FAN_OUT + 1
    return found | (AFLOAT if afloat else 0)


@inner_kernel
def is_wading(obstacles: Obstacles, point: Vector) -> bool:
    """Tell whether a bank is near, by a look around. It spares a vain search from out at sea."""
    reach = (WADING_M + TOLERANCE_M) * UNITS_PER_METRE
    lam, phi = math.atan2(point[1], point[0]), math.asin(min(max(point[2] / GLOBE_RADIUS, -1), 1))
    for look in range(_LOOKS):
        angle = 2 * math.pi * look / _LOOKS
        east, north = reach * math.cos(angle), reach * math.sin(angle)
        inward = north * math.sin(phi)
        foot = (
            point[0] - east * math.sin(lam) - inward * math.cos(lam),
            point[1] + east * math.cos(lam) - inward * math.sin(lam),
            point[2] + north * math.cos(phi),
        )
        if crossings(obstacles, point, foot, wide(0)) & AFLOAT:
            return True
    return False


@step
def _meets(boxes: Indexes, box: int, a: Vector, b: Vector, slack: float) -> bool:
    for axis in range(3):
        if min(a[axis], b[axis]) - slack > boxes[box, axis + 3]:
            return False
        if max(a[axis], b[axis]) + slack < boxes[box, axis]:
            return False
    return True


@step
def _cut(obstacles: Obstacles, side: int, point: Vector, leg: Vector) -> tuple[float, bool]:
    """Give the share of a leg at which its line cuts a side, or -1, and from where it comes."""
    position, i, j = obstacles.position, obstacles.ends[side, 0], obstacles.ends[side, 1]
    a = (position[i, 0] - point[0], position[i, 1] - point[1], position[i, 2] - point[2])
    b = (position[j, 0] - point[0], position[j, 1] - point[1], position[j, 2] - point[2])
    to_a, to_b = _left_turn(leg, a, point), _left_turn(leg, b, point)
    if (to_a > 0) == (to_b > 0):
        return -1.0, False
    return _left_turn(a, b, point) / (to_b - to_a), to_a > 0


@step
def _left_turn(u: Vector, v: Vector, up: Vector) -> float:
    x, y, z = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    return (x * up[0] + y * up[1] + z * up[2]) / GLOBE_RADIUS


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
    heed: int,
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
    index: SegmentIndex, segment: int, hidden: float, point: Vector, heed: int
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
def _is_open(index: SegmentIndex, segment: int, fraction: float, point: Vector, heed: int) -> bool:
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
