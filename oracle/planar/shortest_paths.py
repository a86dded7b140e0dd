"""Unique shortest paths, which Lemma 1 of the paper rests on (Section 2.1).

One Dijkstra, with one rule for ties, is behind every tree and diagram. Paths rank by cost, then by
the number of the start they come from, then by the sum of their edges' tie-breaks. The last two
never change a cost.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, wide
from oracle.planar.plane_graph import CLOSED, Darts

_UNSEEN = (1 << 63) - 1


class TieError(Exception):
    """Two paths drew the same tie-break. The build starts again with other ones."""


class Forest(NamedTuple):
    """Shortest paths from some starts. The arrays are by vertex, but for the last three."""

    cost: Integers
    tie_break: Integers
    start: Indexes
    """The position among the starts of the one that the path comes from. NONE if there is none."""
    up: Indexes
    """The dart to the vertex's parent. NONE at a root."""
    heap_place: Indexes
    order: Indexes
    """The vertices that were reached, parents first."""
    heap: Indexes
    heap_cost: Integers


def empty_forest(vertex_count: int) -> Forest:
    cost, tie_break, heap_cost = np.empty((3, vertex_count), np.int64)
    start, up, heap_place, order, heap = np.empty((5, vertex_count), np.int32)
    return Forest(cost, tie_break, start, up, heap_place, order, heap, heap_cost)


def draw_tie_breaks(edge_count: int, vertex_count: int, seed: int) -> Integers:
    """Draw them as wide as the sum along a path allows: 42 bits for a million vertices."""
    # The raw stream, unlike numpy's distributions, is the same in every release.
    bits = np.random.PCG64(seed).random_raw(edge_count)
    return (bits >> np.uint64(2 + vertex_count.bit_length())).astype(np.int64) + 1


@inner_kernel
def grow(graph: Darts, starts: Indexes, head_starts: Integers, forest: Forest) -> int:
    """Grow the forest from starts that begin at the given costs. Count the vertices reached."""
    for vertex in range(len(graph.first) - 1):
        forest.cost[vertex], forest.start[vertex] = _UNSEEN, NONE
        forest.up[vertex] = forest.heap_place[vertex] = NONE
    size = reached = 0
    for start in range(len(starts)):
        vertex = starts[start]
        if head_starts[start] < forest.cost[vertex]:
            forest.cost[vertex], forest.tie_break[vertex] = head_starts[start], 0
            forest.start[vertex] = start
            size = _lift(forest, vertex, size)
    while size:
        vertex = forest.order[reached] = forest.heap[0]
        reached += 1
        size -= 1
        _refill_top(forest, size)
        for dart in range(graph.first[vertex], graph.first[vertex + 1]):
            head, cost = graph.head[dart], forest.cost[vertex] + graph.cost[dart]
            if graph.cost[dart] == CLOSED or cost > forest.cost[head]:
                continue
            start, tie_break = (
                forest.start[vertex],
                forest.tie_break[vertex] + graph.tie_break[dart],
            )
            if cost == forest.cost[head]:
                if start == forest.start[head] and tie_break == forest.tie_break[head]:
                    raise TieError
                if not _wins_tie(forest, start, tie_break, head):
                    continue
            forest.cost[head], forest.tie_break[head] = cost, tie_break
            forest.start[head], forest.up[head] = start, graph.twin[dart]
            size = _lift(forest, head, size)
    return reached


@step
def _wins_tie(forest: Forest, start: int, tie_break: int, other: int) -> bool:
    if start != forest.start[other]:
        return start < forest.start[other]
    return tie_break < forest.tie_break[other]


@step
def _precedes(forest: Forest, cost: int, vertex: int, place: int) -> bool:
    if cost != forest.heap_cost[place]:
        return cost < forest.heap_cost[place]
    return _wins_tie(forest, forest.start[vertex], forest.tie_break[vertex], forest.heap[place])


@step
def _put(forest: Forest, place: int, cost: int, vertex: int) -> None:
    forest.heap[place], forest.heap_cost[place], forest.heap_place[vertex] = vertex, cost, place


@step
def _lift(forest: Forest, vertex: int, size: int) -> int:
    """Enter a vertex into the heap, or move it up. Give the heap's size."""
    place, cost = wide(forest.heap_place[vertex]), forest.cost[vertex]
    if place == NONE:
        place = size
        size += 1
    while place and _precedes(forest, cost, vertex, (place - 1) >> 1):
        above = (place - 1) >> 1
        _put(forest, place, forest.heap_cost[above], forest.heap[above])
        place = above
    _put(forest, place, cost, vertex)
    return size


@step
def _refill_top(forest: Forest, size: int) -> None:
    vertex, cost, place = forest.heap[size], forest.heap_cost[size], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += _precedes(forest, forest.heap_cost[below + 1], forest.heap[below + 1], below)
        if below == size or _precedes(forest, cost, vertex, below):
            break
        _put(forest, place, forest.heap_cost[below], forest.heap[below])
        place = below
    _put(forest, place, cost, vertex)
