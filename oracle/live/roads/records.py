"""A change to the roads, checked and put in the one form in which it is stored and listed."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, get_args

import numpy as np

from oracle.errors import InvalidRequestError
from oracle.live.fields import Record, checked_instant, checked_number, id_of, listed
from oracle.live.roads.polygons import checked_polygons
from oracle.live.roads.speeds import speeds_text
from oracle.options import MAX_RUN_NODES, Profile

_EXTENTS = ("way", "nodes", "area", "speeds")
_FIELDS = ("id", *_EXTENTS, "speed_kmh", "factor", "both_ways", "until", "profiles")


def road_record(change: Any) -> Record:
    id_ = id_of(change, _FIELDS)
    given = {field: value for field, value in change.items() if value is not None}
    try:
        return {"id": id_} | _extent(given) | _effect(given) | _scope(given)
    except InvalidRequestError as error:
        raise InvalidRequestError(f"Road change {id_!r}: {error}") from None


def _extent(given: Mapping[str, Any]) -> Record:
    if sum(field in given for field in _EXTENTS) != 1:
        raise InvalidRequestError("give one of way, nodes, area and speeds.")
    if "way" in given:
        return {"way": _way(given["way"])}
    if "nodes" in given:
        nodes = [n.item() if isinstance(n, np.generic) else n for n in listed(given["nodes"])]
        if not 2 <= len(nodes) <= MAX_RUN_NODES:
            raise InvalidRequestError(f"nodes takes 2 to {MAX_RUN_NODES:,} nodes, in their order.")
        return {"nodes": nodes}
    if "area" in given:
        polygons = checked_polygons("area", given["area"])
        if len(polygons) == 1:
            return {"area": {"type": "Polygon", "coordinates": polygons[0]}}
        return {"area": {"type": "MultiPolygon", "coordinates": polygons}}
    return {"speeds": speeds_text(given["speeds"])}


def _way(value: Any) -> int:
    digits = value.strip().removeprefix("way/") if isinstance(value, str) else ""
    if digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 20:
        value = int(digits)
    if not isinstance(value, Integral) or isinstance(value, bool) or abs(int(value)) >= 2**63:
        raise InvalidRequestError(f"way must be the id of one way, not {value!r:.60}.")
    return int(value)


def _effect(given: Mapping[str, Any]) -> Record:
    if sum(field in given for field in ("speed_kmh", "factor", "speeds")) > 1:
        raise InvalidRequestError("give only one of speed_kmh, factor and speeds.")
    slowing = (field for field in ("speed_kmh", "factor") if field in given)
    return {field: checked_number(field, given[field], 0) for field in slowing}


def _scope(given: Mapping[str, Any]) -> Record:
    scope: Record = {}
    if "both_ways" in given:
        if not isinstance(given["both_ways"], bool | np.bool_):
            raise InvalidRequestError("both_ways must be true or false.")
        if "area" in given and not given["both_ways"]:
            raise InvalidRequestError("an area has no direction, so both_ways cannot be false.")
        scope["both_ways"] = bool(given["both_ways"])
    if "until" in given:
        scope["until"] = checked_instant("until", given["until"]).isoformat()
    if "profiles" in given:
        profiles, choices = listed(given["profiles"]), get_args(Profile)
        if not profiles or not all(profile in choices for profile in profiles):
            raise InvalidRequestError(
                f"profiles must be among {', '.join(choices)}, not {given['profiles']!r:.60}."
            )
        scope["profiles"] = [profile for profile in choices if profile in profiles]
    return scope
