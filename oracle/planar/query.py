"""The query (Section 3.2, Algorithm 1 and Theorem 1 of the paper).

It goes down the regions that hold a vertex, and back up for their candidates. The last region
nearly always holds the answer, so D scores it first. What it finds rules out most other candidates,
and most diagrams before any point is located in them.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import generic_kernel, inlined, step, unsigned, wide
from oracle.distance.protocol import DistanceOracle, Probe, begin, distance, end
from oracle.distance.shortlist import Shortlists, offer
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planar.index import (
    CHILD,
    DIAGRAM,
    END_SITE,
    FACES,
    FARTHEST,
    FIRST_CENTROID,
    FIRST_RANK,
    FIRST_SITE,
    FIRST_STEP,
    FIRST_WAY,
    LEAST,
    REGION,
    ROW_BITS,
    SOURCES,
    WAY_COSTS,
    PlanarIndex,
    least_cost,
)
from oracle.planar.mssp import Mssp
from oracle.planar.point_location import locate

_CROWDED_SHARE = 8
"""A batch is large when it has more than one origin to so many vertices."""
_BOUNDS_KEPT = 32
_DEEPEST, _VISIT = 64, 2
"""A region has at most about two thirds of its parent's faces."""


class _Question(NamedTuple):
    planar: PlanarIndex
    sites: Sites
    probe: Probe
    first_visit: int
    few: Indexes
    """The sites of a group that has no visits."""
    bounds: Integers
    descent: Integers


def search_planar(
    index: PlanarIndex,
    group: int,
    members: Indexes,
    distances: DistanceOracle,
    sites: Sites,
    phantoms: Phantoms,
    inbound: bool,
    found: Shortlists,
) -> None:
    """Offer each phantom the nearest site of a group, or of a few `members` that form none."""
    visit = NONE if group == NONE else index.first_visit.item(group)
    probe = distances.probe(inbound)
    _search(type(probe))(index, sites, probe, visit, members, phantoms, found)


@generic_kernel
def _search(
    index: PlanarIndex,
    sites: Sites,
    probe: Probe,
    first_visit: int,
    few: Indexes,
    phantoms: Phantoms,
    found: Shortlists,
) -> None:
    bounds, descent = np.empty(_BOUNDS_KEPT, np.int64), np.empty((_DEEPEST, 3), np.int64)
    question = _Question(index, sites, probe, first_visit, few, bounds, descent)
    # A large batch asks about each vertex once, in their order, which follows the ground.
    places = len(index.rank) if len(phantoms) * _CROWDED_SHARE > len(index.rank) else 0
    known = Shortlists(np.empty(places, np.int64), np.empty(places, np.int32))
    _search_all(question, phantoms, known, found)


@step
def _search_all(
    question: _Question, phantoms: Phantoms, known: Shortlists, found: Shortlists
) -> None:
    """With places in `known`, the first turns fill them, and the rest only read them."""
    places, ends = len(known.site), 2 * len(phantoms)
    for vertex in range(places):
        known.weight[vertex] = 0
    for turn in range(ends if places else 0):
        vertex = phantoms[turn >> 1, VERTEX + (turn & 1)]
        if vertex != NONE:
            known.weight[vertex] = UNREACHABLE
    for turn in range(places + ends):
        row, side = (turn - places) >> 1, (turn - places) & 1
        if turn < places:
            vertex, start, limit = turn, 0, known.weight[turn]
        else:
            vertex, start = phantoms[row, VERTEX + side], phantoms[row, WEIGHT + side]
            limit = min(found.weight[row] - start + 1, UNREACHABLE)
        if vertex == NONE or limit <= 0:
            continue
        if turn >= places > 0:
            weight, site = known.weight[vertex], wide(known.site[vertex])
        else:
            weight, site = _nearest(question, vertex, limit)
        if turn < places:
            known.weight[turn], known.site[turn] = weight, site
        elif site != NONE:
            offer(found, row, row + 1, question.sites.facility, start + weight, site)


@step
def _nearest(question: _Question, vertex: int, limit: int) -> tuple[int, int]:
    """Give the least weight below a limit and its site, or else NONE for the site."""
    index, bounds = question.planar, question.bounds
    rank, members, depth = wide(index.rank[unsigned(vertex)]), question.few, 0
    if question.first_visit != NONE:
        depth = _descend(question, rank)
        last = index.visits[question.descent[depth - 1, _VISIT]]
        members = index.sites[last[FIRST_SITE] : last[END_SITE]]
        limit = min(limit, (last[FARTHEST] + 1) << COST_SHIFT)
    likeliest, least = 0, limit >> COST_SHIFT
    for place in range(min(len(members), _BOUNDS_KEPT)):
        bounds[place] = _least(question, wide(members[place]), vertex)
        likeliest, least = place if bounds[place] < least else likeliest, min(least, bounds[place])
    # A low limit spares D work, and the answer is seldom over twice its bound. So try that first.
    reach = min(limit, (2 * least + 1) << COST_SHIFT)
    while True:
        begin(question.probe, vertex, reach)
        best = reach, wide(NONE)
        for turn in range(len(members)):
            place = likeliest if turn == 0 else 0 if turn == likeliest else turn
            if place >= _BOUNDS_KEPT or bounds[place] <= best[0] >> COST_SHIFT:
                best = _score(question, wide(members[place]), best)
        for level in range(depth - 1, 0, -1):
            for path in range(2):
                if question.descent[level, path] <= best[0] >> COST_SHIFT:
                    visit, is_last = question.descent[level, _VISIT], level == depth - 1
                    best = _score_arrivals(question, visit, path, is_last, vertex, rank, best)
        end(question.probe)
        if best[1] != NONE or reach == limit:
            return best
        reach = limit


