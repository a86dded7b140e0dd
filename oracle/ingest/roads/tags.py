"""Apply a profile to the tags of one way."""

from typing import NamedTuple

from oracle.ingest.osm.elements import Tags
from oracle.ingest.roads.access import Access, Standing, tagged_access
from oracle.ingest.roads.levels import LEVEL_KEYS, is_aloof
from oracle.ingest.roads.limits import LIMIT_KEYS, car_fits
from oracle.ingest.roads.makeshifts import MAKESHIFT_KEYS, is_makeshift
from oracle.ingest.roads.profiles import (
    FERRY_KMH,
    FERRY_ROUTES,
    IMPLIED_ONEWAY,
    ONEWAY,
    OPEN_ROAD_SHARE,
    PASSENGER_FERRIES,
    TOWN_KMH,
    WALKING_KMH,
    Rules,
)
from oracle.ingest.roads.quantities import duration_s, speed_limit_kmh

_DIRECTIONS = ("forward", "backward")
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_MOTORWAYS = ("motorway", "motorway_link")


class Travel(NamedTuple):
    """How a profile may use a way. The default is not at all."""

    forward_kmh: float = 0.0
    backward_kmh: float = 0.0
    standing: Standing = Standing.PUBLIC
    last_resort: bool = False
    ferry: bool = False
    duration_s: float = 0.0
    """Of a ferry, from end to end. It overrides the speeds; 0 where unknown."""
    aloof: bool = False
    tunnel: bool = False


def keys_read_by(rules: Rules) -> set[str]:
    """List every key that can change what the profile makes of a way or a node."""
    keys = {"highway", "railway", "public_transport", "man_made", "route", "ferry", "duration"}
    keys |= {"tunnel", "motorroad", "impassable", "smoothness", "foot", "bicycle"}
    keys |= {"barrier", "bollard", "locked", *rules.access_keys, *MAKESHIFT_KEYS}
    keys |= LEVEL_KEYS
    if rules.oneway_keys:
        keys |= {"junction", *rules.oneway_keys}
        keys |= {f"{key}:{direction}" for key in rules.access_keys for direction in _DIRECTIONS}
    if rules.motorized:
        keys |= {"area", "service", "maxspeed", "maxspeed:forward", "maxspeed:backward"}
        keys |= LIMIT_KEYS
    if rules.uses_contraflow_lanes:
        keys |= {*_CYCLEWAY_KEYS, *(f"{key}:oneway" for key in _CYCLEWAY_KEYS)}
    return keys


def matters_for_travel(tags: Tags) -> bool:
    """Tell whether the tags can make a road, or an obstacle on one."""
    obstacle_keys = ("barrier", "access", "foot", "bicycle", "vehicle", "motor_vehicle", "motorcar")
    is_obstacle = any(key in tags for key in obstacle_keys) or not car_fits(tags)
    return is_obstacle or road_class(tags) is not None


def road_class(tags: Tags) -> str | None:
    """Give the `highway` value, its like for a pier or platform, "ferry", or None for no road."""
    if tags.get("route") in FERRY_ROUTES:
        return "ferry"
    if "highway" in tags:
        return tags["highway"]
    if "platform" in (tags.get("railway"), tags.get("public_transport")):
        return "platform"
    return "footway" if tags.get("man_made") == "pier" else None


def travel_on(tags: Tags, rules: Rules) -> Travel:
    """Decide the directions, speeds and standing of a way."""
    kind = road_class(tags)
    kmh = _class_speed(kind, tags, rules) if kind else None
    unsigned_track = kmh is None and kind in rules.makeshift_highways and tags.get("area") != "yes"
    if kind and unsigned_track:
        kmh = rules.makeshift_highways[kind]
    if kmh is None or tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        return Travel()
    speeds, standing = [], Standing.PUBLIC
    for direction, allowed in zip(_DIRECTIONS, _directions(tags, rules), strict=True):
        access = tagged_access(tags, rules.access_keys, direction if rules.oneway_keys else "")
        too_large = rules.motorized and not car_fits(tags, direction)
        if not allowed or too_large or access is Access.CLOSED:
            speeds.append(0.0)
            continue
        if access is Access.PRIVATE and not (kind == "ferry" and _is_for_customers(tags, rules)):
            standing = Standing.PRIVATE
        speeds.append(kmh if kind == "ferry" else _road_speed(kmh, tags, rules, direction))
    in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    return Travel(
        forward_kmh=speeds[0],
        backward_kmh=speeds[1],
        standing=Standing.MAKESHIFT if unsigned_track or is_makeshift(tags, rules) else standing,
        last_resort=in_tunnel or kind == "ferry" or kind in _MOTORWAYS,
        aloof=unsigned_track or is_aloof(tags),
        ferry=kind == "ferry",
        tunnel=in_tunnel,
        duration_s=(duration_s(tags.get("duration", "")) or 0.0) if kind == "ferry" else 0.0,
    )


def _class_speed(kind: str, tags: Tags, rules: Rules) -> float | None:
    # A general `access=yes` opens no footway to cars, nor a motorway to walkers.
    signed = tagged_access(tags, rules.access_keys[:-1]) not in (None, Access.CLOSED)
    if kind == "ferry":
        return None if rules.motorized and not signed and _passengers_only(tags) else FERRY_KMH
    if rules.motorized:
        if tags.get("area") == "yes" or (tags.get("service") == "emergency_access" and not signed):
            return None
    elif tags.get("motorroad") == "yes" and not signed:
        return None
    if signed and kind in rules.highways_if_signed:
        return rules.highways_if_signed[kind]
    return rules.highways.get(kind)


def _is_for_customers(tags: Tags, rules: Rules) -> bool:
    """Whoever boards a ferry is its customer."""
    return next((tags[key] for key in rules.access_keys if key in tags), "") == "customers"


def _passengers_only(tags: Tags) -> bool:
    """A ferry that names who may board and is silent on cars does not carry them."""
    if tags.get("ferry") in PASSENGER_FERRIES:
        return True
    return "ferry" not in tags and tagged_access(tags, ("foot", "bicycle")) is Access.OPEN


def _directions(tags: Tags, rules: Rules) -> tuple[bool, bool]:
    if not rules.oneway_keys:
        return True, True
    *specific, general = (
        ONEWAY.get(tags.get(key, "").strip().lower()) for key in rules.oneway_keys
    )
    implied = any(tags.get(key) == value for key, value in IMPLIED_ONEWAY)
    directions = general or (True, not implied)
    if rules.uses_contraflow_lanes and _has_contraflow(tags, "-1" if directions[0] else "yes"):
        directions = True, True
    return next(filter(None, specific), directions)


def _has_contraflow(tags: Tags, against_traffic: str) -> bool:
    return tags.get("bicycle:backward") in ("yes", "designated") or any(
        tags.get(key, "").startswith("opposite")
        or (
            tags.get(key) not in ("no", "separate")
            and tags.get(f"{key}:oneway") in ("no", against_traffic)
        )
        for key in _CYCLEWAY_KEYS
    )


def _road_speed(kmh: float, tags: Tags, rules: Rules, direction: str) -> float:
    if rules.motorized:
        limits = (tags.get(key, "") for key in (f"maxspeed:{direction}", "maxspeed"))
        if limit := next(filter(None, map(speed_limit_kmh, limits)), None):
            kmh = min(limit, max(TOWN_KMH, OPEN_ROAD_SHARE * limit))
    elif tags.get(rules.access_keys[0]) == "dismount":
        kmh = min(kmh, WALKING_KMH)
    return min(kmh, rules.surface_limits.get(tags.get("surface", ""), kmh))
