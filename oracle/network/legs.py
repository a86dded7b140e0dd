"""What the straight leg between a point and a road crosses."""

import math

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes
from oracle.base.box_tree import FAN_OUT
from oracle.base.kernel import inner_kernel, step
from oracle.network.segment_index import (
    BANK,
    GLOBE_RADIUS,
    LINE,
    UNITS_PER_METRE,
    Obstacles,
)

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
        crosses[i] = crossings(obstacles, point, foot, np.int64(0)) & CROSSES_WATER != 0


@inner_kernel
def crossings(obstacles: Obstacles, point: Vector, foot: Vector, enough: np.int64) -> int:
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
                if kind == LINE:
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
        if crossings(obstacles, point, foot, np.int64(0)) & AFLOAT:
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
