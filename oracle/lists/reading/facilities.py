"""The user's own facilities, from all of their lists."""

import re
from collections.abc import Sequence

from oracle.base.text import normalize
from oracle.lists.facility_list import FacilityList
from oracle.lists.reading.bounds import Bounds
from oracle.lists.reading.facility_rows import ReadList, read_list
from oracle.lists.reading.failures import reading
from oracle.network.map_data import Place

_MAP_ID = re.compile(r"(node|way|relation)/\d+")


def read_facilities(lists: Sequence[FacilityList], bounds: Bounds) -> list[ReadList]:
    """Read every list, or raise InputError. `bounds` are those of the roads."""
    read: list[ReadList] = []
    taken: set[str] = set()
    distinct = {
        (one.path.resolve() if one.path else id(one.source), repr(one.options)): one
        for one in lists
    }
    for listed in distinct.values():
        with reading(listed.path or listed.name):
            read.append(read_list(listed, bounds))
        places = [place for place in read[-1].places if place.id]
        if any(place.id in taken for place in places):
            read[-1].facts["id_prefix"] = _set_apart(places, listed, taken)
        taken.update(place.id for place in places)
    for place in (place for one in read for place in one.places if not place.id):
        place.id = _made_id(place, taken)
        taken.add(place.id)
    return read


def _set_apart(places: list[Place], listed: FacilityList, taken: set[str]) -> str:
    """The earlier list keeps its ids, so that adding a list changes none that are in use."""
    name = normalize(listed.sheet or listed.stem or listed.label or "list")
    prefix, copy = f"{name}/", 1
    while any(prefix + place.id in taken for place in places):
        copy += 1
        prefix = f"{name}~{copy}/"
    for place in places:
        if place.id in taken or not _MAP_ID.fullmatch(place.id):
            place.id = prefix + place.id
    return prefix


def _made_id(place: Place, taken: set[str]) -> str:
    """Make an id that stays when rows are added or sorted, or the file is renamed."""
    base = f"list/{normalize(place.name or place.labels[0])}@{place.lat:.5f},{place.lon:.5f}"
    made, copy = base, 1
    while made in taken:
        copy += 1
        made = f"{base}~{copy}"
    return made
