"""A plane graph within the true network: all its vertices, and the edges that are not lifted."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, indexes
from oracle.base.pieces import join_pieces
from oracle.errors import BuildError, NotPlanarError
from oracle.network.graph import Graph, Shapes, edge_lines
from oracle.network.weights import COST_SHIFT
from oracle.planar.crossings import crossing_pairs, edges_to_lift, in_general_position
from oracle.planar.darts import faces_of, orbits


class Planarization(NamedTuple):
    """The network without loops and with the lightest of parallel edges. Darts are in pairs."""

    vertex_count: int
    network_edge: Indexes
    tail: Indexes
    cost: Integers
    lifted: Flags
    bearing: Floats
    """By dart: sorts the darts round their tail."""
    crossings: int


def planarize(graph: Graph, shapes: Shapes, drawing: Floats | None) -> Planarization:
    """Embed an undirected graph by its drawing or, if it has none, by a planarity test."""
    edges = _simple_edges(graph)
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
    cost = graph.weight[2 * edges] >> COST_SHIFT
    # A triangulation needs three vertices.
    vertex_count = max(graph.vertex_count, 3)
    return Planarization(vertex_count, edges, tail, cost, lifted, bearing, len(pairs))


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


def _simple_edges(graph: Graph) -> Indexes:
    ends = np.sort(graph.tail.reshape(-1, 2), 1).astype(np.int64)
    pair = ends[:, 0] << 32 | ends[:, 1]
    order = np.lexsort((graph.weight[::2], pair))
    lightest = order[np.diff(pair[order], prepend=-1) != 0]
    return indexes(np.sort(lightest[ends[lightest, 0] != ends[lightest, 1]]))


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
