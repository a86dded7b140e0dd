"""The planar index as it is stored (Section 3.1 of the paper).

Its bounds on costs and its landmarks are not in the paper. They only spare the query work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Indexes, Integers, frozen, indexes
from oracle.base.kernel import step, unsigned, wide
from oracle.planar.plane_graph import CLOSED, Darts
from oracle.planar.shortest_paths import empty_forest, grow

REGION, CHILD, FIRST_SITE, END_SITE = range(4)
DIAGRAM, LEAST, FARTHEST, VISIT_COLUMNS = 4, 6, 8, 9
"""A visit is one label in one region. CHILD is the first of two visits, or NONE at the end.

Its sites are candidates outright: those of a last region, and of sequences with one or two runs.
DIAGRAM and DIAGRAM + 1 are the first centroids of the diagrams for S1 and S2, or NONE. LEAST and
LEAST + 1 are the least costs with which routes arrive there. FARTHEST, in a last region, is the
greatest cost of any of its vertices that has a route.
"""

NO_BOUND = np.iinfo(np.int32).max

FIRST_RANK, FIRST_STEP, FIRST_CENTROID, SOURCES, FACES, ROW_BITS, FIRST_WAY = range(7)
REGION_COLUMNS = 7
"""A region's steps, centroids and ways are numbered from its first. With no ways that is NONE."""


WAY_COSTS = (2.0 ** (np.arange(256) / 8)).astype(np.int64) - 1
"""The cost that each byte of `ways` stands for."""

_LANDMARKS = 8
_FAR = np.iinfo(np.uint16).max


class Landmarks(NamedTuple):
    """Lower bounds that spare most questions to D.

    By the triangle inequality, the way from a site to a vertex costs at least what the vertex lies
    further from any landmark.
    """

    cost: NDArray[np.uint16]
    """By vertex and landmark, in units. Costs stop at the largest number, which keeps the bound."""
    unit: int
    symmetric: bool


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


def no_landmarks(vertex_count: int) -> Landmarks:
    return frozen(Landmarks(np.zeros((vertex_count, _LANDMARKS), np.uint16), 0, False))


def landmarks_of(graph: Darts, centre: int, symmetric: bool) -> Landmarks:
    """Each is the vertex that is farthest from the centre and from those before it.

    With `symmetric`, an edge costs the lesser of its two ways, so bounds hold in both directions.
    """
    if symmetric:
        there, back = graph.cost, graph.cost[graph.twin]
        one_way = (there == CLOSED) | (back == CLOSED)
        graph = graph._replace(
            cost=np.where(one_way, np.maximum(there, back), np.minimum(there, back))
        )
    forest = empty_forest(graph.vertex_count)
    cost = np.empty((graph.vertex_count, _LANDMARKS), np.uint16)
    grow(graph, indexes([centre]), np.zeros(1, np.int64), forest)
    apart = np.where(forest.start == NONE, -1, forest.cost)
    unit = 2 * int(apart.max()) // _FAR + 1
    for landmark in range(_LANDMARKS):
        vertex = int(apart.argmax())
        grow(graph, indexes([vertex]), np.zeros(1, np.int64), forest)
        cost[:, landmark] = np.minimum(forest.cost // unit, _FAR)
        apart = np.minimum(apart, forest.cost)
    return frozen(Landmarks(cost, unit, symmetric))


@step
def least_cost(landmarks: Landmarks, site: int, vertex: int) -> int:
    """Bound the cost between a site's vertex and another."""
    here, there = landmarks.cost[unsigned(vertex)], landmarks.cost[unsigned(site)]
    ahead = behind = 0
    for landmark in range(_LANDMARKS):
        lead = wide(here[landmark]) - wide(there[landmark])
        ahead, behind = max(ahead, lead), min(behind, lead)
    units = max(ahead, -behind) if landmarks.symmetric else ahead
    # Both costs were rounded down.
    return max(units - 1, 0) * landmarks.unit
