"""Voronoi diagrams and their centroid decompositions (Sections 2.2 and 4.3 of the paper).

A diagram has a cell for each run of a label sequence, in one piece. Fans of infinite edges close
the rim between one arrival and the next, so that nothing but sites lies on the open face. Then R
cells meet in R - 2 triangles, which, read as triples of cells, cut an R-gon into triangles. That is
the dual tree.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, indexes
from oracle.base.kernel import inner_kernel, step
from oracle.errors import BuildError
from oracle.planar.decomposition import Piece
from oracle.planar.label_sequences import Arrivals, runs_of
from oracle.planar.shortest_paths import Forest, grow


class Diagram(NamedTuple):
    """The last four have a row for each three-cell triangle, in preorder of the dual tree.

    Within a row the cells ascend. With fewer than three cells there are no rows.
    """

    sites: Indexes
    """By cell, in their order along the rim."""
    cell: Indexes
    corner: Indexes
    arrival: Indexes
    """The position on the rim from which the route to the corner comes."""
    arrival_cost: Indexes


def voronoi_diagram(piece: Piece, arrivals: Arrivals, forest: Forest) -> Diagram:
    """Grow the cells in `forest`, and find where three of them meet."""
    positions = piece.rim_positions(arrivals.vertex)
    order = np.argsort(positions)
    positions, cost, site = positions[order], arrivals.cost[order], arrivals.site[order]
    sites, _ = runs_of(site)
    if len(sites) < 3:
        return Diagram(sites, *np.empty((4, 0, 3), np.int32))
    grow(piece.graph, piece.rim[positions], cost, forest)
    # At equal cost an earlier arrival takes over a later one, which then has no cell.
    holds = forest.start[piece.rim[positions]] == np.arange(len(positions))
    cell_of_arrival = np.zeros(len(positions), np.int32)
    sites, cell_of_arrival[holds] = runs_of(site[holds])
    start = forest.start[: piece.graph.vertex_count]
    corner = np.empty((len(piece.triangles) + len(piece.rim), 3), np.int32)
    cells = cell_of_arrival[start]
    count = _three_cell_triangles(piece.triangles, piece.triangle_vertices, cells, corner)
    count = _three_cell_fans(
        piece.rim, piece.stub, piece.onward, positions[holds], cells, corner, count
    )
    corner = corner[:count]
    corner = np.take_along_axis(corner, np.argsort(cells[_tails(piece, corner)], 1), 1)
    cell = cells[_tails(piece, corner)]
    preorder = np.lexsort((-cell[:, 2], cell[:, 0]))
    cell, corner = cell[preorder], corner[preorder]
    arrival = start[_tails(piece, corner)]
    return Diagram(sites, cell, corner, positions[arrival], indexes(cost[arrival]))


def _tails(piece: Piece, darts: Indexes) -> Indexes:
    return piece.graph.head[piece.graph.twin[darts]]


@inner_kernel
def _three_cell_triangles(
    triangles: Indexes, vertices: Indexes, cells: Indexes, found: Indexes
) -> int:
    count = 0
    for row in range(len(triangles)):
        if _differ(cells[vertices[row, 0]], cells[vertices[row, 1]], cells[vertices[row, 2]]):
            for side in range(3):
                found[count, side] = triangles[row, side]
            count += 1
    return count


@inner_kernel
def _three_cell_fans(
    rim: Indexes,
    stub: Indexes,
    onward: Indexes,
    arrivals: Indexes,
    cells: Indexes,
    found: Indexes,
    count: int,
) -> int:
    for index in range(len(arrivals)):
        apex, end = arrivals[index], arrivals[(index + 1) % len(arrivals)]
        near = (apex + 1) % len(rim)
        while near != end:
            far = (near + 1) % len(rim)
            if _differ(cells[rim[apex]], cells[rim[near]], cells[rim[far]]):
                found[count, 0], found[count, 1], found[count, 2] = (
                    onward[apex],
                    onward[near],
                    stub[far],
                )
                count += 1
            near = far
    return count


@step
def _differ(a: int, b: int, c: int) -> bool:
    return a != b and b != c and c != a


def decompose_by_centroids(diagram: Diagram) -> tuple[int, Indexes]:
    """Give the first centroid, and for each triangle the next one beyond each side, or NONE.

    Side j lies between the corners j and j + 1.
    """
    count = len(diagram.cell)
    neighbour, beyond = np.full((2, count, 3), NONE, np.int32)
    if count != len(diagram.sites) - 2 or not _link(diagram.cell, neighbour):
        raise BuildError(
            "The dual of a Voronoi diagram is not a tree, which is a fault in Nearmost. "
            "The hubs engine needs no diagrams."
        )
    size = diagram.cell[:, 2] - diagram.cell[:, 0] - 1
    return _split(neighbour, size, np.zeros((count, 2), np.int32), beyond), beyond


@inner_kernel
def _link(cell: Indexes, neighbour: Indexes) -> bool:
    """Join the triangles along their sides, and tell whether they fit together."""
    if cell[0, 0] != 0 or cell[0, 2] != len(cell) + 1:
        return False
    for triangle in range(len(cell)):
        below = triangle + 1
        for side in range(2):
            low, high = cell[triangle, side], cell[triangle, side + 1]
            if high - low > 1:
                if below >= len(cell) or cell[below, 0] != low or cell[below, 2] != high:
                    return False
                neighbour[triangle, side], neighbour[below, 2] = below, triangle
                below += high - low - 1
    return True


@inner_kernel
def _split(neighbour: Indexes, size: Indexes, queue: Indexes, beyond: Indexes) -> int:
    """The queue has a row for each part: its top triangle, and the side that leads to it."""
    first_centroid, length = NONE, 1
    for index in range(len(queue)):
        top = centroid = queue[index, 0]
        side = 0
        while side < 2:
            below = neighbour[centroid, side]
            is_heavy = below != NONE and 2 * size[below] > size[top]
            centroid, side = (below, 0) if is_heavy else (centroid, side + 1)
        if index == 0:
            first_centroid = centroid
        else:
            beyond[queue[index, 1] // 3, queue[index, 1] % 3] = centroid
        above, removed = centroid, size[centroid]
        size[centroid] = 0
        while above != top:
            above = neighbour[above, 2]
            size[above] -= removed
        for side in range(3):
            part = top if side == 2 else neighbour[centroid, side]
            if part != NONE and size[part] > 0:
                queue[length, 0], queue[length, 1] = part, 3 * centroid + side
                length += 1
    return first_centroid
