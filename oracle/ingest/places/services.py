"""Tag rules for the services that a place offers beside its own trade, such as a bank's `atm=yes`.

Queries and live changes import this module, so it must stay light.
"""

from oracle.base.text import normalize
from oracle.ingest.osm import Tags, values_of

_ANYWHERE = ("atm", "toilets", "drinking_water", "shower", "defibrillator", "pharmacy")
"""These make a facility even of a well, a rest area or a plain building."""
_NAMED_AS_THEIR_LABEL = (
    *_ANYWHERE,
    *("post_office", "bureau_de_change", "car_wash", "compressed_air", "vacuum_cleaner"),
    *("sanitary_dump_station", "bar", "cafe", "restaurant", "ice_cream", "bench", "shelter"),
)
_LABEL_OF_KEY = {
    **{key: key for key in _NAMED_AS_THEIR_LABEL},
    "bin": "waste_basket",
    "dispensing": "pharmacy",
}
STANDALONE_KEYS = frozenset(_ANYWHERE)
SERVICE_KEYS = frozenset(_LABEL_OF_KEY)
SERVICE_LABELS = frozenset(_LABEL_OF_KEY.values())

_OFFERED = {"yes", "true", "public", "customers", "indoor", "outdoor"}
_ALSO_OFFERED = {"post_office": {"post_partner", "post_annex"}, "shower": {"hot", "cold"}}
_ACCESSIBLE = ("yes", "limited", "designated")
NOT_FOR_THE_PUBLIC = {
    *("private", "no", "members", "residents", "staff", "employees", "students", "restricted"),
    *("military", "emergency", "delivery", "agricultural", "forestry"),
}
_WASHROOMS = ("toilets", "shower", "drinking_water")
_FOR_THEIR_OWN = {
    "amenity": {"school", "kindergarten", "childcare", "prison", "nursing_home"},
    "tourism": {"hotel", "motel", "hostel", "guest_house", "apartment", "chalet"},
}
"""Their washrooms are for pupils, inmates or guests."""


def services_of(tags: Tags) -> list[str]:
    """List the labels of the services that the public finds at a place."""
    if tags.get("toilets:wheelchair") in _ACCESSIBLE:
        tags = {"toilets": "yes", **tags}
    if SERVICE_KEYS.isdisjoint(tags) or tags.get("shop") == "vacant":
        return []
    return [label for key, label in _LABEL_OF_KEY.items() if key in tags and _offers(tags, key)]


def services_in_columns(columns: Tags) -> list[str]:
    """Do the same for tags that users write, whose keys may be spelt in any way."""
    return services_of({normalize(key): value for key, value in columns.items()})


def _offers(tags: Tags, key: str) -> bool:
    is_count = tags[key].isdecimal() and bool(tags[key].strip("0"))
    offered = _OFFERED.union(_ALSO_OFFERED.get(key, ()))
    if not is_count and values_of(tags, key).isdisjoint(offered):
        return False
    if key == "dispensing" and "shop" not in tags:  # A surgery dispenses to its patients alone.
        return False
    if key == "drinking_water" and tags.get("drinking_water:legal") == "no":
        return False
    if f"{key}:access" in tags:
        return not values_of(tags, f"{key}:access") <= NOT_FOR_THE_PUBLIC
    return key not in _WASHROOMS or not _keeps_its_washrooms(tags)


def _keeps_its_washrooms(tags: Tags) -> bool:
    """A private office is still found as an office, but lets no passer-by in."""
    is_shut_office = "office" in tags and values_of(tags, "access") <= NOT_FOR_THE_PUBLIC
    return is_shut_office or any(tags.get(key) in kinds for key, kinds in _FOR_THEIR_OWN.items())


def stands_for_a_service(tags: Tags) -> bool:
    """Tell whether an object is a facility for its service alone. A road or a ferry is not."""
    return (
        not STANDALONE_KEYS.isdisjoint(tags)
        and tags.get("highway", "services") in ("services", "rest_area")
        and not any(key in tags for key in ("route", "railway"))
        and tags.get("waterway", "water_point") == "water_point"
        and not STANDALONE_KEYS.isdisjoint(services_of(tags))
    )
