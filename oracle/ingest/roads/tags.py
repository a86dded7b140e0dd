"""Tag rules for roads: whether a profile may use a way or pass a node, which way and how fast.

The tables that differ between profiles are in `profiles.py`.
"""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from oracle.ingest.levels import leaves_out_zero
from oracle.ingest.osm import Tags, values_of
from oracle.ingest.places.labels import has_category
from oracle.ingest.roads.profiles import (
    ACCESS,
    AISLES,
    CONVEYING,
    FERRY_KMH,
    FERRY_ROUTES,
    IMPLIED_ONEWAY,
    MOVABLE_BARRIERS,
    MOVABLE_BOLLARDS,
    ONEWAY,
    OPEN_ROAD_SHARE,
    PASSENGER_FERRIES,
    STILES,
    TOWN_KMH,
    WALKING_KMH,
    Rules,
)

_DIRECTIONS = ("forward", "backward")
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_MOTORWAYS = ("motorway", "motorway_link")


class Access(IntEnum):
    CLOSED = 0
    PRIVATE = 1
    """Open to reach a place on it, but not to pass through."""
    OPEN = 2


class Standing(IntEnum):
    """The rank of a usable road. A road never serves as a short cut between better ones."""

    PUBLIC = 0
    PRIVATE = 1
    AISLE = 2
    """A lane of a car park, a drive-through or a forecourt."""
    MAKESHIFT = 3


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
    keys |= {"interval"}
    keys |= {"tunnel", "motorroad", "impassable", "smoothness", "foot", "bicycle"}
    keys |= {"barrier", "bollard", "locked", *rules.access_keys, *_MAKESHIFT_KEYS}
    keys |= {"conveying", "oneway", *LEVEL_KEYS}
    if rules.oneway_keys:
        keys |= {"junction", *rules.oneway_keys}
        keys |= {f"{key}:{direction}" for key in rules.access_keys for direction in _DIRECTIONS}
    if rules.motorized:
        keys |= {"area", "service", "maxspeed", "maxspeed:forward", "maxspeed:backward"}
        keys |= {"4wd_only", *_LIMIT_KEYS, *_ZONE_KEYS}
    if rules.uses_contraflow_lanes:
        keys |= {*_CYCLEWAY_KEYS, *(f"{key}:oneway" for key in _CYCLEWAY_KEYS)}
    return keys


def matters_for_travel(tags: Tags) -> bool:
    """Tell whether the tags can make a road, or an obstacle on one."""
    obstacle_keys = ("barrier", "access", "foot", "bicycle", "vehicle", "motor_vehicle", "motorcar")
    is_obstacle = any(key in tags for key in obstacle_keys) or not _car_fits(tags)
    return is_obstacle or road_class(tags) is not None


def road_class(tags: Tags) -> str | None:
    """Give the `highway` value, its equivalent for a pier or platform, "ferry", or None."""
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
        access = _tagged_access(tags, rules.access_keys, direction if rules.oneway_keys else "")
        too_large = rules.motorized and not _car_fits(tags, direction)
        if not allowed or too_large or access is Access.CLOSED:
            speeds.append(0.0)
            continue
        if access is Access.PRIVATE and not (kind == "ferry" and _is_for_customers(tags, rules)):
            standing = Standing.PRIVATE
        speeds.append(kmh if kind == "ferry" else _road_speed(kmh, tags, rules, direction))
    if rules.motorized and kind == "service" and not AISLES.isdisjoint(values_of(tags, "service")):
        standing = Standing.AISLE
    in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    return Travel(
        forward_kmh=speeds[0],
        backward_kmh=speeds[1],
        standing=Standing.MAKESHIFT if unsigned_track or _is_makeshift(tags, rules) else standing,
        last_resort=in_tunnel or kind == "ferry" or kind in _MOTORWAYS,
        aloof=unsigned_track or is_aloof(tags),
        ferry=kind == "ferry",
        tunnel=in_tunnel,
        duration_s=(duration_s(tags.get("duration", "")) or 0.0) if kind == "ferry" else 0.0,
    )


def _class_speed(kind: str, tags: Tags, rules: Rules) -> float | None:
    # A general `access=yes` opens no footway to cars, nor a motorway to walkers.
    signed = _tagged_access(tags, rules.access_keys[:-1]) not in (None, Access.CLOSED)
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
    return "ferry" not in tags and _tagged_access(tags, ("foot", "bicycle")) is Access.OPEN


