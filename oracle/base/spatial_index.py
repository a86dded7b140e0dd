"""The parts of a packed Hilbert R-tree: the order of the points, and boxes around their runs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes, Integers, firsts, stable_order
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


FAN_OUT = 8


def stacked(leaves: NDArray[Any]) -> tuple[NDArray[Any], Indexes]:
    """Give the boxes of all levels, and each level's first. A box is its least, then greatest."""
    levels = [leaves]
    while len(levels[-1]) > 1:
        low, high = np.hsplit(levels[-1], 2)
        runs = np.arange(0, len(low), FAN_OUT)
        levels.append(np.hstack([np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)]))
    return np.concatenate(levels), firsts([len(level) for level in levels])


def rows_by(boxes: NDArray[Any], first_box: Indexes, count: int, box: NDArray[Any]) -> Integers:
    """List the things, of `count` in all, in the leaves that meet a box."""
    (low, high), sizes = np.split(box, 2), [count, *np.diff(first_box).tolist()]
    rows = np.arange(sizes[-1])
    for level in reversed(range(len(first_box) - 1)):
        tried = boxes[first_box[level] + rows]
        meets = ((tried[:, : len(low)] <= high) & (tried[:, len(low) :] >= low)).all(1)
        rows = (rows[meets, None] * FAN_OUT + np.arange(FAN_OUT)).ravel()
        rows = rows[rows < sizes[level]]
    return rows
