"""An order of points in which neighbours on the ground are mostly neighbours in memory."""

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, stable_order
from oracle.base.kernel import inner_kernel

_BITS = 24


def hilbert_order(lat: Floats, lon: Floats) -> Indexes:
    """Sort points along a Hilbert curve with cells of about two metres."""
    cells_per_degree = ((1 << _BITS) - 1) / 360
    x = ((lon + 180) * cells_per_degree).astype(np.int64)
    y = ((lat + 90) * cells_per_degree).astype(np.int64)
    position = np.empty_like(x)
    _positions(x, y, position)
    order = stable_order(position & (1 << _BITS) - 1)
    return order[stable_order(position[order] >> _BITS)]


@inner_kernel
def _positions(xs: Integers, ys: Integers, positions: Integers) -> None:
    for point in range(len(xs)):
        x, y, position = xs[point], ys[point], 0
        for bit in range(_BITS - 1, -1, -1):
            right, up = x >> bit & 1, y >> bit & 1
            position = position << 2 | (3 * right) ^ up
            # Swap x and y if not up, and also flip them if right. Masks are faster than branches.
            change = (x ^ y ^ -right) & (up - 1)
            x, y = x ^ change, y ^ change
        positions[point] = position
