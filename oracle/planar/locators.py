"""The point-location structures of one region: an MSSP, and a centroid tree for each diagram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INTEGERS, NONE, Indexes, indexes
from oracle.base.kernel import inner_kernel, wide
from oracle.planar.centroids import decompose_by_centroids
from oracle.planar.decomposition import Decomposition
from oracle.planar.incision import Piece, incise
from oracle.planar.index import WAY_COSTS
from oracle.planar.label_sequences import Arrivals
from oracle.planar.mssp import Mssp, build_mssp, look_up
from oracle.planar.point_location import BEYOND, CENTROID_COLUMNS, COST, FOLLOWING, SITE, SOURCE
from oracle.planar.shortest_paths import empty_forest, grow
from oracle.planar.voronoi import Diagram, voronoi_diagram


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
