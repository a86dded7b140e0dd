"""The way of a vertex down the regions, and the candidates that each has for it."""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inlined, wide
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
    ROW_BITS,
    SOURCES,
    PlanarIndex,
)
from oracle.planar.mssp import Mssp
from oracle.planar.point_location import locate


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
        sites += [site for path in paths for site in located(index, visit, path, rank)]
        new = [site for site in dict.fromkeys(sites) if site not in seen]
        visited.append(VisitedRegion(index.regions.item(row[REGION], FACES), len(paths), new))
        seen.update(new)
        visit = child_visit(index.visits, index.regions, visit, rank)
    return visited


@inlined
def child_visit(visits: Indexes, regions: Integers, visit: int, rank: int) -> int:
    child = wide(visits[visit, CHILD])
    if child == NONE:
        return child
    return child + (rank >= regions[visits[child + 1, REGION], FIRST_RANK])


@inlined
def located(index: PlanarIndex, visit: int, path: int, rank: int) -> tuple[int, int]:
    region = index.regions[index.visits[visit, REGION]]
    return locate(
        index.centroids[region[FIRST_CENTROID] :],
        wide(index.visits[visit, DIAGRAM + path]),
        Mssp(index.steps[region[FIRST_STEP] :], region[SOURCES], region[ROW_BITS]),
        rank - region[FIRST_RANK],
    )
