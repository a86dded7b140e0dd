"""Costs as users write them, `15min` or `2km`, in the unit of one oracle."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.network.weights import COST_SHIFT, UNREACHABLE, WALKING_HUNDREDTHS_PER_CM
from oracle.options import MAX_COVERAGE_BANDS

_LARGEST = 1e12
_WITH_UNIT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", re.ASCII)
_UNITS = {
    name: (metric, size)
    for metric, size, names in (
        ("time", 1, "s sec secs second seconds"),
        ("time", 60, "min mins minute minutes"),
        ("time", 3600, "h hr hrs hour hours"),
        ("distance", 1, "m metre metres meter meters"),
        ("distance", 1000, "km"),
        ("distance", 1609.344, "mi mile miles"),
    )
    for name in names.split()
}


class Costs:
    def __init__(self, facts: Mapping[str, Any]) -> None:
        self._metric, self._profile = facts["metric"], facts["profile"]

    def weight_limit(self, max_cost: Any) -> int:
        """Give the least weight that is too much."""
        if max_cost is None:
            return UNREACHABLE
        # 0.29 * 100 is just under 29, yet a reported cost must pass as its own limit.
        hundredths = int(min(self.number(max_cost, "max_cost"), _LARGEST) * 100 + 1e-6)
        return min((hundredths + 1) << COST_SHIFT, UNREACHABLE)

    def bands(self, within: Any, name: str = "within") -> list[float]:
        is_several = isinstance(within, Iterable) and not isinstance(within, str)
        given = list(within) if is_several else [within]
        if not 1 <= len(given) <= MAX_COVERAGE_BANDS:
            raise InvalidRequestError(f"{name} takes 1 to {MAX_COVERAGE_BANDS} costs.")
        costs = [self.number(cost, name) for cost in given]
        if max(costs) > _LARGEST:
            raise InvalidRequestError(f"{name} must be numbers from 0 to 1e12, not {max(costs)}.")
        return costs

    def number(self, cost: Any, name: str) -> float:
        number: Any = cost
        if type(cost) is not float and type(cost) is not int and not isinstance(cost, Real):
            number = self._read(cost) if isinstance(cost, str) else None
        if number is None or not number >= 0:
            raise InvalidRequestError(
                f"{name} must be a number, 0 or more, which may have a unit as in 90s, 15min, "
                f"1.5h, 500m, 2km or 1mi, not {cost!r:.60}."
            )
        try:
            return float(number)
        except OverflowError:
            return float("inf")

    def _read(self, text: str) -> float | None:
        parts = _WITH_UNIT.fullmatch(text.lower())
        if not parts or parts[2] not in _UNITS:
            try:
                return float(text)
            except ValueError:
                return None
        metric, size = _UNITS[parts[2]]
        if metric != self._metric:
            if metric != "time" or self._profile != "walk":
                raise self._mismatch(text, metric, parts[2])
            size /= WALKING_HUNDREDTHS_PER_CM
        return round(float(parts[1]) * size, 6)

    def _mismatch(self, text: str, metric: str, unit: str) -> InvalidRequestError:
        own = {"time": "seconds", "distance": "metres"}.get(self._metric, repr(self._metric))
        weight = "travel_time" if metric == "time" else "length"
        option = f"--metric {metric}" if self._profile else f"weight={weight!r}"
        slip = " Minutes are written min." if unit == "m" and self._metric == "time" else ""
        return InvalidRequestError(
            f"{text!r:.60} is a {metric}, but this oracle's costs are in {own}. "
            f"Build one with {option}.{slip}"
        )
