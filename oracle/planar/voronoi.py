"""The Voronoi diagram of a label sequence's runs in a piece, and its dual tree.

Fans of infinite edges close the rim between one arrival and the next, so that nothing but sites
lies on the open face. Then R cells meet in R - 2 triangles, which, read as triples of cells, cut an
R-gon into triangles. That is the dual tree.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, indexes
from oracle.base.kernel import inner_kernel, step
from oracle.planar.incision import Piece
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