def _directions(tags: Tags, rules: Rules) -> tuple[bool, bool]:
    if (conveying := tags.get("conveying", "no").strip().lower()) != "no":
        # Where `conveying` names no direction, mappers give it in `oneway`.
        signed = ONEWAY.get(tags.get("oneway", "").strip().lower(), ())
        return CONVEYING.get(conveying) or (signed if signed and any(signed) else (True, True))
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
            kmh = _driven_kmh(limit)
        elif zone := next(filter(None, map(_zone_limit, _zones(tags))), None):
            limit, slowest_raised = zone
            kmh = min(_driven_kmh(limit), kmh if kmh < slowest_raised else limit)
    elif tags.get(rules.access_keys[0]) == "dismount":
        kmh = min(kmh, WALKING_KMH)
    return min(kmh, rules.surface_limits.get(tags.get("surface", ""), kmh))


def _driven_kmh(limit: float) -> float:
    return min(limit, max(TOWN_KMH, OPEN_ROAD_SHARE * limit))


# Access tags and barriers.

_ACCESS_OF_VALUE = {
    value: Access[standing] for standing, values in ACCESS.items() for value in values.split()
}


def _tagged_access(tags: Tags, keys: Sequence[str], direction: str = "") -> Access | None:
    """Follow the first key with a known value. Of a list, `a;b`, the most generous part counts."""
    for key in keys:
        for value in (tags.get(f"{key}:{direction}", ""), tags.get(key, "")):
            parts = (part.strip() for part in value.lower().split(";"))
            if known := [_ACCESS_OF_VALUE[part] for part in parts if part in _ACCESS_OF_VALUE]:
                return max(known)
    return None


def node_access(tags: Tags, rules: Rules) -> Access:
    """Tell whether the profile can pass a node of a road."""
    barrier = tags.get("barrier")
    if rules.motorized and not _car_fits(tags) and (barrier or not has_category(tags)):
        return Access.CLOSED
    # On a crossing or a car park, access tags speak of that thing and not of the road through it.
    if barrier is None and ("highway" in tags or "railway" in tags or has_category(tags)):
        return Access.OPEN
    stops = values_of(tags, "barrier") & rules.barriers
    too_tight = stops if rules.motorized else stops & STILES
    access = _tagged_access(tags, rules.access_keys)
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
    return _tagged_access(tags, rules.access_keys[:-1]) is not None


# Makeshifts: tracks, climbs and seasonal ways lead to places, but are no short cut.

_CLIMBING_GRADES = re.compile(r"demanding_mountain_hiking|alpine_hiking|\bt[3-6]")
"""The values of `sac_scale` from the first at which hands are needed."""
_MAKESHIFT_FLAGS = (
    *("via_ferrata", "via_ferrata_scale", "ladder", "rungs", "scramble", "climbing"),
    *("climbing:grade:uiaa", "climbing:grade:french", "climbing:grade:yds_class"),
    *("winter_road", "ice_road"),
)
_FROZEN = ("ice", "snow", "ice_road", "winter_road")
_SEASONS = {"spring", "summer", "autumn", "fall", "winter"}

_MAKESHIFT_KEYS = frozenset(
    {"sac_scale", "mtb:scale", "seasonal", "sport", "surface", *_MAKESHIFT_FLAGS}
)


def _is_makeshift(tags: Tags, rules: Rules) -> bool:
    """Tell whether a way needs climbing or four-wheel drive, or is gone for much of the year."""
    return (
        any(tags.get(key, "no") != "no" for key in _MAKESHIFT_FLAGS)
        or tags.get("sport") in ("climbing", "via_ferrata")
        or _CLIMBING_GRADES.search(tags.get("sac_scale", "").lower()) is not None
        or tags.get("mtb:scale", "").startswith(rules.too_rough_to_ride)
        or (rules.motorized and tags.get("4wd_only", "").strip().lower() == "yes")
        or tags.get("surface") in _FROZEN
        or _is_seasonal(set(re.findall(r"\w+", tags.get("seasonal", "no").lower())))
    )


