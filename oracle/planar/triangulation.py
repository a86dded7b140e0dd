"""Infinite edges that join the plane graph's pieces and cut every face into triangles."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel, wide
from oracle.base.structures import join_pieces
from oracle.planar.darts import INFINITE, Darts, darts_of, faces_of, orbits
from oracle.planar.planarization import Planarization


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
