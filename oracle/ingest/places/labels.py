"""Tag rules for facilities: which tags make one, its labels, and whether the public can use it.

Queries and live changes import this module, so it must stay light.
"""

import re
from datetime import date
from functools import lru_cache

from oracle.base.text import normalize
from oracle.ingest.osm import Tags, values_of
from oracle.ingest.places.services import NOT_FOR_THE_PUBLIC, services_of

_ANY_VALUE = ("amenity", "shop", "healthcare", "tourism", "leisure", "emergency", "office", "craft")
_STATIONS_AND_STOPS = {
    "railway": {"station", "halt", "tram_stop", "subway_entrance"},
    "highway": {"bus_stop"},
    "public_transport": {"station", "platform"},
    "aerialway": {"station"},
}
_GONE = {"disused", "abandoned", "closed", "demolished", "razed"}
_NOT_IN_USE = ("proposed", "construction", *sorted(_GONE))
_STOPS_AND_MODES = {
    "railway": (
        {"station", "halt", "tram_stop", "platform", "stop"},
        {"train", "subway", "light_rail", "monorail", "funicular", "tram"},
    ),
    "highway": ({"bus_stop", "platform"}, {"bus", "trolleybus"}),
    "amenity": ({"bus_station", "ferry_terminal"}, {"bus", "trolleybus", "ferry"}),
    "aerialway": ({"station"}, set()),
}
"""By key, the values that make a stop, and the modes that may call at it."""
_DESCRIPTIVE_KEYS = ("brand", "cuisine")
_EMERGENCY_ACCESS = {"yes", "designated", "official", "permissive", "private", "destination"}
"""These say that ambulances may use a road, or that a hospital takes emergencies."""

_KEYS_IN_ORDER = (*_ANY_VALUE, *_STATIONS_AND_STOPS)
_LABELLED_KEYS = (*_KEYS_IN_ORDER, *_DESCRIPTIVE_KEYS)
CATEGORY_KEYS = frozenset(_KEYS_IN_ORDER)


def categories(tags: Tags) -> list[tuple[str, str]]:
    """List the keys and values that say what kind of facility this is."""
    keys = sorted(CATEGORY_KEYS.intersection(tags), key=_KEYS_IN_ORDER.index)
    return [category for key in keys for category in _categories_of(key, tags[key])]


def has_category(tags: Tags) -> bool:
    """Tell whether the tags describe a facility, in use or not."""
    return any(_categories_of(key, tags[key]) for key in CATEGORY_KEYS.intersection(tags))


def is_disused(tags: Tags) -> bool:
    """Tell whether the facility has closed for good, or is only a stop at which nothing calls."""
    if _is_unserved_stop(tags) and not _is_more_than_a_stop(tags):
        return True
    return not _GONE.isdisjoint(tags) and any(tags.get(key, "").lower() == "yes" for key in _GONE)


def _is_unserved_stop(tags: Tags) -> bool:
    """`public_transport` and `train=yes` often stay when the main tag gets a lifecycle stage."""
    if "public_transport" not in tags:
        return False
    ended, stale, named = False, set[str](), set[str]()
    for key, (stops, modes) in _STOPS_AND_MODES.items():
        if stops & values_of(tags, key):
            return False
        named.update(mode for mode in modes if tags.get(mode) == "yes")
        former = stops.intersection(tags.get(f"{stage}:{key}") for stage in _NOT_IN_USE)
        if former or tags.get(key) in _NOT_IN_USE:
            ended = True
            # Trams take over the stations of closed railways.
            may_be_converted = former & {"station", "halt"} and key not in tags
            stale |= modes - {"tram"} if may_be_converted else modes
    return ended and named <= stale


def _is_more_than_a_stop(tags: Tags) -> bool:
    return any(key != "public_transport" for key, _ in categories(tags))


def labels_of(tags: Tags) -> list[str]:
    """List a facility's labels, as they are shown."""
    labels, services = category_labels(tags), services_of(tags)
    return distinct_labels(labels + services) if services else labels


def category_labels(tags: Tags) -> list[str]:
    """Leave out those of its services. Facilities of one kind share the list."""
    if _is_unserved_stop(tags) and _is_more_than_a_stop(tags):
        tags = {key: value for key, value in tags.items() if key != "public_transport"}
    return _labels_of(tuple([(key, tags[key]) for key in _LABELLED_KEYS if key in tags]))


@lru_cache(maxsize=4096)
def _labels_of(tags: tuple[tuple[str, str], ...]) -> list[str]:
    labels = []
    for key, value in categories(dict(tags)):
        labels.append(f"{key}={value}")
        if value.lower() != "yes" and "=" not in value:
            labels.append(value)
    for key, text in tags:
        if key in _DESCRIPTIVE_KEYS:
            labels += [f"{key}={value}" for value in _values(text)]
    return distinct_labels(labels)


