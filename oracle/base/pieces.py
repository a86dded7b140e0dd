"""The connected pieces of a graph that is given as the two ends of each edge."""

import numpy as np

from oracle.base.arrays import Flags, Indexes, indexes
from oracle.base.kernel import inner_kernel, step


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
