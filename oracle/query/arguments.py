"""Checks of the options that all queries share."""

from numbers import Integral, Real
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.options import MAX_K, MAX_RADIUS_M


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


def checked_radius(radius: Any) -> float:
    is_number = type(radius) is float or isinstance(radius, Real)
    if not is_number or not 0 <= radius <= MAX_RADIUS_M:
        raise InvalidRequestError(
            f"radius must be from 0 to {MAX_RADIUS_M:,.0f} metres, not {radius!r}."
        )
    return float(radius)
