"""The point-location structures of one region: an MSSP, and a centroid tree for each diagram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel
from oracle.planar.centroids import decompose_by_centroids
from oracle.planar.decomposition import Decomposition
from oracle.planar.incision import Piece, incise
from oracle.planar.label_sequences import Arrivals
from oracle.planar.mssp import Mssp, build_mssp, look_up
from oracle.planar.point_location import BEYOND, CENTROID_COLUMNS, COST, FOLLOWING, SITE, SOURCE
from oracle.planar.shortest_paths import empty_forest
from oracle.planar.voronoi import Diagram, voronoi_diagram


class Locators(NamedTuple):
    mssp: Mssp
    """Its first tracked darts leave the region's home vertices, in the order of their ranks."""
    centroids: Indexes
    first_centroid: list[int]
    """By label sequence. NONE for one with fewer than three runs."""
    sites: list[Indexes]
    """By label sequence: the site of each run."""


def build_locators(
    decomposition: Decomposition, region: int, sequences: Sequence[Arrivals]
) -> Locators:
    mssp, centroids = Mssp(np.empty((0, 2), np.int64), 0), np.empty((0, CENTROID_COLUMNS), np.int32)
    if not sequences:
        return Locators(mssp, centroids, [], [])
    piece = incise(decomposition, region)
    forest = empty_forest(piece.graph.vertex_count)
    diagrams = [voronoi_diagram(piece, arrivals, forest) for arrivals in sequences]
    centroids, first_centroid = _centroid_rows(diagrams)
    if len(centroids):
        arrival = np.concatenate([diagram.arrival for diagram in diagrams])
        corner = np.concatenate([diagram.corner for diagram in diagrams])
        sources = np.unique(arrival)
        homes = _home_darts(decomposition, region, piece)
        tracked = np.concatenate([homes, np.setdiff1d(corner, homes)])
        mssp = build_mssp(piece.graph, piece.stub[sources], tracked)
        tracked_as = np.empty(len(piece.graph.head), np.int32)
        tracked_as[tracked] = np.arange(len(tracked))
        centroids[:, SOURCE : SOURCE + 3] = sources.searchsorted(arrival)
        _place_corners(mssp.steps, mssp.source_count, tracked_as[corner], centroids)
    return Locators(mssp, centroids, first_centroid, [diagram.sites for diagram in diagrams])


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
def _place_corners(
    steps: Integers, source_count: int, corners: Indexes, centroids: Indexes
) -> None:
    for row in range(len(centroids)):
        for corner in range(3):
            source, tracked = centroids[row, SOURCE + corner] + 0, corners[row, corner] + 0
            centroids[row, FOLLOWING + corner] = look_up(steps, source_count, source, tracked)[1]
