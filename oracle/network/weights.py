"""Weights: two whole numbers of hundredths in one 64-bit integer.

The high part is the cost, in the oracle's metric: centimetres, or hundredths of a second. The low
part is the other of the two. One addition sums both and one comparison ranks by cost, so the
distance and the duration of an answer always describe the same route.
"""

from typing import Any

import numpy as np

from oracle.base.arrays import Integers
from oracle.base.kernel import step
from oracle.errors import BuildError

COST_SHIFT = 31
OTHER_MASK = (1 << COST_SHIFT) - 1

UNREACHABLE = (1 << 62) - 1
"""The weight of no route. Two such still add up without overflow."""

MAX_HUNDREDTHS = 1_000_000_000
"""The most that either part of a route to a hub may be: two such routes fit the low part."""

CENTISECONDS_PER_CM_AT_1_KMH = 3.6

WALKING_HUNDREDTHS_PER_CM = 0.72
"""5 km/h, the pace of the legs off the road."""


def pack(centimetres: Any, centiseconds: Any, by_time: bool) -> Any:
    """Make weights from 64-bit integers or arrays of them."""
    if by_time:
        return centiseconds << COST_SHIFT | centimetres
    return centimetres << COST_SHIFT | centiseconds


def unpack(weight: Any, by_time: bool) -> tuple[Any, Any]:
    """Give the centimetres and the centiseconds of weights."""
    cost, other = weight >> COST_SHIFT, weight & OTHER_MASK
    return (other, cost) if by_time else (cost, other)


def largest_part(weights: Integers) -> int:
    """Find the largest high or low part, leaving out closed directions."""
    real = weights[weights < UNREACHABLE]
    return int(max(real.max(initial=0) >> COST_SHIFT, (real & OTHER_MASK).max(initial=0)))


def check_range(hundredths: float, what: str) -> None:
    """Refuse a figure that weights cannot hold."""
    if hundredths > MAX_HUNDREDTHS:
        raise BuildError(
            f"{what} measures {hundredths / 100:,.0f}; the limit is {MAX_HUNDREDTHS // 100:,} "
            "(metres, seconds, or the units of the graph's weights)"
        )


@step
def leg_weight(centimetres: int, by_time: bool) -> int:
    """Weigh a straight walk off the road."""
    centiseconds = int(np.rint(centimetres * WALKING_HUNDREDTHS_PER_CM))
    if by_time:
        return centiseconds << COST_SHIFT | centimetres
    return centimetres << COST_SHIFT | centiseconds


@step
def share(weight: int, along: int, length: int) -> int:
    """Weigh the first `along` centimetres of an edge, along which the speed is constant."""
    if length == 0:
        return 0
    cost = ((weight >> COST_SHIFT) * along + length // 2) // length
    return cost << COST_SHIFT | ((weight & OTHER_MASK) * along + length // 2) // length
