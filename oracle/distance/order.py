"""The order of contraction: nested dissection, with separators last."""

from importlib.util import find_spec
from typing import Literal

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, distinct_pairs, firsts, indexes, inverse, spans
from oracle.base.kernel import inner_kernel, step
from oracle.base.structures import join_pieces
from oracle.distance.inertial_flow import flow_ranks
from oracle.errors import BuildError
from oracle.network.graph import Graph

Order = Literal["metis", "inertial-flow"]

_IMBALANCE = 400
"""In thousandths. Freer than METIS's 200, it finds narrower cuts: labels shrink by 8%."""

_LARGEST_CLIQUE = 256
"""A piece with more neighbours would deepen the hierarchy too much, and is ranked like the rest."""


def neighbour_lists(tail: Indexes, head: Indexes, vertex_count: int) -> tuple[Indexes, Indexes]:
    """List the sorted heads of each tail, without loops or repeats."""
    apart = tail != head
    tails, heads = distinct_pairs(tail[apart], head[apart])
    return firsts(np.bincount(tails, minlength=vertex_count)), indexes(heads)


def available_order() -> Order:
    """METIS is quicker, but pymetis is installed only on the platforms where it has a wheel."""
    return "metis" if find_spec("pymetis") else "inertial-flow"


def dissection_ranks(graph: Graph, lowest: Flags | None = None) -> Indexes:
    """Rank the vertices, ignoring weights and directions.

    Those that are marked `lowest` go below all others, and so are hubs only among themselves.
    """
    tail, head = graph.tail, graph.tail.reshape(-1, 2)[:, ::-1].ravel()
    if lowest is None:
        return _dissected(tail, head, graph.vertex_count)
    inner = lowest[tail] & lowest[head]
    piece = join_pieces(len(lowest), tail[inner], head[inner])[1]
    leaves = lowest[tail] & ~lowest[head]
    owner, neighbour = distinct_pairs(piece[tail[leaves]], head[leaves])
    lowest = lowest & (np.bincount(owner, minlength=len(piece)) <= _LARGEST_CLIQUE)[piece]
    owner, neighbour = owner[lowest[owner]], neighbour[lowest[owner]]
    # Contracting a piece joins all its neighbours to each other, and the cuts must allow for that.
    one, other = spans(owner.searchsorted(owner), owner.searchsorted(owner, "right"))
    alike = lowest[tail] == lowest[head]
    tail = indexes(np.append(tail[alike], neighbour[one]))
    head = indexes(np.append(head[alike], neighbour[other]))
    return inverse(np.lexsort((_dissected(tail, head, len(lowest)), ~lowest)))


def _dissected(tail: Indexes, head: Indexes, count: int) -> Indexes:
    peeled, tail, head = peel(*neighbour_lists(tail, head, count))
    rank = np.full(count, NONE, np.int32)
    rank[peeled] = np.arange(len(peeled))
    left = np.flatnonzero(rank == NONE)
    rank[left] = np.arange(len(left))
    if len(tail):
        ranks = _metis_ranks if available_order() == "metis" else flow_ranks
        rank[left] = ranks(*neighbour_lists(rank[tail], rank[head], len(left)))
    rank[left] += len(peeled)
    return rank


def _metis_ranks(first: Indexes, neighbours: Indexes) -> Indexes:
    try:
        import pymetis  # Only a build needs it.

        width = pymetis.zero_copy_dtype()
    except (ImportError, OSError, AttributeError) as error:
        raise BuildError(
            f"pymetis is installed but does not work: {error}. "
            "Install it again, or uninstall it to build with the built-in order."
        ) from error
    adjacency = pymetis.CSRAdjacency(first.astype(width), neighbours.astype(width))
    _, rank = pymetis.nested_dissection(
        adjacency, options=pymetis.Options(seed=1, ufactor=_IMBALANCE)
    )
    return indexes(rank)


_MOST_NEIGHBOURS = 2
"""Taking such a vertex away adds one link at most, in place of its own."""


def peel(first: Indexes, neighbours: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """Take away the vertices that need no dissection: those of dead ends, and between two others.

    Give them in their order, and the tails and heads of what is left.
    """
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
