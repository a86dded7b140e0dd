"""The planar index as it is stored."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.planar.landmarks import Landmarks

REGION, CHILD, FIRST_SITE, END_SITE, DIAGRAM, LEAST, FARTHEST, VISIT_COLUMNS = (
    0,
    1,
    2,
    3,
    4,
    6,
    8,
    9,
)
"""A visit is one label in one region. CHILD is the first of two visits, or NONE at the end.

Its sites are candidates outright: those of a last region, and of sequences with one or two runs.
DIAGRAM and DIAGRAM + 1 are the first centroids of the diagrams for S1 and S2, or NONE. LEAST and
LEAST + 1 are the least costs with which routes arrive there. FARTHEST, in a last region, is the
greatest cost of any of its vertices that has a route.
"""

NO_BOUND = np.iinfo(np.int32).max

FIRST_RANK, FIRST_STEP, FIRST_CENTROID, SOURCES, FACES, ROW_BITS, FIRST_WAY, REGION_COLUMNS = range(
    8
)
"""A region's steps, centroids and ways are numbered from its first. With no ways that is NONE."""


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
    ways: NDArray[np.uint8]
    """By region and rank: the cost from its nearest arrival to the vertex, rounded down."""
    landmarks: Landmarks

    def has_visits(self, group: int) -> bool:
        """Sites that form no group, or a small one, are their own candidate set."""
        return group != NONE and self.first_visit[group] != NONE


WAY_COSTS = (2.0 ** (np.arange(256) / 8)).astype(np.int64) - 1
"""The cost that each byte of `ways` stands for."""
