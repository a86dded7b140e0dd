"""Dijkstra's algorithm on the true network, from scipy: the yardstick that `verify` uses."""

from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, firsts, indexes
from oracle.network.graph import Graph
from oracle.network.weights import COST_SHIFT, UNREACHABLE


class Dijkstra:
    """Searches of one direction. They share a matrix, which takes as long to make as to search."""

    def __init__(self, graph: Graph, inbound: bool, most_starts: int) -> None:
        room = np.zeros(most_starts, np.int64)
        self._matrix = matrix_with_source(graph, indexes(room), room, inbound)
        self._source, self._starts = graph.vertex_count, slice(len(graph.arcs), None)

    def costs(self, vertices: Indexes, head_starts: Integers) -> Floats:
        """Give each vertex's cost, in hundredths, from the nearest of some vertices (or to it)."""
        # A server starts sooner without scipy.
        from scipy.sparse.csgraph import dijkstra

        heads, costs = self._matrix.indices[self._starts], self._matrix.data[self._starts]
        heads[: len(vertices)], costs[: len(vertices)] = vertices, head_starts >> COST_SHIFT
        costs[len(vertices) :] = np.inf
        return dijkstra(self._matrix, indices=self._source)[:-1]


def matrix_with_source(
    graph: Graph, vertices: Indexes, head_starts: Integers, inbound: bool
) -> Any:
    """Make scipy's matrix of the graph, with one more vertex that leads to the given ones."""
    from scipy.sparse import csr_array

    weight = graph.weight[graph.arcs ^ inbound]
    cost = np.where(weight < UNREACHABLE, weight >> COST_SHIFT, np.inf)
    source = graph.vertex_count
    # Made from its three arrays, the matrix keeps parallel arcs and zeros as they are.
    return csr_array(
        (
            np.concatenate([cost, head_starts >> COST_SHIFT]),
            indexes(np.concatenate([graph.tail[graph.arcs ^ 1], vertices])),
            firsts(np.append(np.diff(graph.first_out), len(vertices))),
        ),
        shape=(source + 1, source + 1),
    )
