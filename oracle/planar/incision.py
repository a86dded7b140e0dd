"""The incision: a region cut out along the separator, which becomes the rim of an open face.

A route that arrives across the separator does its last stretch inside the region, from some vertex
of the rim. The faces of a region hang together by their edges, so the rim is a simple cycle.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, firsts, indexes
from oracle.base.structures import join_pieces
from oracle.planar.darts import CLOSED, INFINITE, Darts, followers, orbits
from oracle.planar.decomposition import Decomposition


class Piece(NamedTuple):
    """A region with its own numbers for vertices and darts.

    The graph has the real edges, just enough infinite ones to be connected, and a stub into the
    open face at each vertex of the rim. The other infinite edges could lie on no real route, and
    live on as the sides of `triangles`.
    """

    graph: Darts
    vertices: Indexes
    """Their numbers in the whole graph, ascending."""
    triangles: Indexes
    """Rows of three corners. They fill the region, and the holes that earlier separators left."""
    triangle_vertices: Indexes
    rim: Indexes
    """The vertices round the open face. S1 comes before S2, among those of earlier separators."""
    stub: Indexes
    """By position on the rim. Its corner faces the previous position."""
    onward: Indexes
    """By position on the rim: the corner that faces the next position."""

    def rim_positions(self, vertices: Indexes) -> Indexes:
        """Find vertices of the whole graph on the rim."""
        on_rim = self.vertices[self.rim]
        order = np.argsort(on_rim)
        return indexes(order[on_rim.searchsorted(vertices, sorter=order)])


def incise(decomposition: Decomposition, region: int) -> Piece:
    whole, regions = decomposition.graph, decomposition.regions
    inner = decomposition.face_darts[regions.first_face[region] : regions.end_face[region]]
    # Sorted, the darts are grouped by tail and keep their order round it.
    darts = np.sort(np.concatenate([inner.ravel(), whole.twin[inner.ravel()]]))
    darts = darts[np.diff(darts, prepend=-1) != 0]
    twin = indexes(darts.searchsorted(whole.twin[darts]))
    tail_in_whole = whole.head[darts[twin]]
    starts_vertex = np.diff(tail_in_whole, prepend=-1) != 0
    vertices, tail = tail_in_whole[starts_vertex], indexes(np.cumsum(starts_vertex) - 1)
    along_face = followers(firsts(np.bincount(tail)))[twin]

    triangles = darts.searchsorted(inner)
    outer = np.ones(len(darts), np.bool_)
    outer[triangles] = False
    after_cut = along_face[darts.searchsorted(regions.cut[region])]
    first, round_holes = orbits(along_face, indexes(np.append(after_cut, np.flatnonzero(outer))))
    rim_darts = round_holes[: first[1]]
    fans = [_fan(round_holes[start:end]) for start, end in pairwise(first[1:])]
    triangles = np.concatenate([triangles, *fans])

    is_open = whole.cost[darts] < INFINITE
    kept = _needed_darts(len(vertices), tail, twin, is_open | is_open[twin])
    graph, stub, corner = _with_stubs(whole, darts, tail, twin, kept, rim_darts)
    return Piece(
        graph,
        vertices,
        corner[triangles],
        tail[triangles],
        tail[rim_darts],
        stub,
        corner[rim_darts],
    )


def _fan(hole: Indexes) -> Indexes:
    return np.stack([np.full(len(hole) - 2, hole[0]), hole[1:-1], hole[2:]], 1)


def _needed_darts(vertex_count: int, tail: Indexes, twin: Indexes, real: Flags) -> Flags:
    one_way = np.arange(len(twin)) < twin
    real_first = np.concatenate([np.flatnonzero(one_way & real), np.flatnonzero(one_way & ~real)])
    joining = real_first[join_pieces(vertex_count, tail[real_first], tail[twin[real_first]])[0]]
    kept = real.copy()
    kept[joining] = kept[twin[joining]] = True
    return kept


def _with_stubs(
    whole: Darts, darts: Indexes, tail: Indexes, twin: Indexes, kept: Flags, rim_darts: Indexes
) -> tuple[Darts, Indexes, Indexes]:
    """Give the graph of the kept darts, its stubs, and the corner that each old corner lies in."""
    has_stub = np.zeros(len(darts), np.int32)
    has_stub[rim_darts] = 1
    place = indexes(np.cumsum(has_stub + kept) - kept)
    first = firsts(np.bincount(tail, has_stub + kept).astype(np.int64))
    stub, size = place[rim_darts] - 1, first[-1]
    head, new_twin = np.empty(size, np.int32), np.empty(size, np.int32)
    cost, tie_break = np.full(size, CLOSED), np.zeros(size, np.int64)
    head[stub], new_twin[stub] = tail[rim_darts], stub
    at, old = place[kept], darts[kept]
    head[at], new_twin[at] = tail[twin[kept]], place[twin[kept]]
    cost[at], tie_break[at] = whole.cost[old], whole.tie_break[old]
    corner = np.where(place == first[tail + 1], first[tail], place)
    return Darts(first, head, new_twin, cost, tie_break), stub, corner
