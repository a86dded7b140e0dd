"""What access tags and barriers allow."""

from collections.abc import Sequence
from enum import IntEnum

from oracle.ingest.osm.elements import Tags, values_of
from oracle.ingest.places.labels import has_category
from oracle.ingest.roads.limits import car_fits
from oracle.ingest.roads.profiles import ACCESS, MOVABLE_BARRIERS, MOVABLE_BOLLARDS, STILES, Rules


class Access(IntEnum):
    CLOSED = 0
    PRIVATE = 1
    """Open to reach a place on it, but not to pass through."""
    OPEN = 2


class Standing(IntEnum):
    """Of a road that may be used. None is a short cut between roads that rank before it."""

    PUBLIC = 0
    PRIVATE = 1
    MAKESHIFT = 2


_MEANING = {
    value: Access[standing] for standing, values in ACCESS.items() for value in values.split()
}


def tagged_access(tags: Tags, keys: Sequence[str], direction: str = "") -> Access | None:
    """Follow the first key with a known value. Of a list, `a;b`, the most generous part counts."""
    for key in keys:
        for value in (tags.get(f"{key}:{direction}", ""), tags.get(key, "")):
            parts = (part.strip() for part in value.lower().split(";"))
            if known := [_MEANING[part] for part in parts if part in _MEANING]:
                return max(known)
    return None


def node_access(tags: Tags, rules: Rules) -> Access:
    """Tell whether the profile can pass a node of a road."""
    barrier = tags.get("barrier")
    if rules.motorized and not car_fits(tags) and (barrier or not has_category(tags)):
        return Access.CLOSED
    # On a crossing or a car park, access tags speak of that thing and not of the road through it.
    if barrier is None and ("highway" in tags or "railway" in tags or has_category(tags)):
        return Access.OPEN
    stops = values_of(tags, "barrier") & rules.barriers
    too_tight = stops if rules.motorized else stops & STILES
    access = tagged_access(tags, rules.access_keys)
    if access is None:
        access = Access.CLOSED if stops else Access.OPEN
        if access is Access.CLOSED and tags.get("bollard") == "rising":
            return Access.PRIVATE
    elif too_tight and not _names_the_traffic(tags, rules):
        # A general `access` speaks of those who fit through.
        movable = stops.issubset(MOVABLE_BARRIERS) or tags.get("bollard") in MOVABLE_BOLLARDS
        return min(access, Access.PRIVATE if movable else Access.CLOSED)
    return min(access, Access.PRIVATE) if tags.get("locked") == "yes" else access


def _names_the_traffic(tags: Tags, rules: Rules) -> bool:
    return tagged_access(tags, rules.access_keys[:-1]) is not None
