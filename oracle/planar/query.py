"""The recursive query: down the regions that hold a vertex, gathering candidates for D to score."""

from functools import partial
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import inner_kernel, step, typed_once
from oracle.distance.protocol import DistanceOracle
from oracle.distance.scoring import Candidates, enter_candidate, offer_by_end, score
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.sites import Sites
from oracle.network.spots import VERTEX, Spots, vertex_spots
from oracle.network.weights import UNREACHABLE
from oracle.planar.index import (
    CHILD,
    DIAGRAM,
    END_SITE,
    FACES,
    FIRST_CENTROID,
    FIRST_RANK,
    FIRST_SITE,
    FIRST_STEP,
    REGION,
    SOURCES,
    PlanarIndex,
)
from oracle.planar.point_location import locate

_CROWDED_SHARE = 8
"""A batch is large when it has more than one origin to so many vertices."""


class VisitedRegion(NamedTuple):
    faces: int
    point_locations: int
    sites: list[int]
    """The candidates that it adds to those of the regions above."""


def search_planar(
    index: PlanarIndex,
    group: int,
    distances: DistanceOracle,
    sites: Sites,
    spots: Spots,
    found: Shortlists,
) -> None:
    """Offer each spot the nearest site of a group that has visits."""
    propose = partial(_propose, index, group, sites)
    if len(spots) * _CROWDED_SHARE <= len(index.rank):
        score(distances, sites, propose, index.most_candidates, spots, False, found)
        return
    # In a large batch many origins share an edge's end, which need be asked about only once.
    ends = spots[:, VERTEX : VERTEX + 2].ravel()
    is_asked = np.zeros(len(index.rank) + 1, np.bool_)
    is_asked[ends] = True
    vertices = np.flatnonzero(is_asked[:-1])
    # The last place, which stays empty, answers for the end NONE.
    nearest = empty_shortlists(len(vertices) + 1, UNREACHABLE)
    if len(vertices):
        asked, lists = vertex_spots(vertices), Shortlists(nearest.weight[:-1], nearest.site[:-1])
        score(distances, sites, propose, index.most_candidates, asked, False, lists)
    place = (np.cumsum(is_asked) - 1)[ends]
    offer_by_end(sites, spots, nearest.site[place], nearest.weight[place], found)


def visited_regions(index: PlanarIndex, group: int, vertex: int) -> list[VisitedRegion]:
    """Go the way of a query, a region at a time."""
    visited, sites = [], np.empty(index.most_candidates, np.int32)
    visit, count = int(index.first_visit[group]), 0
    while visit != NONE:
        faces, before = int(index.regions[index.visits[visit, REGION], FACES]), count
        visit, count, located = _visit(index, visit, int(index.rank[vertex]), sites, 0, count)
        visited.append(VisitedRegion(faces, located, sites[before:count].tolist()))
    return visited


@typed_once
@inner_kernel
def _propose(
    index: PlanarIndex, group: int, sites: Sites, spots: Spots, candidates: Candidates
) -> None:
    count = candidates.first[0] = 0
    for source in range(2 * len(spots)):
        vertex = candidates.source[source] = spots[source >> 1, VERTEX + (source & 1)]
        if vertex != NONE:
            visit, rank, first = index.first_visit[group] + 0, index.rank[vertex] + 0, count
            while visit != NONE:
                visit, count, _ = _visit(index, visit, rank, candidates.site, first, count)
            # The last region's sites are the likeliest, and D dismisses the rest sooner after them.
            for place in range(first, (first + count + 1) // 2):
                opposite = first + count - 1 - place
                early, late = candidates.site[place], candidates.site[opposite]
                enter_candidate(candidates, place, sites, late)
                enter_candidate(candidates, opposite, sites, early)
        candidates.first[source + 1] = count


@inner_kernel
def _visit(
    index: PlanarIndex, visit: int, rank: int, sites: Indexes, first: int, count: int
) -> tuple[int, int, int]:
    """Add one region's candidates to sites[first:count].

    Give the next visit, the new count, and the number of point locations.
    """
    row = index.visits[visit]
    region = index.regions[row[REGION]]
    for entry in range(row[FIRST_SITE], row[END_SITE]):
        count = _add(sites, first, count, index.sites[entry])
    located = 0
    for path in range(2):
        if row[DIAGRAM + path] != NONE:
            one, other = locate(
                index.centroids[region[FIRST_CENTROID] :],
                row[DIAGRAM + path] + 0,
                index.steps[region[FIRST_STEP] :],
                region[SOURCES],
                rank - region[FIRST_RANK],
            )
            count = _add(sites, first, _add(sites, first, count, one), other)
            located += 1
    child = row[CHILD] + 0
    if child != NONE:
        child += rank >= index.regions[index.visits[child + 1, REGION], FIRST_RANK]
    return child, count, located


@step
def _add(sites: Indexes, first: int, count: int, site: int) -> int:
    for known in range(first, count):
        if sites[known] == site:
            return count
    sites[count] = site
    return count + 1
