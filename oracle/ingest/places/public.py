"""Which facilities the public cannot use: the private ones, and those that have closed for good."""

import re
from datetime import date

from oracle.ingest.osm.elements import Tags, values_of
from oracle.ingest.places.labels import categories, is_disused

_NOT_FOR_THE_PUBLIC = {
    *("private", "no", "members", "residents", "staff", "employees", "students", "restricted"),
    *("military", "emergency", "delivery", "agricultural", "forestry"),
}
_FOR_THE_PUBLIC = {"yes", "public", "designated", "permissive", "customers"}
_NEVER_OPEN = re.compile(r'((24/7|mo-su)\s+)?(off|closed)(\s*"[^"]*")?;?')
_DATE = re.compile(r"\d{4}(-\d\d){0,2}")
_OUT_OF_SERVICE = ("closed", "non_operational")
_PRIVATE_KINDS = {
    "garden:type": ("residential", "private"),
    "foot": ("private",),
    "private": ("yes", *_NOT_FOR_THE_PUBLIC - {"no"}),
}
"""What stands for `access=private` where a place has no `access`."""

_GATED_KEYS = ("office", "craft", "healthcare", "railway", "public_transport", "highway")
_GATED = {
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
    """Tell whether a plain query passes the facility over. Only its own tags count."""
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
    """A sight may be worth seeing for what it was. `2019` and `2019-06` last until their end."""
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
    if not admitted - ({"permit"} if vehicle_keys else set()) <= _NOT_FOR_THE_PUBLIC:
        return False
    exceptions = [tags.get(key, "") for key in (*(vehicle_keys or ["foot"]), "access:conditional")]
    if any(value.partition("@")[0].strip() in _FOR_THE_PUBLIC for value in exceptions):
        return False
    return admitted == {"military"} or not any(_is_gated(*kind) for kind in categories(tags))


def _is_gated(key: str, value: str) -> bool:
    # A pharmacy is a shop, though it has a `healthcare` tag.
    return (key in _GATED_KEYS and value != "pharmacy") or value in _GATED.get(key, ())
