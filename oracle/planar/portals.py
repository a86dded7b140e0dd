"""A label's shortest-path forest in the true network, as the plane graph sees it.

Where a route comes down from a lifted edge, the vertex is a portal: it stands for the route's site,
with the cost so far as its offset. From sites and portals, the plane graph has the true costs.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.planar.darts import CLOSED, INFINITE, Darts, darts_of
from oracle.planar.planarization import Planarization
from oracle.planar.shortest_paths import empty_forest, grow
from oracle.planar.triangulation import Triangulation


class TrueNetwork(NamedTuple):
    graph: Darts
    plane_dart: Indexes
    """By dart: a dart of the same edge in the triangulation, or NONE if it is lifted."""


class Routes(NamedTuple):
    """By vertex: the route from its nearest site, back to the site or to the last portal."""

    site: Indexes
    cost: Integers
    parent: Indexes
    last_dart: Indexes
    """The edge to the parent, in the triangulation. NONE at a site or a portal."""
    reached: Indexes
    """The vertices that have a route, parents first."""
    portal_count: int

    def roots(self) -> Indexes:
        """Give the vertex of each route's site or last portal."""
        root = indexes(np.where(self.last_dart == NONE, np.arange(len(self.site)), self.parent))
        while not np.array_equal(further := root[root], root):
            root = further
        return root


def true_network(
    plane: Planarization, triangulation: Triangulation, tie_break: Integers
) -> TrueNetwork:
    order = indexes(np.argsort(plane.tail, kind="stable"))
    cost = np.where(plane.cost == INFINITE, CLOSED, plane.cost)
    graph, _ = darts_of(plane.vertex_count, plane.tail, order, cost, tie_break)
    return TrueNetwork(graph, triangulation.dart_of_edge[order >> 1])


def routes_from(
    network: TrueNetwork, sites: Indexes, vertices: Indexes, offsets: Integers
) -> Routes:
    forest = empty_forest(network.graph.vertex_count)
    reached = forest.order[: grow(network.graph, vertices, offsets, forest)]
    # The appended entries answer for the dart NONE.
    parent = np.append(network.graph.head, np.int32(NONE))[forest.up]
    last_dart = np.append(network.plane_dart, np.int32(NONE))[forest.up]
    portal_count = int(np.count_nonzero((last_dart == NONE) & (parent != NONE)))
    return Routes(sites[forest.start], forest.cost, parent, last_dart, reached, portal_count)
