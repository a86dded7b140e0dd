"""A plane graph within the true network: all its vertices, and the edges that are not lifted."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, indexes
from oracle.base.globe import flat_drawing
from oracle.base.structures import join_pieces
from oracle.errors import BuildError, NotPlanarError
from oracle.network.graph import DEGREE, Graph, edge_lines
from oracle.network.network import Network
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planar.crossings import crossing_pairs, edges_to_lift, in_general_position
from oracle.planar.darts import INFINITE, faces_of, orbits


class Planarization(NamedTuple):
    """The network without loops and with the lightest of parallel edges. Darts are in pairs."""

    vertex_count: int
    network_edge: Indexes
    tail: Indexes
    cost: Integers
    """By dart, for routes that lead away from the facilities. INFINITE where it is closed."""
    lifted: Flags
    bearing: Floats
    """By dart: sorts the darts round their tail."""
    crossings: int
    beside: Indexes
    """By vertex: an earlier one that is close to it on the ground."""

    def reversed(self) -> "Planarization":
        """For routes that lead to the facilities."""
        return self._replace(cost=self.cost.reshape(-1, 2)[:, ::-1].ravel())


def planarize(network: Network, drawing: Floats | None) -> Planarization:
    """Embed the roads by a drawing or their coordinates, or else by a planarity test.

    The arcs that turns add are lifted, like bridges.
    """
    graph, shapes, routing = network.graph, network.shapes, network.routing
    if drawing is None and network.on_globe:
        drawing = flat_drawing(*(shapes.coordinates.T / DEGREE))
    costs = np.where(routing.weight < UNREACHABLE, routing.weight >> COST_SHIFT, INFINITE)
    edges, cost = _simple_edges(graph, costs[: len(graph.tail)])
    tail = graph.tail.reshape(-1, 2)[edges].ravel()
    if drawing is None or len(edges) == 0:
        bearing, pairs = _bearings_from_networkx(tail), np.empty((0, 2), np.int32)
    else:
        drawing = in_general_position(drawing)
        first, points = edge_lines(graph, shapes, edges)
        toward = np.stack([points[first[:-1] + 1], points[first[1:] - 2]], 1).ravel()
        east, north = (drawing[toward] - drawing[tail]).T
        bearing, pairs = np.arctan2(east, north), crossing_pairs(drawing, first, points)
    lifted = edges_to_lift(len(edges), pairs)
    kept = np.repeat(~lifted, 2)
    check_euler(graph.vertex_count, tail[kept], bearing[kept])
    # A triangulation needs three vertices.
    vertex_count = max(routing.vertex_count, 3)
    beside, added = indexes(np.arange(vertex_count) - 1), slice(len(graph.tail), None)
    if network.turns is not None:
        beside[graph.vertex_count :] = network.turns.road_vertex[graph.vertex_count :]
    arcs = len(routing.tail[added]) // 2
    return Planarization(
        vertex_count,
        edges,
        np.append(tail, routing.tail[added]),
        np.append(cost, costs[added]),
        np.append(lifted, np.ones(arcs, np.bool_)),
        np.append(bearing, np.zeros(2 * arcs)),
        len(pairs),
        beside,
    )


def check_euler(vertex_count: int, tail: Indexes, bearing: Floats) -> None:
    """Raise unless the darts' order is a plane embedding: V - E + F = 2 in each piece."""
    along_face = faces_of(vertex_count, tail, indexes(np.lexsort((bearing, tail))))
    faces = len(orbits(along_face, indexes(np.arange(len(tail))))[0]) - 1
    vertices = len(np.unique(tail))
    pieces = vertices - int(join_pieces(vertex_count, tail[::2], tail[1::2])[0].sum())
    if vertices - len(tail) // 2 + faces != 2 * pieces:
        raise BuildError(
            f"The embedding breaks Euler's formula, with {vertices:,} vertices, "
            f"{len(tail) // 2:,} edges and {faces:,} faces in {pieces:,} pieces. "
            "The hubs engine needs no embedding."
        )


def _simple_edges(graph: Graph, cost: Integers) -> tuple[Indexes, Integers]:
    """Keep the lightest of parallel edges, with the least cost that any has in each direction."""
    ends, cost = graph.tail.reshape(-1, 2).astype(np.int64), cost.reshape(-1, 2)
    pair, descends = ends.min(1) << 32 | ends.max(1), ends[:, :1] > ends[:, 1:]
    order = np.lexsort((cost.min(1), pair))
    order = order[ends[order, 0] != ends[order, 1]]
    starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    least = np.empty_like(cost)
    least[order[starts]] = np.minimum.reduceat(
        np.where(descends, cost[:, ::-1], cost)[order], starts
    )
    edges = np.sort(order[starts])
    return indexes(edges), np.where(descends, least[:, ::-1], least)[edges].ravel()


def _bearings_from_networkx(tail: Indexes) -> Floats:
    if len(tail) == 0:
        return np.empty(0)
    import networkx  # Only a graph that was handed in lacks a drawing.

    edges = tail.reshape(-1, 2).tolist()
    is_planar, embedding = networkx.check_planarity(networkx.Graph(edges))
    if not is_planar:
        raise NotPlanarError(
            "the graph is not planar, and its nodes have no coordinates (x and y) "
            "by which to find the edges that cross"
        )
    turn = {
        (vertex, neighbour): position
        for vertex in embedding
        for position, neighbour in enumerate(embedding.neighbors_cw_order(vertex))
    }
    return np.array([(turn[a, b], turn[b, a]) for a, b in edges], np.float64).ravel()
