"""Plane graphs as flat arrays (Section 2.1 of the paper).

A dart is one direction of an edge. The order of the darts round each vertex is the embedding.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, firsts, indexes, inverse
from oracle.base.kernel import inner_kernel, step

INFINITE = 1 << 40
"""The cost of an added edge. It outweighs any real route, and 2**22 of them still add up."""

CLOSED = -1
"""The cost of a dart that no path may take."""


class Darts(NamedTuple):
    """The darts out of vertex v are first[v]:first[v + 1], in their order round v.

    A face is walked by taking, after each dart, the one that follows its twin. The corner of a
    dart is the angle just before it. A stub, which ends inside a face, is its own twin.
    """

    first: Indexes
    head: Indexes
    twin: Indexes
    cost: Integers
    tie_break: Integers
    """A random number that decides between paths of equal cost, and is never reported."""

    @property
    def vertex_count(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Indexes:
        return self.head[self.twin]


def darts_of(
    vertex_count: int, tail: Indexes, order: Indexes, cost: Integers, tie_break: Integers
) -> tuple[Darts, Indexes]:
    """Arrange paired darts, 2e and 2e + 1 for edge e, in an order. Also give where each went.

    `cost` is by dart, and `tie_break` by edge.
    """
    place = inverse(order)
    first = firsts(np.bincount(tail, minlength=vertex_count))
    return Darts(
        first, tail[order ^ 1], place[order ^ 1], cost[order], tie_break[order >> 1]
    ), place


def followers(first: Indexes) -> Indexes:
    """Give for each dart the next one round its tail."""
    following = np.arange(1, first[-1] + 1, dtype=np.int32)
    has_darts = first[1:] > first[:-1]
    following[first[1:][has_darts] - 1] = first[:-1][has_darts]
    return following


@step
def follower(first: Indexes, vertex: int, dart: int) -> int:
    return dart + 1 if dart + 1 < first[vertex + 1] else first[vertex]


def orbits(successor: Indexes, starts: Indexes) -> tuple[Indexes, Indexes]:
    """List the cycles of a permutation through `starts`: cycle i is members[first[i]:first[i + 1]].

    Each begins at the earliest of `starts` that it holds.
    """
    first, members = np.zeros(len(starts) + 1, np.int32), np.empty(len(successor), np.int32)
    count = _trace(successor, starts, np.zeros(len(successor), np.bool_), first, members)
    return first[: count + 1], members[: first[count]]


def faces_of(vertex_count: int, tail: Indexes, order: Indexes) -> Indexes:
    """Give the next dart along its face for each of paired darts that lie in an order."""
    following = followers(firsts(np.bincount(tail, minlength=vertex_count)))
    return indexes(order[following[inverse(order)]].reshape(-1, 2)[:, ::-1].ravel())


@inner_kernel
def _trace(
    successor: Indexes, starts: Indexes, seen: Flags, first: Indexes, members: Indexes
) -> int:
    count = length = 0
    for member in starts:
        if not seen[member]:
            while not seen[member]:
                seen[member], members[length] = True, member
                member = successor[member]
                length += 1
            count += 1
            first[count] = length
    return count
