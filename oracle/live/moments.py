"""The time that a query asks about, and the states that a place can then be in."""

import functools
import re
import time
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from oracle.errors import InvalidRequestError

OPEN, CLOSED, UNKNOWN = 0, 1, 2
STATUSES = ("open", "closed", "unknown")

DAY = 86_400
_YEARS = range(1980, 2200)
# An offset is optional, and a URL turns its unescaped "+" into a space.
_ISO = re.compile(r"(\d{4}-?\d\d-?\d\d[T ]\d[\d:.,]*)(Z|[-+ ]\d\d(?::?\d\d)?)?")


class Moment(NamedTuple):
    seconds: float
    """Since 1970. If `is_local`, they are the wall clock read as UTC."""
    is_local: bool
    on_arrival: bool


_new = tuple.__new__  # Moment() takes twice as long.


def moment_of(open_at: Any, leave_at: Any = None) -> Moment:
    """A time without a zone is each facility's own wall clock. One with a zone is an instant."""
    word = open_at if isinstance(open_at, str) else None
    if word == "arrival":
        if leave_at is None or (isinstance(leave_at, str) and leave_at == "now"):
            return _new(Moment, (time.time(), False, True))
        return _given(leave_at, True)
    if leave_at is not None:
        raise InvalidRequestError("leave_at goes only with open_at='arrival'.")
    if word == "now":
        return _new(Moment, (time.time(), False, False))
    return _given(open_at, False)


def fix_now(open_at: Any, leave_at: Any = None) -> tuple[Any, Any]:
    """Give `open_at` and `leave_at` with "now" spelt out, so that many calls mean one moment."""
    now = datetime.fromtimestamp(time.time(), UTC)
    word = open_at if isinstance(open_at, str) else None
    if word == "arrival" and (
        leave_at is None or (isinstance(leave_at, str) and leave_at == "now")
    ):
        return open_at, now
    return now if word == "now" else open_at, leave_at


def _given(value: Any, on_arrival: bool) -> Moment:
    if isinstance(value, str):
        return _of_text(value, on_arrival)
    if isinstance(value, np.datetime64):
        return _of_text(str(value), on_arrival)
    # The NaT of pandas is a datetime that differs from itself.
    if not isinstance(value, datetime) or value != value:
        raise _refusal(value, on_arrival)
    return _of_datetime(value, on_arrival)


@functools.lru_cache(256)
def _of_text(text: str, on_arrival: bool) -> Moment:
    if not (match := _ISO.fullmatch(text.strip().upper())):
        raise _refusal(text, on_arrival)
    try:
        value = datetime.fromisoformat(match[1] + (match[2] or "").replace(" ", "+"))
    except ValueError:
        raise _refusal(text, on_arrival) from None
    return _of_datetime(value, on_arrival)


def _of_datetime(value: datetime, on_arrival: bool) -> Moment:
    if value.year not in _YEARS:
        raise InvalidRequestError(
            f"{'leave_at' if on_arrival else 'open_at'} must lie in the years {_YEARS[0]} to "
            f"{_YEARS[-1]}, not in {value.year}."
        )
    is_local = value.utcoffset() is None
    seconds = (value.replace(tzinfo=UTC) if is_local else value).timestamp()
    return Moment(seconds, is_local, on_arrival)


def _refusal(value: Any, on_arrival: bool) -> InvalidRequestError:
    start = "leave_at must be 'now'" if on_arrival else "open_at must be 'now', 'arrival'"
    return InvalidRequestError(
        f"{start} or a date with a time, such as 2026-03-14T18:30, not {value!r:.60}."
    )
