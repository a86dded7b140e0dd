"""The decomposition tree (Section 2.3 and Lemma 2 of the paper), and the incision (Section 4.3).

Regions are split by fundamental cycles of one shortest-path tree. The edges outside that tree join
the faces into a tree of their own, the cotree. The two sides of an edge's fundamental cycle are the
two parts of the cotree without it. So a region is a part of the cotree, and since a face has three
neighbours at most, some edge splits its F faces so that neither side has more than (2F + 1) / 3.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, firsts, indexes, inverse
from oracle.base.kernel import inner_kernel, step
from oracle.base.structures import join_pieces
from oracle.planar.planarization import Triangulation
from oracle.planar.plane_graph import CLOSED, INFINITE, Darts, followers, orbits
from oracle.planar.shortest_paths import empty_forest, grow


class Regions(NamedTuple):
    """Region 0 is the whole graph. Faces are numbered so that each region has a range of them."""

    first_face: Indexes
    end_face: Indexes
    child: Indexes
    """The first of two consecutive regions. NONE for a region of one face."""
    cut: Indexes
    """The edge that closes the cycle between a region and its sibling, by its dart outside."""


class Decomposition(NamedTuple):
    graph: Darts
    regions: Regions
    face: Indexes
    """By dart."""
    face_darts: Indexes
    """A row of three for each face."""
    rank: Indexes
    """Each vertex is at home in one of its faces. Ranks follow the order of those."""
    first_rank: Indexes
    """By face: how many vertices are at home in earlier ones."""
    preorder: Indexes
    descendants: Indexes
    """In the shortest-path tree, the vertex itself included."""

    def ranks_in(self, region: int) -> range:
        """A query descends through the regions in which its vertex is at home."""
        faces = self.regions.first_face[region], self.regions.end_face[region]
        return range(self.first_rank[faces[0]], self.first_rank[faces[1]])

    def on_first_path(self, region: int, vertices: Indexes) -> Flags:
        """Tell which vertices of the cycle round a region lie on S1, not on S2."""
        below = self.preorder[self.graph.head[self.regions.cut[region]]] - self.preorder[vertices]
        return (below >= 0) & (below < self.descendants[vertices])


def decompose(triangulation: Triangulation) -> Decomposition:
    graph, count = triangulation.graph, triangulation.graph.vertex_count
    tree = empty_forest(count)
    grow(graph, indexes([triangulation.centre]), np.zeros(1, np.int64), tree)
    preorder, descendants = np.zeros(count, np.int32), np.ones(count, np.int32)
    _number_tree(tree.order, graph.head[tree.up], descendants, preorder, np.ones(count, np.int32))

    darts = indexes(np.arange(len(graph.head)))
    face_darts = orbits(followers(graph.first)[graph.twin], darts)[1]
    face, face_count = inverse(face_darts) // 3, len(darts) // 3
    across = face[graph.twin]
    tree_darts = tree.up[tree.order[1:]]
    across[tree_darts] = across[graph.twin[tree_darts]] = NONE
    cotree = _Cotree(across[face_darts].reshape(-1, 3), *np.full((2, face_count), NONE, np.int32))
    _hang(cotree, np.zeros(face_count, np.int32))

    regions = Regions(*np.full((4, 2 * face_count - 1), NONE, np.int32))
    top = np.zeros(2 * face_count - 1, np.int32)
    _split_all(cotree, face_darts.reshape(-1, 3), graph.twin, top, regions)
    single = regions.child == NONE
    number = np.empty(face_count, np.int32)
    number[top[single]] = regions.first_face[single]
    home = number[face[graph.first[:-1]]]
    return Decomposition(
        graph,
        regions,
        number[face],
        face_darts.reshape(-1, 3)[inverse(number)],
        inverse(indexes(np.argsort(home, kind="stable"))),
        firsts(np.bincount(home, minlength=face_count)),
        preorder,
        descendants,
    )


class _Cotree(NamedTuple):
    neighbours: Indexes
    """A row of three faces, with NONE behind an edge of the shortest-path tree."""
    parent: Indexes
    size: Indexes
    """Of the face's subtree within its present region."""


@inner_kernel
def _number_tree(
    order: Indexes, parent: Indexes, size: Indexes, number: Indexes, taken: Indexes
) -> None:
    for index in range(len(order) - 1, 0, -1):
        size[parent[order[index]]] += size[order[index]]
    for index in range(1, len(order)):
        vertex = order[index]
        number[vertex] = number[parent[vertex]] + taken[parent[vertex]]
        taken[parent[vertex]] += size[vertex]


@inner_kernel
def _hang(cotree: _Cotree, queue: Indexes) -> None:
    """Root the cotree at face 0."""
    length = 1
    for index in range(len(queue)):
        face = queue[index]
        cotree.size[face] = 1
        for side in range(3):
            other = cotree.neighbours[face, side]
            if other != NONE and other != cotree.parent[face]:
                cotree.parent[other], queue[length] = face, other
                length += 1
    for index in range(len(queue) - 1, 0, -1):
        cotree.size[cotree.parent[queue[index]]] += cotree.size[queue[index]]


@inner_kernel
def _split_all(
    cotree: _Cotree, face_darts: Indexes, twin: Indexes, top: Indexes, regions: Regions
) -> None:
    regions.first_face[0], regions.end_face[0] = 0, len(face_darts)
    count = 1
    for region in range(len(top)):
        total = cotree.size[top[region]]
        if total == 1:
            continue
        lower = _best_split(cotree, top[region])
        for side in range(3):
            if cotree.neighbours[lower, side] == cotree.parent[lower]:
                regions.cut[count] = face_darts[lower, side]
        regions.cut[count + 1] = twin[regions.cut[count]]
        above = cotree.parent[lower]
        while above != NONE:
            cotree.size[above] -= cotree.size[lower]
            above = cotree.parent[above]
        cotree.parent[lower] = NONE
        middle = regions.end_face[region] - cotree.size[lower]
        regions.first_face[count], regions.end_face[count] = regions.first_face[region], middle
        regions.first_face[count + 1], regions.end_face[count + 1] = (
            middle,
            regions.end_face[region],
        )
        regions.child[region], top[count], top[count + 1] = count, top[region], lower
        count += 2


@step
def _best_split(cotree: _Cotree, top: int) -> int:
    """Find the face whose subtree is nearest to half of the region."""
    face, total = top, cotree.size[top]
    while True:
        heaviest, most = face, 0
        for side in range(3):
            other = cotree.neighbours[face, side]
            if other != NONE and cotree.parent[other] == face and cotree.size[other] > most:
                heaviest, most = other, cotree.size[other]
        if 2 * most <= total:
            return heaviest if total - most <= cotree.size[face] else face
        face = heaviest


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
    """Cut a region out along the separator, which becomes the rim of an open face.

    A route that arrives across the separator does its last stretch inside the region, from some
    vertex of the rim. The faces of a region hang together by their edges, so the rim is a simple
    cycle.
    """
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
