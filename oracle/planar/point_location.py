"""Point location: in which cell of a Voronoi diagram a vertex lies, to within two."""

import numpy as np

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import inlined, wide
from oracle.planar.mssp import Mssp, look_up, turns_onward

SOURCE, COST, FOLLOWING, BEYOND, SITE, CENTROID_COLUMNS = 0, 3, 6, 9, 12, 16
"""A centroid is a row of one cache line, with three of each: one for each corner of its triangle.

SOURCE is the MSSP source at which the corner's route arrives, with COST behind it. FOLLOWING places
the corner in the walk round that source's tree. BEYOND is the next centroid on the side toward the
next corner. SITE is that of the corner's cell.
"""


@inlined
def locate(centroids: Indexes, centroid: int, mssp: Mssp, vertex: int) -> tuple[int, int]:
    """Give two sites, one of which has the vertex in its cell.

    The routes to a triangle's corners cut the piece in three. The best path to the vertex from any
    of their three arrivals crosses neither of the other routes, so the side on which it leaves its
    own tells the third of the piece that holds the vertex.
    """
    while True:
        row = centroids[centroid]
        best, best_cost, best_following = 0, np.iinfo(np.int64).max, 0
        for corner in range(3):
            cost, following = look_up(mssp, wide(row[SOURCE + corner]), vertex)
            # Corners are in the rim's order, so a tie goes to the earlier, as in the diagram.
            if row[COST + corner] + cost < best_cost:
                best, best_cost, best_following = corner, row[COST + corner] + cost, following
        side = best if turns_onward(best_following, row[FOLLOWING + best]) else (best + 2) % 3
        centroid = row[BEYOND + side]
        if centroid == NONE:
            return row[SITE + side], row[SITE + (side + 1) % 3]
