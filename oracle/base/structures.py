"""Textbook structures that kernels share: a binary heap, hash slots and union-find."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel, step


class Heap(NamedTuple):
    """Its user keeps the size, and skips entries that are out of date."""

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


@step
def home_slot(key: int, slot_count: int) -> int:
    """Spread keys that count upwards, as ids do, evenly over any number of slots."""
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    return np.int64(mixed * np.uint64(slot_count) >> np.uint64(32))  # type: ignore[return-value]


def strong_pieces(vertex_count: int, tail: Indexes, head: Indexes) -> Indexes:
    """Number each vertex's piece, in which every vertex leads to every other along the arcs."""
    # Only a build needs scipy, and a server starts sooner without it.
    from scipy.sparse import csgraph, csr_array

    arcs = csr_array((np.ones(len(tail), np.bool_), (tail, head)), shape=(vertex_count,) * 2)
    return csgraph.connected_components(arcs, connection="strong")[1]


def join_pieces(vertex_count: int, tail: Indexes, head: Indexes) -> tuple[Flags, Indexes]:
    """Take edges in order. Tell which join two pieces, and each vertex's piece by its least one."""
    joins, leader = np.zeros(len(tail), np.bool_), np.arange(vertex_count, dtype=np.int32)
    _unite(indexes(tail), indexes(head), leader, joins)
    return joins, leader


@inner_kernel
def _unite(tail: Indexes, head: Indexes, leader: Indexes, joins: Flags) -> None:
    for edge in range(len(tail)):
        a, b = _leader_of(leader, tail[edge]), _leader_of(leader, head[edge])
        joins[edge], leader[max(a, b)] = a != b, min(a, b)
    for vertex in range(len(leader)):
        leader[vertex] = leader[leader[vertex]]


@step
def _leader_of(leader: Indexes, vertex: int) -> int:
    while leader[vertex] != vertex:
        leader[vertex] = leader[leader[vertex]]
        vertex = leader[vertex]
    return vertex
