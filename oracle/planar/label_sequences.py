"""Label sequences (Section 4.2, Lemmas 5 and 6 of the paper), and the routes behind them.

A label sequence tells, along a separator path, whose routes arrive across it. Only routes that stay
within the region that is being split count; the others are found higher up. Routes from different
sites cannot cross, so those that arrive from one side of a shortest path form a Davenport-Schinzel
sequence: |S| sites and portals give at most 2|S| - 1 runs. Each run becomes one site of a Voronoi
diagram on the other side.

The routes are a label's shortest-path forest in the true network. Where one comes down from a
lifted edge, the vertex is a portal: it stands for the route's site, with the cost so far as its
offset. From sites and portals, the plane graph has the true costs.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel, step, wide
from oracle.planar.decomposition import Decomposition
from oracle.planar.planarization import Planarization, Triangulation
from oracle.planar.plane_graph import CLOSED, INFINITE, Darts, darts_of
from oracle.planar.shortest_paths import empty_forest, grow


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


class Arrivals(NamedTuple):
    """The vertices of one separator path at which routes enter a region."""

    vertex: Indexes
    cost: Integers
    site: Indexes


class Visit(NamedTuple):
    """What one label has in one region."""

    region: int
    arrivals: list[Arrivals]
    """For S1 and S2. The whole graph has none."""
    first_child: int
    """A position in the label's list of visits, or NONE where the recursion ends."""
    sites: Indexes
    """Where the recursion ends: those that stand in the region, or have a portal there."""
    farthest: int = 0
    """Where it ends: the greatest cost of a vertex that is at home there."""


def visit_regions(decomposition: Decomposition, routes: Routes, few_sites: int) -> list[Visit]:
    """Follow a label down the decomposition tree until a region has few sites."""
    graph, regions = decomposition.graph, decomposition.regions
    plane = (graph.first, graph.twin, decomposition.face)
    stays = np.zeros(graph.vertex_count, np.bool_)
    cost_by_rank = np.zeros(graph.vertex_count, np.int64)
    cost_by_rank[decomposition.rank[routes.reached]] = routes.cost[routes.reached]
    visits: list[Visit] = []
    waiting: list[tuple[int, list[Arrivals], Indexes]] = [(0, [], routes.reached)]
    for region, arrivals, routed in waiting:
        sites = np.unique(routes.site[routed[routes.last_dart[routed] == NONE]])
        if len(sites) <= few_sites or regions.child[region] == NONE:
            ranks = decomposition.ranks_in(region)
            farthest = int(cost_by_rank[ranks.start : ranks.stop].max(initial=0))
            visits.append(Visit(region, arrivals, NONE, sites, farthest))
            continue
        visits.append(Visit(region, arrivals, len(waiting), sites[:0]))
        for child in range(regions.child[region], regions.child[region] + 2):
            faces = regions.first_face[child], regions.end_face[child]
            inside, entering = np.empty_like(routed), np.empty_like(routed)
            # No query comes to a region in which no vertex is at home.
            asked = routed if decomposition.ranks_in(child) else routed[:0]
            inside_count, entering_count = _sort_out(
                *plane, *faces, routes.parent, routes.last_dart, asked, stays, inside, entering
            )
            entering = entering[:entering_count]
            on_first = decomposition.on_first_path(child, entering)
            paths = entering[on_first], entering[~on_first]
            by_path = [Arrivals(path, routes.cost[path], routes.site[path]) for path in paths]
            waiting.append((child, by_path, inside[:inside_count].copy()))
    return visits


def runs_and_bound(decomposition: Decomposition, root: Indexes, path: Arrivals) -> tuple[int, int]:
    """Count a sequence's runs, and the 2s - 1 that its s sites and portals allow if undirected."""
    along_path = root[path.vertex[np.argsort(decomposition.preorder[path.vertex])]]
    return 1 + int(np.count_nonzero(np.diff(along_path))), 2 * len(np.unique(along_path)) - 1


def runs_of(sites: Indexes) -> tuple[Indexes, Indexes]:
    """Contract a label sequence. Give the site of each run, and the run of each position."""
    begins = np.ones(len(sites), np.bool_)
    begins[1:] = sites[1:] != sites[:-1]
    return sites[begins], indexes(np.cumsum(begins) - 1)


@inner_kernel
def _sort_out(
    first: Indexes,
    twin: Indexes,
    face: Indexes,
    first_face: int,
    end_face: int,
    parent: Indexes,
    last_dart: Indexes,
    routed: Indexes,
    stays: Flags,
    inside: Indexes,
    entering: Indexes,
) -> tuple[int, int]:
    """List the vertices whose routes lie wholly in a child region, and those that enter it."""
    inside_count = entering_count = 0
    for vertex in routed:
        dart = last_dart[vertex]
        if dart == NONE:
            stays[vertex] = _touches(first, face, first_face, end_face, vertex)
        elif first_face <= face[dart] < end_face or first_face <= face[twin[dart]] < end_face:
            stays[vertex] = stays[parent[vertex]]
        else:
            stays[vertex], entering[entering_count] = False, vertex
            entering_count += _touches(first, face, first_face, end_face, vertex)
        inside[inside_count] = vertex
        inside_count += stays[vertex]
    return inside_count, entering_count


@step
def _touches(first: Indexes, face: Indexes, first_face: int, end_face: int, vertex: int) -> bool:
    dart = wide(first[vertex])
    while dart < first[vertex + 1] and not first_face <= face[dart] < end_face:
        dart += 1
    return dart < first[vertex + 1]
