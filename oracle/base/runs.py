"""Work on many short lists at once, where they lie end to end in one array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Indexes, Integers, indexes


def spans(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Integers, Integers]:
    """List all positions from each start up to its end, and before that, which span has each."""
    sizes = ends - starts
    span = np.repeat(np.arange(len(sizes)), sizes)
    return span, np.arange(len(span)) + (ends - np.cumsum(sizes))[span]


def counted(counts: NDArray[Any]) -> tuple[Integers, Integers]:
    """Give counts[i] rows to each i: the i of each row, and its place among those of that i."""
    return spans(np.zeros_like(counts), counts)


def run_starts(owner: NDArray[Any], count: int) -> Indexes:
    """Give where each owner's run starts, followed by the total. `owner` is sorted."""
    return indexes(np.searchsorted(owner, np.arange(count + 1)))


def places_in_runs(owner: NDArray[Any]) -> Integers:
    """Count from 0 within each run of a sorted array."""
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def pair_keys(first: NDArray[Any], second: NDArray[Any]) -> Integers:
    """Make one number of each two indexes, which sorts as the pair does."""
    return first.astype(np.int64) << 32 | second


def distinct_pairs(first: NDArray[Any], second: NDArray[Any]) -> tuple[Integers, Integers]:
    """Sort pairs of indexes, and drop the repeats."""
    keys = np.sort(pair_keys(first, second))
    keys = keys[np.diff(keys, prepend=NONE) != 0]
    return keys >> 32, keys & 0xFFFFFFFF
