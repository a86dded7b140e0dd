"""The array types, and the array idioms that every layer uses."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oracle.errors import BuildError

Indexes = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1
"""No vertex, edge, site or slot."""

Arrays = TypeVar("Arrays")


def indexes(values: ArrayLike) -> Indexes:
    """Fix the type and layout of an index array, so that a kernel is compiled for only one."""
    return np.ascontiguousarray(values, dtype=np.int32)


def firsts(counts: ArrayLike) -> Indexes:
    """Turn the sizes of consecutive runs into their starts, followed by the total."""
    starts = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
    if starts[-1] > np.iinfo(np.int32).max:
        raise BuildError("The map is too large: an index needs over 2**31 entries. Split it.")
    return indexes(starts)


def grouped(keys: NDArray[Any], key_count: int) -> tuple[Indexes, Indexes]:
    """Give `first` and `order`: the positions that hold key k are order[first[k]:first[k + 1]]."""
    return firsts(np.bincount(keys, minlength=key_count)), stable_order(keys)


def stable_order(keys: NDArray[Any]) -> Indexes:
    """Sort indexes. Numpy sorts values several times faster than it gives their order."""
    packed = keys.astype(np.int64) << 32
    packed |= np.arange(len(keys))
    packed.sort()
    return packed.astype(np.int32)


def inverse(order: NDArray[Any]) -> Indexes:
    """Give the place that each index has in an order."""
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def frozen(arrays: Arrays) -> Arrays:
    """Make an array, or all in nested tuples and lists, read-only.

    Mapped arrays are read-only, and numba would compile each kernel again for writable ones.
    """
    if isinstance(arrays, np.ndarray):
        arrays.flags.writeable = False
    elif isinstance(arrays, tuple | list):
        for part in arrays:
            frozen(part)
    return arrays


NO_INDEXES: Indexes = frozen(np.empty(0, np.int32))
NO_INTEGERS: Integers = frozen(np.empty(0, np.int64))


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
