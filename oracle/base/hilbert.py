"""An order of points in which neighbours on the ground are mostly neighbours in memory."""

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, stable_order
from oracle.base.kernel import inner_kernel

_BITS = 24
_AT_ONCE = 8192
"""So many points stay in the processor's cache from one bit to the next."""


def hilbert_order(lat: Floats, lon: Floats) -> Indexes:
    """Sort points along a Hilbert curve with cells of about two metres."""
    cells_per_degree, position = ((1 << _BITS) - 1) / 360, np.zeros(len(lat), np.int64)
    for first in range(0, len(lat), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        x = ((lon[some] + 180) * cells_per_degree).astype(np.int64)
        y = ((lat[some] + 90) * cells_per_degree).astype(np.int64)
        _positions(x, y, position[some])
    order = stable_order(position & (1 << _BITS) - 1)
    return order[stable_order(position[order] >> _BITS)]


@inner_kernel
def _positions(xs: Integers, ys: Integers, positions: Integers) -> None:
    for bit in range(_BITS - 1, -1, -1):
        for point in range(len(xs)):
            x, y = xs[point], ys[point]
            right, up = x >> bit & 1, y >> bit & 1
            positions[point] = positions[point] << 2 | (3 * right) ^ up
            # Swap x and y if not up, and also flip them if right. Masks are faster than branches.
            change = (x ^ y ^ -right) & (up - 1)
            xs[point], ys[point] = x ^ change, y ^ change
