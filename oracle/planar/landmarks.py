"""Lower bounds that spare most questions to D.

By the triangle inequality, the way from a site to a vertex costs at least what the vertex lies
further from any landmark.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, frozen, indexes
from oracle.base.kernel import step
from oracle.planar.darts import Darts
from oracle.planar.shortest_paths import empty_forest, grow

COUNT = 8
_FAR = np.iinfo(np.uint16).max


class Landmarks(NamedTuple):
    cost: NDArray[np.uint16]
    """By vertex and landmark, in units. Costs stop at the largest number, which keeps the bound."""
    unit: int
    symmetric: bool


def no_landmarks(vertex_count: int) -> Landmarks:
    return frozen(Landmarks(np.zeros((vertex_count, COUNT), np.uint16), 0, False))


def landmarks_of(graph: Darts, centre: int, symmetric: bool) -> Landmarks:
    """Each is the vertex that is farthest from the centre and from those before it."""
    forest, cost = (
        empty_forest(graph.vertex_count),
        np.empty((graph.vertex_count, COUNT), np.uint16),
    )
    grow(graph, indexes([centre]), np.zeros(1, np.int64), forest)
    apart = np.where(forest.start == NONE, -1, forest.cost)
    unit = 2 * int(apart.max()) // _FAR + 1
    for landmark in range(COUNT):
        vertex = int(apart.argmax())
        grow(graph, indexes([vertex]), np.zeros(1, np.int64), forest)
        cost[:, landmark] = np.minimum(forest.cost // unit, _FAR)
        apart = np.minimum(apart, forest.cost)
    return frozen(Landmarks(cost, unit, symmetric))


@step
def least_cost(landmarks: Landmarks, site: int, vertex: int) -> int:
    """Bound the cost between a site's vertex and another."""
    here, there = landmarks.cost[np.uint64(vertex)], landmarks.cost[np.uint64(site)]
    ahead = behind = 0
    for landmark in range(COUNT):
        lead = int(np.int32(here[landmark]) - np.int32(there[landmark]))
        ahead, behind = max(ahead, lead), min(behind, lead)
    units = max(ahead, -behind) if landmarks.symmetric else ahead
    # Both costs were rounded down.
    return max(units - 1, 0) * landmarks.unit
