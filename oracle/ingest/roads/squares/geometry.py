"""The kernels that compare lines on one sheet with each other."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Flags, Floats, Indexes
from oracle.base.kernel import inner_kernel, step
from oracle.ingest.roads.squares.sheets import Positions

_LEAST_WIDTH_M = 1.0
_ROUNDING_M2 = 1e-6


@inner_kernel
def find_opposites(
    entries: Positions,
    start: Indexes,
    end: Indexes,
    sides: Positions,
    facing: Indexes,
    shares: Floats,
) -> None:
    """Of each entry's sides, `start` up to `end`, find the nearest that is straight across."""
    for entry in range(len(entries)):
        facing[entry], least = NONE, np.inf
        for side in range(start[entry], end[entry]):
            along = sides[side, 1] - sides[side, 0]
            metres = max(abs(along), 1e-6)
            offset = along.conjugate() * (entries[entry] - sides[side, 0])
            share, width = offset.real / (metres * metres), offset.imag / metres
            if 0 < share < 1 and _LEAST_WIDTH_M < width < least:
                facing[entry], shares[entry], least = side, share, width


@inner_kernel
def list_sights(
    xy: Positions, is_end: Flags, walls: Positions, first: Indexes, seen: Indexes
) -> None:
    """List the points that each sees past the walls, of the pairs that have an end."""
    first[0] = count = 0
    for a in range(len(xy)):
        for b in range(len(xy)):
            if a != b and (is_end[a] or is_end[b]) and _is_clear(xy[a], xy[b], walls):
                seen[count] = b
                count += 1
        first[a + 1] = count


@step
def _is_clear(a: complex, b: complex, walls: Positions) -> bool:
    for wall in range(len(walls)):
        c, d = walls[wall, 0], walls[wall, 1]
        if (_left(a, b, c) > 0) != (_left(a, b, d) > 0) and _left(c, d, a) * _left(c, d, b) < 0:
            return False
    return True


@inner_kernel
def list_meetings(lines: Positions, last: Indexes, pairs: NDArray[np.int32], at: Positions) -> int:
    """Count where lines cross later ones, up to their `last`, and write as many as fit."""
    count = 0
    for one in range(len(lines)):
        a, b = lines[one, 0], lines[one, 1]
        for other in range(one + 1, last[one] + 1):
            c, d = lines[other, 0], lines[other, 1]
            before, after = _left(c, d, a), _left(c, d, b)
            if _are_apart(before, after) and _are_apart(_left(a, b, c), _left(a, b, d)):
                if count < len(at):
                    pairs[count, 0], pairs[count, 1] = one, other
                    at[count] = a + (b - a) * (before / (before - after))
                count += 1
    return count


@step
def _are_apart(one: float, other: float) -> bool:
    return one * other < 0 and abs(one) > _ROUNDING_M2 and abs(other) > _ROUNDING_M2


@step
def _left(a: complex, b: complex, point: complex) -> float:
    """Positive where the point lies to the left of the line from a to b."""
    return ((b - a).conjugate() * (point - a)).imag
