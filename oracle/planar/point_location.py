"""Point location (Lemma 3 of the paper): in which Voronoi cell a vertex lies, to within two.

`locate` is the query of Section 4.4 and Lemma 7. `build_locators` makes what it reads for one
region, as in Section 4.3: an MSSP, and a centroid tree for each diagram.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INTEGERS, NONE, Indexes, indexes
from oracle.base.kernel import inlined, inner_kernel, wide
from oracle.planar.decomposition import Decomposition, Piece, incise
from oracle.planar.index import WAY_COSTS
from oracle.planar.label_sequences import Arrivals
from oracle.planar.mssp import Mssp, build_mssp, look_up, turns_onward
from oracle.planar.shortest_paths import empty_forest, grow
from oracle.planar.voronoi import Diagram, decompose_by_centroids, voronoi_diagram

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


class Locators(NamedTuple):
    mssp: Mssp
    """Its first tracked darts leave the region's home vertices, in the order of their ranks."""
    centroids: Indexes
    first_centroid: list[int]
    """By label sequence. NONE for one with fewer than three runs."""
    sites: list[Indexes]
    """By label sequence: the site of each run."""
    ways: NDArray[np.uint8]
    """As in the index."""


def build_locators(
    decomposition: Decomposition, region: int, sequences: Sequence[Arrivals]
) -> Locators:
    mssp, centroids = Mssp(NO_INTEGERS, 0, 0), np.empty((0, CENTROID_COLUMNS), np.int32)
    arriving = np.unique(np.concatenate([indexes([]), *(path.vertex for path in sequences)]))
    if not len(arriving):
        none = len(sequences)
        return Locators(mssp, centroids, [NONE] * none, [arriving] * none, np.empty(0, np.uint8))
    piece = incise(decomposition, region)
    forest = empty_forest(piece.graph.vertex_count)
    homes = _home_darts(decomposition, region, piece)
    starts = piece.rim[piece.rim_positions(arriving)]
    grow(piece.graph, starts, np.zeros(len(starts), np.int64), forest)
    ways = WAY_COSTS.searchsorted(forest.cost[piece.graph.tail[homes]], "right") - 1
    diagrams = [voronoi_diagram(piece, arrivals, forest) for arrivals in sequences]
    centroids, first_centroid = _centroid_rows(diagrams)
    if len(centroids):
        arrival = np.concatenate([diagram.arrival for diagram in diagrams])
        corner = np.concatenate([diagram.corner for diagram in diagrams])
        sources = np.unique(arrival)
        tracked = np.concatenate([homes, np.setdiff1d(corner, homes)])
        mssp = build_mssp(piece.graph, piece.stub[sources], tracked)
        tracked_as = np.empty(len(piece.graph.head), np.int32)
        tracked_as[tracked] = np.arange(len(tracked))
        centroids[:, SOURCE : SOURCE + 3] = sources.searchsorted(arrival)
        _place_corners(mssp, tracked_as[corner], centroids)
    sites = [diagram.sites for diagram in diagrams]
    return Locators(mssp, centroids, first_centroid, sites, ways.astype(np.uint8))


def _centroid_rows(diagrams: Sequence[Diagram]) -> tuple[Indexes, list[int]]:
    rows = np.zeros((sum(len(diagram.cell) for diagram in diagrams), CENTROID_COLUMNS), np.int32)
    first_centroid, start = [], 0
    for diagram in diagrams:
        if len(diagram.sites) < 3:
            first_centroid.append(NONE)
            continue
        first, beyond = decompose_by_centroids(diagram)
        own = rows[start : start + len(beyond)]
        own[:, BEYOND : BEYOND + 3] = np.where(beyond == NONE, NONE, beyond + start)
        own[:, COST : COST + 3] = diagram.arrival_cost
        own[:, SITE : SITE + 3] = diagram.sites[diagram.cell]
        first_centroid.append(start + first)
        start += len(beyond)
    return rows, first_centroid


def _home_darts(decomposition: Decomposition, region: int, piece: Piece) -> Indexes:
    ranks, rank = decomposition.ranks_in(region), decomposition.rank[piece.vertices]
    at_home = np.flatnonzero((rank >= ranks.start) & (rank < ranks.stop))
    return indexes(piece.graph.first[at_home[np.argsort(rank[at_home])]])


@inner_kernel
def _place_corners(mssp: Mssp, corners: Indexes, centroids: Indexes) -> None:
    for row in range(len(centroids)):
        for corner in range(3):
            source, tracked = wide(centroids[row, SOURCE + corner]), wide(corners[row, corner])
            centroids[row, FOLLOWING + corner] = look_up(mssp, source, tracked)[1]
