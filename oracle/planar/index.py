"""The planar index as it is stored."""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes, Integers

REGION, CHILD, FIRST_SITE, END_SITE, DIAGRAM, VISIT_COLUMNS = 0, 1, 2, 3, 4, 6
"""A visit is one label in one region. CHILD is the first of two visits, or NONE at the end.

Its sites are candidates outright: those of a last region, and of sequences with one or two runs.
DIAGRAM and DIAGRAM + 1 are the first centroids of the diagrams for S1 and S2, or NONE.
"""

FIRST_RANK, FIRST_STEP, FIRST_CENTROID, SOURCES, FACES, REGION_COLUMNS = range(6)
"""A region's rows of steps and of centroids are numbered from its first."""


class PlanarIndex(NamedTuple):
    rank: Indexes
    """By vertex. The vertices that are at home in a region have consecutive ranks."""
    first_visit: Indexes
    """By group of sites. NONE for a group so small that it is its own candidate set."""
    visits: Indexes
    sites: Indexes
    regions: Integers
    centroids: Indexes
    steps: Integers
    most_candidates: int

    def has_visits(self, group: int) -> bool:
        """Sites that form no group, or a small one, are their own candidate set."""
        return group != NONE and self.first_visit[group] != NONE
