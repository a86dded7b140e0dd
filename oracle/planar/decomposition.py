"""The decomposition tree: regions split by fundamental cycles of one shortest-path tree.

The edges outside that tree join the faces into a tree of their own, the cotree. The two sides of an
edge's fundamental cycle are the two parts of the cotree without it. So a region is a part of the
cotree, and since a face has three neighbours at most, some edge splits its F faces so that
neither side has more than (2F + 1) / 3.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, firsts, indexes
from oracle.base.kernel import inner_kernel, step
from oracle.planar.darts import Darts, followers, inverse, orbits
from oracle.planar.shortest_paths import empty_forest, grow
from oracle.planar.triangulation import Triangulation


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