@step
def _descend(question: _Question, rank: int) -> int:
    """Note each visit, and for both its paths the least cost of a route across. Count them.

    Such a route costs its arrival, and then the way from it.
    """
    index, visit, depth = question.planar, question.first_visit, 0
    while visit != NONE:
        row, way = index.visits[unsigned(visit)], 0
        region = index.regions[unsigned(row[REGION])]
        if region[FIRST_WAY] != NONE:
            way = WAY_COSTS[index.ways[unsigned(region[FIRST_WAY] + rank - region[FIRST_RANK])]]
        for path in range(2):
            question.descent[depth, path] = row[LEAST + path] + way
        question.descent[depth, _VISIT], depth = visit, depth + 1
        visit = _child_visit(index.visits, index.regions, visit, rank)
    return depth


@step
def _score_arrivals(
    question: _Question,
    visit: int,
    path: int,
    is_last: bool,
    vertex: int,
    rank: int,
    best: tuple[int, int],
) -> tuple[int, int]:
    index, row = question.planar, question.planar.visits[visit]
    if row[DIAGRAM + path] != NONE:
        for site in _located(index, visit, path, rank):
            best = _score_if_near(question, wide(site), vertex, best)
    elif not is_last:
        for entry in range(row[FIRST_SITE], row[END_SITE]):
            best = _score_if_near(question, wide(index.sites[entry]), vertex, best)
    return best


@step
def _least(question: _Question, site: int, vertex: int) -> int:
    sites = question.sites
    on_roads = least_cost(question.planar.landmarks, sites.vertex[unsigned(site)], vertex)
    return on_roads + (sites.offset[unsigned(site)] >> COST_SHIFT)


@step
def _score_if_near(
    question: _Question, site: int, vertex: int, best: tuple[int, int]
) -> tuple[int, int]:
    if site == best[1] or _least(question, site, vertex) > best[0] >> COST_SHIFT:
        return best
    return _score(question, site, best)


@step
def _score(question: _Question, site: int, best: tuple[int, int]) -> tuple[int, int]:
    offset = question.sites.offset[site]
    limit = best[0] + (site < best[1]) - offset
    weight = distance(question.probe, wide(question.sites.vertex[site]), limit)
    return (weight + offset, site) if weight < limit else best


@inlined
def _child_visit(visits: Indexes, regions: Integers, visit: int, rank: int) -> int:
    child = wide(visits[visit, CHILD])
    if child == NONE:
        return child
    return child + (rank >= regions[visits[child + 1, REGION], FIRST_RANK])


@inlined
def _located(index: PlanarIndex, visit: int, path: int, rank: int) -> tuple[int, int]:
    region = index.regions[index.visits[visit, REGION]]
    return locate(
        index.centroids[region[FIRST_CENTROID] :],
        wide(index.visits[visit, DIAGRAM + path]),
        Mssp(index.steps[region[FIRST_STEP] :], region[SOURCES], region[ROW_BITS]),
        rank - region[FIRST_RANK],
    )


class VisitedRegion(NamedTuple):
    faces: int
    point_locations: int
    sites: list[int]
    """The candidates that it adds to those of the regions above."""


def visited_regions(index: PlanarIndex, group: int, vertex: int) -> list[VisitedRegion]:
    """List all candidates, as the paper's query does, with none ruled out by a bound."""
    visited, seen = [], set[int]()
    visit, rank = index.first_visit.item(group), index.rank.item(vertex)
    while visit != NONE:
        row = index.visits[visit].tolist()
        paths = [path for path in range(2) if row[DIAGRAM + path] != NONE]
        sites = index.sites[row[FIRST_SITE] : row[END_SITE]].tolist()
        sites += [site for path in paths for site in _located(index, visit, path, rank)]
        new = [site for site in dict.fromkeys(sites) if site not in seen]
        visited.append(VisitedRegion(index.regions.item(row[REGION], FACES), len(paths), new))
        seen.update(new)
        visit = _child_visit(index.visits, index.regions, visit, rank)
    return visited
