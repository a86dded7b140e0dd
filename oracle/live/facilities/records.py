"""A change to a facility, checked and put in the one form in which it is stored and listed."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from oracle.base.text import normalize
from oracle.errors import InvalidRequestError
from oracle.live.fields import Record, checked_number, id_of, listed
from oracle.options import MAX_LABELS, MAX_LIVE_TAGS, MAX_LIVE_TEXT

_FIELDS = ("id", "label", "lat", "lon", "node", "name", "tags")
_POSITION = ("lat", "lon", "node")


def facility_record(change: Any) -> Record:
    """It holds only the fields that were given."""
    record: Record = {"id": id_of(change, _FIELDS)}
    try:
        if change.get("label") is not None:
            record["label"] = _labels(change["label"])
        record |= _position(*map(change.get, _POSITION))
        if "name" in change:
            record["name"] = None if change["name"] is None else _text("name", change["name"])
        if "tags" in change:
            record["tags"] = _tags({} if change["tags"] is None else change["tags"])
    except InvalidRequestError as error:
        raise InvalidRequestError(f"Facility {record['id']!r}: {error}") from None
    return record


def removal(id_: str) -> Record:
    """Only a facility of the file needs a record to stay removed."""
    return {"id": id_, "removed": True}


def laid_over(earlier: Record | None, record: Record) -> Record:
    """Fields that are left out keep their values, but an id alone takes all changes back."""
    if earlier is None or "removed" in earlier or len(record) == 1:
        return record
    moves = "lat" in record or "node" in record
    return {f: value for f, value in earlier.items() if not (moves and f in _POSITION)} | record


def _labels(given: Any) -> list[str]:
    labels = [part for label in listed(given) for part in _text("label", label).split(";")]
    if not 1 <= len(labels) <= MAX_LABELS or not all(map(normalize, labels)):
        raise InvalidRequestError(f"label takes 1 to {MAX_LABELS} texts that are not empty.")
    return [label.strip() for label in labels]


def _position(lat: Any, lon: Any, node: Any) -> Record:
    if lat is None and lon is None:
        node = node.item() if isinstance(node, np.generic) else node
        return {} if node is None else {"node": node}
    if lat is None or lon is None or node is not None:
        raise InvalidRequestError("give either node, or both lat and lon.")
    return {
        "lat": checked_number("lat", lat, -90, 90),
        "lon": checked_number("lon", lon, -180, 180),
    }


def _tags(given: Any) -> dict[str, str | None]:
    if not isinstance(given, Mapping) or len(given) > MAX_LIVE_TAGS:
        raise InvalidRequestError(f"tags must be an object of at most {MAX_LIVE_TAGS} keys.")
    return {_text("a key", key): _tag_value(key, value) for key, value in given.items()}


def _tag_value(key: str, value: Any) -> str | None:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Real):
        return None if value != value else str(value).removesuffix(".0")
    return None if value is None else _text(f"the tag {key:.60}", value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or len(value) > MAX_LIVE_TEXT:
        raise InvalidRequestError(
            f"{name} must be a text of at most {MAX_LIVE_TEXT:,} characters, not {value!r:.60}."
        )
    return str(value)
