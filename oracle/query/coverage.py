"""How much of the road length lies within given costs of a label."""

from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, indexes
from oracle.network.network import Network
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.results import CoverageBand

DEFAULT_METRES = (250.0, 500.0, 1_000.0, 2_000.0, 5_000.0)
DEFAULT_SECONDS = (120.0, 300.0, 600.0, 900.0, 1_800.0)


def coverage_bands(
    network: Network,
    vertex_weights: Integers,
    inbound: bool,
    costs: Sequence[float],
    arrived: Indexes,
) -> tuple[float, float, list[CoverageBand]]:
    """Give the kilometres of all roads, of those with no route, and a band for each cost.

    An edge counts in part: what lies within the cost by way of either of its ends. The
    edges in `arrived` lie in a facility, and count whole.
    """
    graph, length = network.graph, network.road_lengths()
    # Row e holds the two ends of edge e, and the darts between its inside and each.
    darts = indexes(np.arange(len(graph.tail)))
    at_end = network.weights_at_ends(vertex_weights, darts, inbound).reshape(-1, 2)
    whole = graph.weight.reshape(-1, 2)[:, :: 1 if inbound else -1]
    usable = (at_end < UNREACHABLE) & (whole < UNREACHABLE)
    end_cost: Floats = np.where(usable, at_end >> COST_SHIFT, np.inf)
    # An edge of no cost is within reach as soon as its end is.
    whole_cost = np.maximum(whole >> COST_SHIFT, 1e-9)
    usable[arrived] = True
    total = int(length.sum())
    bands = []
    for cost in costs:
        shares = np.clip((cost * 100 + 1e-6 - end_cost) / whole_cost, 0, 1)
        shares[arrived] = 1
        covered = float((np.minimum(shares[:, 0] + shares[:, 1], 1) * length).sum())
        bands.append(CoverageBand(cost, _km(covered), round(covered / max(total, 1), 6)))
    return _km(total), _km(int(length[~usable.any(1)].sum())), bands


def _km(centimetres: float) -> float:
    return round(centimetres / 100_000, 5)
