"""Checks of the fields that all changes share. A change is a mapping of JSON values."""

import math
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from difflib import get_close_matches
from numbers import Real
from typing import Any

import orjson
from xxhash import xxh3_64_intdigest

from oracle.errors import InvalidRequestError
from oracle.options import MAX_ID_LENGTH

Record = dict[str, Any]


def listed(given: Any) -> list[Any]:
    """Take one change or id, and several, alike."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    return list(given)


def checked_id(value: Any) -> str:
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str) or not 0 < len(value.strip()) <= MAX_ID_LENGTH:
        raise InvalidRequestError(
            f"An id must be a text of 1 to {MAX_ID_LENGTH} characters, not {value!r:.60}."
        )
    if not value.isprintable():
        raise InvalidRequestError(f"The id {value!r:.60} has characters that cannot be printed.")
    return value.strip()


def id_of(change: Any, known_fields: Collection[str]) -> str:
    """A misspelt field is refused: `speed` for `speed_kmh` would otherwise close the road."""
    if not isinstance(change, Mapping) or "id" not in change:
        raise InvalidRequestError(f"A change must be an object with an id, not {change!r:.60}.")
    id_ = checked_id(change["id"])
    for field in change:
        if field not in known_fields:
            close = " or ".join(get_close_matches(str(field)[:60], known_fields, n=2))
            hint = f"Did you mean {close}?" if close else f"It takes {', '.join(known_fields)}."
            raise InvalidRequestError(f"{id_!r} has the unknown field {field!r:.60}. {hint}")
    return id_


def check_distinct(ids: Iterable[str]) -> None:
    seen = set()
    for id_ in ids:
        if id_ in seen:
            raise InvalidRequestError(f"{id_!r} is named twice in one set of changes.")
        seen.add(id_)


def checked_number(name: str, value: Any, least: float, most: float = math.inf) -> float:
    number: Any = value
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not is_number or not least <= number <= min(most, 1e300):
        span = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise InvalidRequestError(f"{name} must be a number, {span}, not {value!r:.60}.")
    return float(number)


def checked_instant(name: str, value: Any) -> datetime:
    try:
        instant = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        instant = None
    if not isinstance(instant, datetime) or instant.utcoffset() is None:
        raise InvalidRequestError(
            f"{name} must be a time with its zone, as in 2027-01-05T06:00Z, not {value!r:.60}."
        )
    return instant


def fingerprint(kind: str, record: Mapping[str, Any]) -> int:
    """Give 63 bits. The XOR of those in force is a version that no order of writes affects."""
    try:
        return xxh3_64_intdigest(orjson.dumps([kind, record], option=orjson.OPT_SORT_KEYS)) >> 1
    except TypeError as error:
        raise InvalidRequestError(f"{record['id']!r} cannot be stored: {error}.") from None
