"""Tag rules for the ways into a place: its kind, its doors, and the fences and gates around it."""

from collections.abc import Iterable, Sequence

import numpy as np

from oracle.base.text import normalize
from oracle.ingest.osm import Interest, Tags, values_of
from oracle.ingest.store import Store, judged, lines_of, nodes_along, positions, present
from oracle.network.map_data import Enclosures, Entry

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
_FENCES = {"fence", "wall", "hedge", "city_wall", "retaining_wall", "wire_fence", "railing", "yes"}
_GATES = {
    *("gate", "entrance", "kissing_gate", "lift_gate", "swing_gate", "sliding_gate", "wicket_gate"),
    *("hampshire_gate", "bump_gate", "stile", "turnstile", "full-height_turnstile", "sally_port"),
    *("cycle_barrier", "cattle_grid", "bollard", "chain", "opening", "arch"),
}
_SHUT = {"no", "private", "delivery", "employee", "employees", "staff", "residents", "emergency"}
_FOR_CARS = {"garage", "parking"}
_NOT_FOR_THE_PUBLIC = {
    *_SHUT,
    *_FOR_CARS,
    *("exit", "emergency_exit", "fire_exit", "service", "goods", "loading_dock", "home"),
}
_BACK_DOORS = {
    "amenity": ("loading_dock",),
    "door": ("loadingdock",),
    "emergency": ("exit",),
    "exit": ("emergency", "only"),
}
"""These tell what a door is for, unless it is the main entrance."""
_AT_STREET = {"pharmacy", "bank", "post_office", "cafe", "restaurant", "fast_food", "bar", "pub"}
"""Like shops, these are not entered by the stairs to the flats above them."""
_ON_FOOT = ("foot", "access")


def _is_fence(tags: Tags) -> bool:
    return not _FENCES.isdisjoint(values_of(tags, "barrier")) or tags.get("fenced") == "yes"


def is_door(tags: Tags) -> bool:
    """Tell whether a node is a door or a gate, whoever may use it."""
    return "entrance" in tags or not _GATES.isdisjoint(values_of(tags, "barrier"))


WAYS_IN = Interest(
    {"entrance", "barrier", "fenced", "locked", *_BACK_DOORS, *_ON_FOOT},
    lambda tags: is_door(tags) or _is_fence(tags),
)


def is_shut(tags: Tags, access_keys: Sequence[str] = _ON_FOOT) -> bool:
    """Tell whether the public is kept from going in by a door, a gate or a way."""
    access_key = next((key for key in access_keys if key in tags), "access")
    at_the_back = is_door(tags) and any(tags.get(key) in uses for key, uses in _BACK_DOORS.items())
    return (
        _SHUT.issuperset(values_of(tags, access_key))
        or _NOT_FOR_THE_PUBLIC.issuperset(values_of(tags, "entrance"))
        or (at_the_back and tags.get("entrance") != "main")
        or tags.get("locked") == "yes"
    )


def is_entrance(tags: Tags, of: Tags) -> bool:
    """Tell whether a node is a way into a place for the public."""
    if tags.get("entrance") in _FOR_CARS and of.get("amenity") == "parking":
        tags = {**tags, "entrance": "yes"}
    elif tags.get("amenity") == "parking_entrance" and of.get("amenity") != "parking":
        return tags.get("entrance") == "main" and not is_shut(tags)
    elif tags.get("entrance") == "staircase" and ("shop" in of or of.get("amenity") in _AT_STREET):
        return False
    return is_door(tags) and not is_shut(tags)


def entry_of(tags: Tags, labels: Iterable[str] = ()) -> Entry:
    """Tell how an area is entered. A row of a list may have only its labels to go by."""
    if tags.get("building", "no") != "no" or tags.get("indoor", "no") != "no":
        return Entry.DOORS
    # A pitch or a school is no lawn for being tagged as grass too.
    keys = (_OWN_KEYS & tags.keys() or tags.keys()) & _OPEN_AREAS.keys()
    by_tag = any(values_of(tags, key).intersection(_OPEN_AREAS[key].split()) for key in keys)
    by_label = any(normalize(label).removeprefix("leisure=") in _OPEN_LABELS for label in labels)
    return Entry.OPEN if by_tag or by_label else Entry.GATES


def find_enclosures(store: Store, access_keys: Sequence[str]) -> Enclosures:
    """Collect the fences of a map, and the gates and ways that are open or shut."""

    def keeps_out(tags: Tags) -> bool:
        return is_shut(tags, access_keys)

    nodes, fenced = store.nodes, (r for r in store.relations if _is_fence(store.tags[r.tag_set]))
    fence = judged(store, store.way_tag_set, _is_fence)
    fence[present(store.way_id, (id_ for relation in fenced for id_ in relation.ids("way")))] = True
    fences = np.flatnonzero(fence)
    doors = np.flatnonzero(judged(store, nodes.tag_set, is_door))
    public = doors[~judged(store, nodes.tag_set[doors], is_shut)]
    return Enclosures(
        fences=[line for lines in lines_of(store, fences) for line in lines],
        gates=positions(store, public[np.isin(public, nodes_along(store, fences)[1])]),
        shut_gates=positions(store, doors[judged(store, nodes.tag_set[doors], keeps_out)]),
        shut_ways=store.way_id[judged(store, store.way_tag_set, keeps_out)].tolist(),
    )
