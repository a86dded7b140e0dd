"""Dijkstra's algorithm on the true network, from scipy: the yardstick that `verify` uses."""

from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, firsts, indexes
from oracle.network.graph import Graph
from oracle.network.weights import COST_SHIFT, UNREACHABLE


def costs_from(graph: Graph, vertices: Indexes, head_starts: Integers, inbound: bool) -> Floats:
    """Give each vertex's cost, in hundredths, from the nearest of some vertices (or to it)."""
    # A server starts sooner without scipy.
    from scipy.sparse.csgraph import dijkstra

    arcs = arcs_with_source(graph, vertices, head_starts, inbound)
    return dijkstra(arcs, indices=graph.vertex_count)[:-1]


def arcs_with_source(graph: Graph, vertices: Indexes, head_starts: Integers, inbound: bool) -> Any:
    """Make scipy's matrix of the graph, with one more vertex that leads to the given ones."""
    from scipy.sparse import csr_array

    weight = graph.weight[graph.darts ^ inbound]
    cost = np.where(weight < UNREACHABLE, weight >> COST_SHIFT, np.inf)
    source = graph.vertex_count
    # Made from its three arrays, the matrix keeps parallel arcs and zeros as they are.
    return csr_array(
        (
            np.concatenate([cost, head_starts >> COST_SHIFT]),
            indexes(np.concatenate([graph.tail[graph.darts ^ 1], vertices])),
            firsts(np.append(np.diff(graph.first_dart), len(vertices))),
        ),
        shape=(source + 1, source + 1),
    )
