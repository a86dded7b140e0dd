"""Compares sampled answers with Dijkstra's algorithm on the oracle's own network."""

import numpy as np

from oracle.base.arrays import NONE, Floats, indexes
from oracle.contents import Contents
from oracle.errors import VerificationError
from oracle.network.dijkstra import costs_from
from oracle.network.roads import NO_NODE_ID
from oracle.network.sites import Sites
from oracle.network.spots import VERTEX, WEIGHT, open_sides
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.query.labels import Labels, Target
from oracle.query.origins import Origins
from oracle.query.search import Search

_LABELS_PER_ORIGIN = 10
_LIST_LENGTHS = (1, 1, 1, 5)


def verify_answers(
    contents: Contents, labels: Labels, origins: Origins, search: Search, samples: int, seed: int
) -> int:
    """Count the answers compared. Raise at the first that differs."""
    catalog, node_id = contents.catalog, contents.network.nodes.node_id
    if not catalog.label_count.any():
        return 0
    sites = contents.sites.by_direction(contents.network)
    random = np.random.default_rng(seed)
    # Most labels have one or two facilities, and would leave the large ones' indexes untried.
    odds = np.sqrt(catalog.label_count)
    numbers = random.choice(len(odds), samples, p=odds / odds.sum())
    nodes = random.choice(node_id[node_id != NO_NODE_ID], samples)
    for start in range(0, samples, _LABELS_PER_ORIGIN):
        inbound = bool(random.integers(2))
        spots = origins.of_nodes(nodes[start : start + 1], inbound)
        ends = open_sides(spots[0])
        vertices, head_starts = indexes(spots[0, VERTEX + ends]), spots[0, WEIGHT + ends]
        costs = costs_from(contents.network.routing, vertices, head_starts, inbound)
        for number in numbers[start : start + _LABELS_PER_ORIGIN]:
            targets, k = labels.select(catalog.labels[number]).targets, random.choice(_LIST_LENGTHS)
            found = search.nearest(targets, spots, int(k), inbound, UNREACHABLE)
            listed = found.site != NONE
            by_facility = _facility_costs(sites[inbound], targets[0], costs)
            expected = np.sort(by_facility[by_facility < np.inf])[:k]
            answered = found.weight[listed] >> COST_SHIFT
            of_those_named = by_facility[contents.sites.facility[found.site[listed]]]
            if not (
                np.array_equal(answered, expected) and np.array_equal(answered, of_those_named)
            ):
                raise VerificationError(
                    f"The oracle is wrong for {catalog.labels[number]!r} at node {nodes[start]}: "
                    f"it gives the costs {(answered / 100).tolist()} for facilities at "
                    f"{(of_those_named / 100).tolist()}, and Dijkstra's algorithm finds "
                    f"{(expected / 100).tolist()}."
                )
    return samples


def _facility_costs(sites: Sites, target: Target, vertex_costs: Floats) -> Floats:
    members = target.members
    costs = np.full(int(sites.facility[-1]) + 1, np.inf)
    door_to_door = vertex_costs[sites.vertex[members]] + (sites.offset[members] >> COST_SHIFT)
    np.minimum.at(costs, sites.facility[members], door_to_door)
    return costs
