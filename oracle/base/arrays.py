"""The array types, and the few array idioms that every layer uses."""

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
