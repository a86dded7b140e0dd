"""From roads to the triangulated plane graph that the paper assumes (Section 2.1).

Roads cross on bridges and in tunnels, so edges are lifted out until none cross. That leaves a plane
graph with all the vertices of the true network. Infinite edges then join its pieces, and cut every
face into triangles. Routes over lifted edges come back as portals, in `label_sequences`.
"""

import heapq
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers, grouped, indexes
from oracle.base.globe import flat_drawing
from oracle.base.kernel import inner_kernel, wide
from oracle.base.structures import join_pieces
from oracle.errors import BuildError, NotPlanarError
from oracle.network.graph import DEGREE, Graph, edge_lines, line_segments
from oracle.network.network import Network
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planar.plane_graph import INFINITE, Darts, darts_of, faces_of, orbits

_NUDGE = 1e-9
"""As a share of the drawing's size."""

_SEGMENTS_PER_SLICE = 2_000
_MOST_CROSSINGS = 5_000_000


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


def planarize(network: Network, weight: Integers, drawing: Floats | None) -> Planarization:
    """Embed the roads by a drawing or their coordinates, or else by a planarity test.

    The arcs that turns and zones add are lifted, like bridges. `weight` is by routing arc.
    """
    graph, shapes, routing = network.graph, network.shapes, network.routing
    if drawing is None and network.on_globe:
        drawing = flat_drawing(*(shapes.coordinates.T / DEGREE))
    costs = np.where(weight < UNREACHABLE, weight >> COST_SHIFT, INFINITE)
    # An edge of a zone may end at copies of its vertices. It is then closed here, and added.
    is_added = np.ones(len(routing.tail), np.bool_)
    moved = (routing.tail[: len(graph.tail)] != graph.tail).reshape(-1, 2).any(1).repeat(2)
    is_added[: len(moved)] = moved
    edges, cost = _simple_edges(graph, np.where(moved, INFINITE, costs[: len(moved)]))
    tail = graph.tail.reshape(-1, 2)[edges].ravel()
    if drawing is None or len(edges) == 0:
        bearing, pairs = _bearings_from_networkx(tail), np.empty((0, 2), np.int32)
    else:
        drawing = in_general_position(drawing)
        first, points = edge_lines(graph, shapes, edges)
        toward = np.stack([points[first[:-1] + 1], points[first[1:] - 2]], 1).ravel()
        east, north = (drawing[toward] - drawing[tail]).T
        bearing, pairs = np.arctan2(east, north), _crossing_pairs(drawing, first, points)
    lifted = edges_to_lift(len(edges), pairs)
    kept = np.repeat(~lifted, 2)
    check_euler(graph.vertex_count, tail[kept], bearing[kept])
    # A triangulation needs three vertices.
    vertex_count = max(routing.vertex_count, 3)
    beside, added = indexes(np.arange(vertex_count) - 1), np.flatnonzero(is_added)
    if network.turns is not None:
        beside[graph.vertex_count : routing.vertex_count] = network.turns.road_vertex[
            graph.vertex_count :
        ]
    arcs = len(added) // 2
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


def in_general_position(drawing: Floats) -> Floats:
    """Nudge every point, so that overlaps and touches become crossings or gaps."""
    corner = drawing.min(0)
    size = float((drawing - corner).max()) or 1.0
    nudges = np.random.PCG64(0).random_raw(drawing.size).reshape(drawing.shape) / 2.0**64
    return (drawing - corner) / size + nudges * _NUDGE


def _crossing_pairs(drawing: Floats, first: Indexes, points: Indexes) -> Indexes:
    """Give a row for each two lines that cross. Line i runs along points[first[i]:first[i + 1]]."""
    import shapely  # Queries load this module too, and start sooner without it.

    tail, head, line = line_segments(first, points)
    ends = np.stack([tail, head], 1)
    segments = np.asarray(shapely.linestrings(drawing[ends]))
    tree = shapely.STRtree(segments)
    found, count = [np.empty((0, 2), np.int64)], 0
    for start in range(0, len(segments), _SEGMENTS_PER_SLICE):
        a, b = tree.query(segments[start : start + _SEGMENTS_PER_SLICE])
        a += start
        # A line that crosses itself can be straightened without touching any other.
        apart = (line[a] < line[b]) & (ends[a, :, None] != ends[b, None, :]).all((1, 2))
        a, b = a[apart], b[apart]
        crossing = shapely.intersects(segments[a], segments[b])
        found.append(np.stack([line[a[crossing]], line[b[crossing]]], 1))
        count += len(found[-1])
        if count > _MOST_CROSSINGS:
            raise NotPlanarError(f"its edges cross more than {_MOST_CROSSINGS:,} times as drawn")
    return indexes(np.unique(np.concatenate(found), axis=0))


