"""The centroid decomposition of a dual Voronoi tree."""

import numpy as np

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import inner_kernel
from oracle.errors import BuildError
from oracle.planar.voronoi import Diagram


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
