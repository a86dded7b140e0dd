"""Boxes around runs of things, and around runs of those boxes, up to one around all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes, Integers, firsts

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