def edges_to_lift(edge_count: int, pairs: Indexes) -> Flags:
    """Lift the edge with the most crossings until none is left."""
    first, order = grouped(pairs.ravel(), edge_count)
    crossed, remaining = pairs.ravel()[order ^ 1], np.diff(first)
    queue = [(-int(remaining[edge]), edge) for edge in np.flatnonzero(remaining).tolist()]
    heapq.heapify(queue)
    lifted = np.zeros(edge_count, np.bool_)
    while queue:
        listed, edge = heapq.heappop(queue)
        if -listed == remaining[edge]:
            lifted[edge] = True
            remaining[crossed[first[edge] : first[edge + 1]]] -= 1
        elif remaining[edge] > 0:
            heapq.heappush(queue, (-int(remaining[edge]), edge))
    return lifted


class Triangulation(NamedTuple):
    """It has no new vertex and no loop, but two vertices may be joined more than once."""

    graph: Darts
    dart_of_edge: Indexes
    """By edge of the planarization: its first dart here. NONE for a lifted one."""
    centre: int
    """A vertex of the largest piece."""

    def costed(self, plane: Planarization) -> Darts:
        """Give the graph with the costs of each direction. Its own are the lesser of the two."""
        cost, kept = self.graph.cost.copy(), ~plane.lifted
        darts = self.dart_of_edge[kept]
        cost[darts], cost[self.graph.twin[darts]] = plane.cost.reshape(-1, 2)[kept].T
        return self.graph._replace(cost=cost)


def triangulation_edges(vertex_count: int) -> int:
    return 3 * vertex_count - 6


def triangulate(plane: Planarization, tie_break: Integers) -> Triangulation:
    """`tie_break` has an entry for each edge of `plane`, and then enough for the added ones."""
    count, kept = plane.vertex_count, np.flatnonzero(~plane.lifted)
    real = plane.tail.reshape(-1, 2)[kept]
    piece = join_pieces(count, real[:, 0], real[:, 1])[1]
    # A piece fits into any face.
    leaders = np.unique(piece)[1:]
    tail = indexes(np.concatenate([real, np.stack([leaders, plane.beside[leaders]], 1)]).ravel())
    bearing = np.concatenate(
        [plane.bearing.reshape(-1, 2)[kept].ravel(), np.zeros(2 * len(leaders))]
    )
    along_face = faces_of(count, tail, indexes(np.lexsort((bearing, tail))))
    first, members = orbits(along_face, indexes(np.arange(len(tail))))

    edge_count, joined_darts = triangulation_edges(count), len(tail)
    tail, along_face = np.resize(tail, 2 * edge_count), np.resize(along_face, 2 * edge_count)
    _clip_ears(first, members, joined_darts, tail, along_face)

    round_tail = indexes(along_face.reshape(-1, 2)[:, ::-1].ravel())
    order = orbits(round_tail, indexes(np.unique(tail, return_index=True)[1]))[1]
    added = edge_count - len(kept)
    cost = np.append(plane.cost.reshape(-1, 2)[kept].min(1), np.full(added, INFINITE)).repeat(2)
    tie_break = np.concatenate([tie_break[kept], tie_break[len(plane.lifted) :][:added]])
    graph, place = darts_of(count, tail, order, cost, tie_break)
    dart_of_edge = np.full(len(plane.lifted), NONE, np.int32)
    dart_of_edge[kept] = place[: 2 * len(kept) : 2]
    largest = np.flatnonzero(piece == np.argmax(np.bincount(piece)))
    return Triangulation(graph, dart_of_edge, int(largest[len(largest) // 2]))


@inner_kernel
def _clip_ears(
    first: Indexes, members: Indexes, dart_count: int, tail: Indexes, along_face: Indexes
) -> None:
    """Go round each face and cut off every other corner, which keeps the degrees low.

    An ear whose ends are one vertex is passed over. No two such follow each other, since a plane
    face cannot read a, b, a, b.
    """
    for face in range(len(first) - 1):
        before, sides = wide(members[first[face]]), first[face + 1] - first[face]
        while sides > 3:
            one = along_face[before]
            two = along_face[one]
            after = along_face[two]
            if tail[one] == tail[after]:
                before = one
                continue
            chord, closing = dart_count, dart_count + 1
            tail[chord], tail[closing] = tail[one], tail[after]
            along_face[before], along_face[chord] = chord, after
            along_face[two], along_face[closing] = closing, one
            before, sides, dart_count = chord, sides - 1, dart_count + 2
