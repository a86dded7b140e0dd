"""A binary heap in two arrays. Its user keeps the size, and skips entries that are out of date."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.base.kernel import step


class Heap(NamedTuple):
    """The least key, and its item, are at 0."""

    key: Integers
    item: Indexes


def empty_heap(room: int) -> Heap:
    return Heap(np.empty(room, np.int64), np.empty(room, np.int32))


@step
def push(heap: Heap, size: int, key: int, item: int) -> int:
    """Give the new size."""
    at = size
    while at and heap.key[(at - 1) >> 1] > key:
        heap.key[at], heap.item[at] = heap.key[(at - 1) >> 1], heap.item[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap.key[at], heap.item[at] = key, item
    return size + 1


@step
def drop_least(heap: Heap, size: int) -> int:
    """Give the new size."""
    size -= 1
    key, item, at = heap.key[size], heap.item[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap.key[child + 1] < heap.key[child]:
            child += 1
        if heap.key[child] >= key:
            break
        heap.key[at], heap.item[at], at = heap.key[child], heap.item[child], child
    heap.key[at], heap.item[at] = key, item
    return size
