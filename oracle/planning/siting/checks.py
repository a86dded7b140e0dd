"""What is refused before the work starts."""

from numbers import Integral
from typing import Any

import numpy as np

from oracle.base.arrays import Floats
from oracle.errors import InvalidRequestError
from oracle.options import MAX_NEW_SITES, MAX_SITING_PAIRS
from oracle.planning.siting.candidates import Candidates

_HEAVIEST = 1e15


def checked_count(count: Any) -> int:
    if (
        isinstance(count, bool)
        or not isinstance(count, Integral)
        or not 1 <= int(count) <= MAX_NEW_SITES
    ):
        raise InvalidRequestError(
            f"The number of sites must be whole, from 1 to {MAX_NEW_SITES:,}, not {count!r:.60}."
        )
    return int(count)


def checked_weights(given: Any, people: int) -> Floats:
    try:
        weight = np.ones(people) if given is None else np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidRequestError(f"weight must be a sequence of numbers: {error}.") from None
    if weight.shape != (people,):
        raise InvalidRequestError(
            f"weight needs a number for each of the {people:,} rows, not the shape {weight.shape}."
        )
    if len(bad := np.flatnonzero(~((weight >= 0) & (weight <= _HEAVIEST)))):
        raise InvalidRequestError(
            f"A weight must be from 0 to 1e15, but weight[{bad[0]}] is {weight[bad[0]]}."
        )
    return weight


def check_size(count: int, people: int, candidates: Candidates) -> None:
    """`people` counts the rows that a new site could help."""
    size = candidates.places.size
    kind = "different places of the people" if candidates.are_own else "candidates"
    if count > size:
        raise InvalidRequestError(
            f"{count:,} new sites were asked for, but the {kind} that are near a road number "
            f"{size:,}."
        )
    if people * size > MAX_SITING_PAIRS:
        raise InvalidRequestError(
            f"{people:,} rows of people by {size:,} {kind} are more than the "
            f"{MAX_SITING_PAIRS:,} pairs that a plan may weigh. Give a list of at most "
            f"{MAX_SITING_PAIRS // people:,} candidates, or group the people."
        )


def check_no_filters(filters: dict[str, Any]) -> None:
    if used := [name for name, value in filters.items() if value]:
        raise InvalidRequestError(f"{used[0]} narrows the facilities that exist: give their label.")
