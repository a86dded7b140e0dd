"""Take away the vertices that need no dissection: those of dead ends, and between two others."""

import numpy as np

from oracle.base.arrays import NONE, Indexes, indexes
from oracle.base.kernel import inner_kernel, step

_MOST_NEIGHBOURS = 2
"""Taking such a vertex away adds one link at most, in place of its own."""


def peel(first: Indexes, neighbours: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """Give the vertices that go first, in their order, and the tails and heads of what is left."""
    count = len(first) - 1
    degree, neighbours, order = np.diff(first), neighbours.copy(), np.empty(count, np.int32)
    gone = _peel(first, neighbours, degree, np.zeros(count, np.int32), order)
    tail = np.repeat(indexes(np.arange(count)), np.diff(first))
    is_left = np.arange(len(tail)) - first[tail] < degree[tail]
    return order[:gone], tail[is_left], neighbours[is_left]


@inner_kernel
def _peel(
    first: Indexes, neighbours: Indexes, degree: Indexes, last_round: Indexes, order: Indexes
) -> int:
    """No two neighbours go in one round, so a long road is halved, and its tree stays shallow."""
    gone, before, turn = 0, -len(order), 0
    while (gone - before) * 1000 > len(order):
        before, turn = gone, turn + 1
        for vertex in range(len(order)):
            if not 0 <= degree[vertex] <= _MOST_NEIGHBOURS or last_round[vertex] == turn:
                continue
            for side in range(degree[vertex]):
                one = neighbours[first[vertex] + side]
                other = neighbours[first[vertex] + 1 - side] if degree[vertex] == 2 else NONE
                _relink(first, neighbours, degree, one, vertex, other)
                last_round[one] = turn
            order[gone], degree[vertex], gone = vertex, NONE, gone + 1
    return gone


@step
def _relink(
    first: Indexes, neighbours: Indexes, degree: Indexes, vertex: int, old: int, new: int
) -> None:
    start, end, at = first[vertex], first[vertex] + degree[vertex], 0
    for place in range(start, end):
        at = place if neighbours[place] == old else at
        new = NONE if neighbours[place] == new else new
    neighbours[at] = neighbours[end - 1] if new == NONE else new
    degree[vertex] -= new == NONE