def distinct_labels(labels: list[str]) -> list[str]:
    """Keep the first spelling of each label."""
    spellings: dict[str, str] = {}
    for label in labels:
        spellings.setdefault(normalize(label), label)
    return list(spellings.values())


def _values(text: str) -> list[str]:
    return [value for part in text.split(";") if (value := " ".join(part.split()))]


@lru_cache(maxsize=4096)
def _categories_of(key: str, text: str) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for value in _values(text) if _is_category(key, value.lower()))


def _is_category(key: str, value: str) -> bool:
    if key in _STATIONS_AND_STOPS:
        return value in _STATIONS_AND_STOPS[key]
    return value != "no" and not (key == "emergency" and value in _EMERGENCY_ACCESS)


_FOR_THE_PUBLIC = {"yes", "public", "designated", "permissive", "customers"}
_NEVER_OPEN = re.compile(r'((24/7|mo-su)\s+)?(off|closed)(\s*"[^"]*")?;?')
_DATE = re.compile(r"\d{4}(-\d\d){0,2}")
_OUT_OF_SERVICE = ("closed", "non_operational")
_PRIVATE_KINDS = {
    "garden:type": ("residential", "private"),
    "foot": ("private",),
    "private": ("yes", *NOT_FOR_THE_PUBLIC - {"no"}),
}
"""What stands for `access=private` where a place has no `access`."""

_GATED_KEYS = ("office", "craft", "healthcare", "railway", "public_transport", "highway")
_GATED_KINDS = {
    "amenity": {
        *("school", "kindergarten", "childcare", "college", "university"),
        *("hospital", "clinic", "doctors", "dentist", "nursing_home", "social_facility"),
        *("police", "fire_station", "prison", "courthouse", "townhall", "embassy", "bus_station"),
    },
    "emergency": {"ambulance_station", "fire_hydrant", "water_tank", "water_rescue", "lifeguard"},
    "tourism": {"hotel", "motel", "hostel", "guest_house", "apartment", "chalet"},
}
"""Their `access` keeps passers-by off the grounds, while pupils, patients or guests are served."""

_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle")
_VEHICLE_KEYS = {
    **dict.fromkeys(("parking", "parking_space", "parking_entrance"), _CAR_KEYS),
    **dict.fromkeys(("fuel", "charging_station"), _CAR_KEYS),
    "motorcycle_parking": ("motorcycle", "motor_vehicle", "vehicle"),
    "bicycle_parking": ("bicycle", "vehicle"),
}


def is_private(tags: Tags) -> bool:
    """Tell whether the facility is private or closed for good. Only its own tags count."""
    return _is_closed(tags) or _keeps_the_public_out(tags)


def _is_closed(tags: Tags) -> bool:
    return (
        is_disused(tags)
        or _has_ended(tags)
        or "yes" in (tags.get("construction"), tags.get("proposed"))
        or tags.get("operational_status", "").lower() in _OUT_OF_SERVICE
        or _NEVER_OPEN.fullmatch(tags.get("opening_hours", "").strip().lower()) is not None
    )


def _has_ended(tags: Tags) -> bool:
    """Sights stay open after their `end_date`. `2019` and `2019-06` last until their last day."""
    end = tags.get("end_date", "")
    is_sight = "historic" in tags or tags.get("tourism") in ("attraction", "artwork")
    return bool(_DATE.fullmatch(end)) and not is_sight and end < str(date.today())[: len(end)]


def _keeps_the_public_out(tags: Tags) -> bool:
    if "access" in tags:
        admitted = values_of(tags, "access")
    elif any(tags.get(key) in values for key, values in _PRIVATE_KINDS.items()):
        admitted = {"private"}
    else:
        return False
    vehicle_keys = _VEHICLE_KEYS.get(tags.get("amenity", ""))
    # Anyone may ask for a permit to see a monument, but one to park is for those who live there.
    if not admitted - ({"permit"} if vehicle_keys else set()) <= NOT_FOR_THE_PUBLIC:
        return False
    exceptions = [tags.get(key, "") for key in (*(vehicle_keys or ["foot"]), "access:conditional")]
    if any(value.partition("@")[0].strip() in _FOR_THE_PUBLIC for value in exceptions):
        return False
    return admitted == {"military"} or not any(_is_gated(*kind) for kind in categories(tags))


def _is_gated(key: str, value: str) -> bool:
    # A pharmacy is a shop, though it has a `healthcare` tag.
    return (key in _GATED_KEYS and value != "pharmacy") or value in _GATED_KINDS.get(key, ())
