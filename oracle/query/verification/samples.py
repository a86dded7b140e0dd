"""The k nearest of several labels from one node, against one search from that node."""

from collections.abc import Iterable

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, indexes
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, open_sides
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.query.labels import Selection
from oracle.query.origins import Origins
from oracle.query.verification.trial import Trial

_LIST_LENGTHS = (1, 1, 5)


def check_samples(
    trial: Trial,
    origins: Origins,
    node: int,
    asked: Iterable[Selection],
    random: np.random.Generator,
) -> None:
    phantoms = origins.of_nodes(np.array([node]), trial.inbound)
    ends = open_sides(phantoms[0])
    costs = trial.dijkstra.costs(indexes(phantoms[0, VERTEX + ends]), phantoms[0, WEIGHT + ends])
    for label, targets in asked:
        k = int(random.choice(_LIST_LENGTHS))
        found = trial.search.nearest(targets, phantoms, k, trial.inbound, UNREACHABLE)
        listed = found.site != NONE
        by_facility = _facility_costs(trial.sites, targets[0].members, costs)
        expected = np.sort(by_facility[by_facility < np.inf])[:k]
        answered = found.weight[listed] >> COST_SHIFT
        of_those_named = by_facility[trial.sites.facility[found.site[listed]]]
        if not (np.array_equal(answered, expected) and np.array_equal(answered, of_those_named)):
            given = (
                f"it gives the costs {(answered / 100).tolist()} for facilities at "
                f"{(of_those_named / 100).tolist()}"
            )
            raise trial.failure(label, f"node {node}", given, (expected / 100).tolist())


def _facility_costs(sites: Sites, members: Indexes, vertex_costs: Floats) -> Floats:
    costs = np.full(int(sites.facility[-1]) + 1, np.inf)
    door_to_door = vertex_costs[sites.vertex[members]] + (sites.offset[members] >> COST_SHIFT)
    np.minimum.at(costs, sites.facility[members], door_to_door)
    return costs
