"""How much of the road length lies within given costs of a label."""

from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import indexes
from oracle.network.network import Network
from oracle.query.field import Field
from oracle.results import CoverageBand

DEFAULT_METRES = (250.0, 500.0, 1_000.0, 2_000.0, 5_000.0)
DEFAULT_SECONDS = (120.0, 300.0, 600.0, 900.0, 1_800.0)


def coverage_bands(
    network: Network, field: Field, costs: Sequence[float]
) -> tuple[float, float, list[CoverageBand]]:
    """Give the kilometres of all roads, of those with no route, and a band for each cost.

    An edge counts in part: what lies within the cost by way of either of its ends.
    """
    stretches = field.stretches(indexes(np.flatnonzero(network.road_lengths())))
    length, entry = stretches.end - stretches.start, stretches.entry
    # A stretch of no cost is within reach as soon as its end is.
    across, total = np.maximum(stretches.across, 1e-9), int(length.sum())
    bands = []
    for cost in costs:
        shares = np.clip((cost * 100 + 1e-6 - entry) / across, 0, 1)
        covered = float((np.minimum(shares[:, 0] + shares[:, 1], 1) * length).sum())
        bands.append(CoverageBand(cost, _km(covered), round(covered / max(total, 1), 6)))
    return _km(total), _km(int(length[np.isinf(entry).all(1)].sum())), bands


def _km(centimetres: float) -> float:
    return round(centimetres / 100_000, 5)