def _is_seasonal(values: set[str]) -> bool:
    always = values <= {"no"} or {"dry_season", "wet_season"} <= values
    return not always and len(values & _SEASONS) < 3


# Levels: only a way on the ground can be stepped onto from the side.

LEVEL_KEYS = {"bridge", "layer", "level", "indoor", "location", "motorroad", "expressway"}

_GROUND_BRIDGES = ("no", "boardwalk", "low_water_crossing")
_OTHER_LOCATIONS = ("underground", "underwater", "overground", "overhead", "roof", "rooftop")


def is_aloof(tags: Tags) -> bool:
    """Tell whether a road is above or below the ground, indoors, or closed to its sides."""
    return (
        is_bridge(tags)
        or leaves_out_zero(tags.get("layer", ""))
        or leaves_out_zero(tags.get("level", ""))
        or tags.get("location") in (*_OTHER_LOCATIONS, "indoor")
        or tags.get("highway") in ("corridor", "trunk_link")
        or any(tags.get(key, "no") != "no" for key in ("indoor", "motorroad", "expressway"))
    )


def is_bridge(tags: Tags) -> bool:
    return tags.get("bridge", "no") not in _GROUND_BRIDGES


# Limits on size and weight, and whether an ordinary car keeps to them.

_METRES = {
    **dict.fromkeys(("", "m", "meter", "metre"), 1.0),
    **dict.fromkeys(("'", "ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(('"', "in", "inch", "inche"), 0.0254),
    "cm": 0.01,
    "mm": 0.001,
}
_TONNES = {
    **dict.fromkeys(("", "t", "ton", "tonne"), 1.0),
    **dict.fromkeys(("st", "shortton"), 0.907185),
    **dict.fromkeys(("lt", "longton"), 1.016047),
    **dict.fromkeys(("lb", "pound"), 0.000453592),
    "cwt": 0.050802,
    "kg": 0.001,
}
_CAR_SIZE = {
    "maxheight": (1.8, _METRES),
    "maxwidth": (1.8, _METRES),
    "maxlength": (4.6, _METRES),
    "maxweight": (1.8, _TONNES),
    "maxweightrating": (2.0, _TONNES),
    "maxaxleload": (1.0, _TONNES),
}
"""What the car measures against each key, and the units of that key."""
_UNIT_MARKS = str.maketrans("\u2032\u2019\u2033\u201d,", "''\"\".")
_AMOUNT = r"(\d{1,7}(?:\.\d+)?|\.\d+)\s*([a-z]+|['\"]|(?![\d.]))\s*"

_LIMIT_SUFFIXES = ("motorcar", "motor_vehicle", "forward", "backward", "lanes", "legal", "physical")

_LIMIT_KEYS = frozenset(
    {*_CAR_SIZE, *(f"{key}:{form}" for key in _CAR_SIZE for form in _LIMIT_SUFFIXES)}
)


def _car_fits(tags: Tags, direction: str = "") -> bool:
    """A limit with no number, such as `default` or `none`, stops no car."""
    if _LIMIT_KEYS.isdisjoint(tags):
        return True
    for key, (size, units) in _CAR_SIZE.items():
        forms = ("motorcar", "motor_vehicle", direction, "lanes", "legal")
        legal = next(filter(None, (tags.get(f"{key}:{form}") for form in forms)), tags.get(key, ""))
        limits = f"{legal};{tags.get(f'{key}:physical', '')}".split(";")
        for limit in limits:
            if all(0 < round(_amount(lane, units), 3) < size for lane in limit.split("|")):
                return False
    return True


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Add up the parts of `6'6"` or `1 m 90`. Give 0 for what cannot be read."""
    text = text.strip().lower().translate(_UNIT_MARKS).replace("''", '"')
    text = re.sub(r"(?<=\d)[. ](?=\d{3}\s*(?:kg|lb|pound|mm))", "", text)  # Between thousands.
    text = re.sub(r"(?<=[a-z'])[.-]|(?<=[a-z]) (?=ton)", "", text)  # `5 ft.`, `5'-3"`, `long ton`
    if not re.fullmatch(f"(?:{_AMOUNT}){{1,2}}", text):
        return 0.0
    total, unsaid = 0.0, ""
    for number, written in re.findall(_AMOUNT, text):
        unit = written.removesuffix("s") or unsaid
        if unit not in units:
            return 0.0
        total += float(number) * units[unit]
        unsaid = "cm" if unit == "m" else "in"
    return total


# Speed limits and durations, as mappers write them.

_NUMBER = r"(\d{1,6}(?:\.\d+)?)"
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_NAMED_LIMITS = {
    "none": 130.0,
    "walk": 5.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "nsl_single": 60 * _KMH_PER_UNIT["mph"],
    "nsl_dual": 70 * _KMH_PER_UNIT["mph"],
}
_BRITISH_LIMITS_MPH = {"urban": 30, "nsl_restricted": 30, "rural": 60, "motorway": 70}
_WELSH_LIMITS_MPH = _BRITISH_LIMITS_MPH | {"urban": 20, "nsl_restricted": 20}
_NAMED_LIMITS_MPH = {
    **dict.fromkeys(("gb", "uk", "gb-eng", "gb-sct", "gb-nir"), _BRITISH_LIMITS_MPH),
    "gb-wls": _WELSH_LIMITS_MPH,
}
_MPH_COUNTRIES = {
    *("gb", "uk", "im", "je", "gg", "us", "pr", "gu", "vi", "as", "mp", "lr", "bs", "bz", "ky"),
    *("vg", "ai", "ag", "dm", "gd", "kn", "lc", "vc", "ms", "tc", "fk", "sh"),
}
_PLAUSIBLE_KMH = (1, 200)
_ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
_OF_A_ZONE = re.compile(r"[a-z]{2}(-\w{1,3})?:|zone|urban|rural|nsl_")
_STREET_KMH, _MAIN_ROAD_KMH = 25, 40


def _zones(tags: Tags) -> list[str]:
    """List the values that may name a limit. `source:maxspeed` also holds dates and addresses."""
    values = {key: tags[key].strip().lower() for key in _ZONE_KEYS if key in tags}
    return [v for key, v in values.items() if key != "source:maxspeed" or _OF_A_ZONE.match(v)]


def _zone_limit(text: str) -> tuple[float, float] | None:
    """Give a zone's limit, and the least usual speed of the roads that are driven up to it.

    A zone takes in its alleys too, and `rural` holds for every lane that has no sign.
    """
    limit = speed_limit_kmh(text)
    return (limit, _STREET_KMH if re.search(r"\d", text) else _MAIN_ROAD_KMH) if limit else None


def speed_limit_kmh(text: str) -> float | None:
    """Read a `maxspeed`: the lowest of a list, None where it gives no usable number."""
    limits = [_one_limit(part.strip()) for part in re.split("[;|]", text.lower())]
    low, high = _PLAUSIBLE_KMH
    return min((limit for limit in limits if low <= limit <= high), default=None)


def _one_limit(text: str) -> float:
    name = text.rpartition(":")[2]  # Without the country of `RO:urban` or `DE:zone:30`.
    region = text.partition(":")[0]
    if number := re.fullmatch(rf"(?:zone[ _]?)?{_NUMBER}\s*([a-z/]*)", name):
        unit = number[2] or ("mph" if region.partition("-")[0] in _MPH_COUNTRIES else "")
        return float(number[1]) * _KMH_PER_UNIT.get(unit, 0)
    if mph := _NAMED_LIMITS_MPH.get(region, {}).get(name):
        return mph * _KMH_PER_UNIT["mph"]
    return _NAMED_LIMITS.get(name, 0)


def duration_s(text: str) -> float | None:
    """Read a `duration`: minutes, h:mm, h:mm:ss, `1 h 30 min` or ISO 8601."""
    text = text.lower().replace(" ", "")
    forms = (
        rf"()(){_NUMBER}()",
        r"()(\d{1,4}):(\d\d?)(?::(\d\d?))?",
        rf"p?(?:{_NUMBER}d)?t?(?:{_NUMBER}h(?:ours?|rs?)?)?"
        rf"(?:{_NUMBER}m(?:in(?:ute)?s?)?)?(?:{_NUMBER}s)?",
    )
    for form in forms:
        if match := re.fullmatch(form, text):
            parts = zip(match.groups(), (86_400, 3_600, 60, 1), strict=True)
            return sum(float(part or 0) * seconds for part, seconds in parts) or None
    return None
