"""Checks of the options that all queries share."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, cast

from oracle.errors import InvalidRequestError
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.options import MAX_COVERAGE_BANDS, MAX_K, MAX_RADIUS_M


def checked_k(k: Any) -> int:
    whole = type(k) is int or (isinstance(k, Integral) and not isinstance(k, bool))
    if not whole or not 1 <= int(k) <= MAX_K:
        raise InvalidRequestError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}.")
    return int(k)


def is_inbound(direction: Any) -> bool:
    """Tell whether routes lead from the facility in to the origin."""
    if direction != "to" and direction != "from":
        raise InvalidRequestError(f"direction must be 'to' or 'from', not {direction!r}.")
    return bool(direction == "from")


def weight_limit(max_cost: Any) -> int:
    """Give the least weight that is too much."""
    if max_cost is None:
        return UNREACHABLE
    number: Any = max_cost  # Compared as it is, since a huge integer overflows a float.
    if not isinstance(max_cost, Real) or not number >= 0:
        raise InvalidRequestError(f"max_cost must be a number, 0 or more, not {max_cost!r}.")
    # 0.29 * 100 is just under 29, yet a reported cost must pass as its own limit.
    hundredths = math.floor(float(min(number, 1e12)) * 100 + 1e-6)
    return min((hundredths + 1) << COST_SHIFT, UNREACHABLE)


def checked_radius(radius: Any) -> float:
    is_number = type(radius) is float or isinstance(radius, Real)
    if not is_number or not 0 <= radius <= MAX_RADIUS_M:
        raise InvalidRequestError(
            f"radius must be from 0 to {MAX_RADIUS_M:,.0f} metres, not {radius!r}."
        )
    return float(radius)


def checked_costs(within: Any) -> list[float]:
    costs = list(within) if isinstance(within, Iterable) else [within]
    if not 1 <= len(costs) <= MAX_COVERAGE_BANDS:
        raise InvalidRequestError(f"within takes 1 to {MAX_COVERAGE_BANDS} costs.")
    for cost in costs:
        if not isinstance(cost, Real) or not 0 <= cast(float, cost) <= 1e12:
            raise InvalidRequestError(f"within must be numbers from 0 to 1e12, not {cost!r}.")
    return [float(cost) for cost in costs]
