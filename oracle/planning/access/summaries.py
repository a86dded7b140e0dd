"""From each row's cost to the figures of all people, or of a group."""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Floats, grouped, indexes
from oracle.errors import InvalidRequestError
from oracle.lists.reading.table import text_of
from oracle.planning.access.result import AccessBand, AccessSummary, Uncounted

_NINE_IN_TEN = 0.9 - 1e-12
"""Nine weights of 0.1 must add up to it."""


class Outcomes(NamedTuple):
    weight: Floats
    cost: Floats
    """inf for no route, and NaN for no road."""
    ratio: Floats | None

    def summary(self, within: list[float], rows: Any = slice(None)) -> AccessSummary:
        weight, cost = self.weight[rows], self.cost[rows]
        total, bands = float(weight.sum()), []
        for number, most in enumerate(within):
            held = float(weight[cost <= most].sum())
            ratio = None if self.ratio is None else _mean(self.ratio[rows, number], weight)
            bands.append(AccessBand(most, held, held / total if total else None, ratio))
        no_route, no_road = (
            Uncounted(int(flags.sum()), float(weight[flags].sum()))
            for flags in (np.isinf(cost), np.isnan(cost))
        )
        mean, p90 = _mean(cost, weight), _p90(cost, weight)
        return AccessSummary(total, len(cost), bands, mean, p90, no_route, no_road)


def rows_by_group(by: Any, count: int) -> dict[str, Any]:
    """A gap is the group with the empty name."""
    if isinstance(by, str) or not hasattr(by, "__len__") or len(by) != count:
        raise InvalidRequestError(f"by needs one value for each of the {count:,} rows.")
    names = list(map(text_of, by.to_pylist() if hasattr(by, "to_pylist") else by))
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    first, order = grouped(indexes([numbers[name] for name in names]), len(numbers))
    return {name: order[first[number] : first[number + 1]] for name, number in numbers.items()}


def _counted(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    kept = np.isfinite(values) & (weight > 0)
    return values[kept], weight[kept]


def _mean(values: Floats, weight: Floats) -> float | None:
    values, weight = _counted(values, weight)
    return float(np.average(values, weights=weight)) if len(values) else None


def _p90(cost: Floats, weight: Floats) -> float | None:
    cost, weight = _counted(cost, weight)
    if not len(cost):
        return None
    order = np.argsort(cost)
    held = np.cumsum(weight[order])
    return float(cost[order[held.searchsorted(_NINE_IN_TEN * held[-1])]])
