"""What tags tell of the ways into a place: its kind, its doors, and the fences around it."""

from collections.abc import Iterable, Sequence

from oracle.base.text import normalize
from oracle.ingest.osm.elements import Interest, Tags
from oracle.network.roads import Entry

_OPEN_AREAS = {
    "leisure": "park playground garden common nature_reserve dog_park recreation_ground "
    "beach_resort bathing_place fitness_station",
    "tourism": "picnic_site",
    "natural": "beach wood heath grassland",
    "landuse": "recreation_ground village_green grass meadow forest",
    "boundary": "national_park protected_area",
    "place": "square",
}
_OWN_KEYS = {"leisure", "tourism", "amenity"}
_OPEN_LABELS = {"park", "playground", "garden", "common", "nature_reserve", "dog_park", "beach"}
_FENCES = {"fence", "wall", "hedge", "city_wall", "retaining_wall", "wire_fence", "yes"}
_GATES = {
    *("gate", "entrance", "kissing_gate", "lift_gate", "swing_gate", "sliding_gate", "wicket_gate"),
    *("hampshire_gate", "bump_gate", "stile", "turnstile", "full-height_turnstile", "sally_port"),
    *("cycle_barrier", "cattle_grid"),
}
_NOT_FOR_THE_PUBLIC = {"no", "exit", "emergency", "service", "garage", "delivery", "staff", "home"}
_SHUT = {"no", "private", "delivery", "employees", "staff", "emergency"}
_ON_FOOT = ("foot", "access")


def is_fence(tags: Tags) -> bool:
    return tags.get("barrier") in _FENCES or tags.get("fenced") == "yes"


def is_door(tags: Tags) -> bool:
    """Tell whether a node is a door or a gate, whoever may use it."""
    return "entrance" in tags or tags.get("barrier") in _GATES


WAYS_IN = Interest(
    {"entrance", "exit", "barrier", "fenced", "locked", *_ON_FOOT},
    lambda tags: is_door(tags) or is_fence(tags),
)


def is_shut(tags: Tags, access_keys: Sequence[str] = _ON_FOOT) -> bool:
    """Tell whether the public is kept from going in by a door, a gate or a way."""
    access = next((tags[key] for key in access_keys if key in tags), "")
    return (
        _SHUT.issuperset(_values(access))
        or _NOT_FOR_THE_PUBLIC.issuperset(_values(tags.get("entrance", "")))
        or (tags.get("exit") == "emergency" and tags.get("entrance") != "main")
        or tags.get("locked") == "yes"
    )


def is_entrance(tags: Tags, of: Tags) -> bool:
    """Tell whether a node is a way into a place for the public."""
    if tags.get("entrance") == "garage" and of.get("amenity") == "parking":
        tags = {**tags, "entrance": "yes"}
    return is_door(tags) and not is_shut(tags)


def entry_of(tags: Tags, labels: Iterable[str] = ()) -> Entry:
    """Tell how an area is entered. A row of a list may have only its labels to go by."""
    if tags.get("building", "no") != "no" or tags.get("indoor", "no") != "no":
        return Entry.DOORS
    # A pitch or a school is no lawn for being tagged as grass too.
    keys = (_OWN_KEYS & tags.keys() or tags.keys()) & _OPEN_AREAS.keys()
    by_tag = any(value in _OPEN_AREAS[key].split() for key in keys for value in _values(tags[key]))
    by_label = any(normalize(label).removeprefix("leisure=") in _OPEN_LABELS for label in labels)
    return Entry.OPEN if by_tag or by_label else Entry.GATES


def _values(text: str) -> list[str]:
    return [part.strip().lower() for part in text.split(";")]
