"""The order of contraction: nested dissection, with separators last."""

import numpy as np

from oracle.base.arrays import Indexes, firsts, indexes
from oracle.network.graph import Graph

_IMBALANCE = 400
"""In thousandths. Freer than METIS's 200, it finds narrower cuts: labels shrink by 8%."""


def neighbour_lists(tail: Indexes, head: Indexes, vertex_count: int) -> tuple[Indexes, Indexes]:
    """List the sorted heads of each tail, without loops or repeats."""
    pairs = np.sort((tail.astype(np.int64) << 32 | head)[tail != head])
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return firsts(np.bincount(pairs >> 32, minlength=vertex_count)), indexes(pairs & 0xFFFFFFFF)


def dissection_ranks(graph: Graph) -> Indexes:
    """Rank the vertices, ignoring weights and directions."""
    import pymetis  # Only a build needs it.

    head = graph.tail.reshape(-1, 2)[:, ::-1].ravel()
    first, neighbours = neighbour_lists(graph.tail, head, graph.vertex_count)
    if len(neighbours) == 0:
        return indexes(np.arange(graph.vertex_count))
    width = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(first.astype(width), neighbours.astype(width))
    _, rank = pymetis.nested_dissection(
        adjacency, options=pymetis.Options(seed=1, ufactor=_IMBALANCE)
    )
    return indexes(rank)
