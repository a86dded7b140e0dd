"""What is refused before the work starts."""

from numbers import Integral
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.options import MAX_NEW_SITES, MAX_SITING_PAIRS
from oracle.planning.siting.candidates import Candidates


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
