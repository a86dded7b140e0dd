"""The user's own facilities: joining them to the map's, and what the report says about them."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from oracle.base.globe import great_circle_m
from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import entry_of
from oracle.ingest.places.labels import category_labels, distinct_labels
from oracle.ingest.places.services import services_in_columns
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.map_data import Place

if TYPE_CHECKING:
    from oracle.lists.reading.facilities import ReadList

_SAME_SPOT_M = 50.0
_MOST_NAMED = 5
_MOST_LABELS = 20


def join_places(
    mapped: list[Place], own: list[Place], categories: Categories
) -> tuple[list[Place], list[Place]]:
    """Give all places, and those among them that came from a list.

    A row with the id of a mapped facility describes that facility, so the two become one. A
    row's `aliases` are ids that it may stand for, and count only if that facility is where it is.
    """
    if not own:
        return mapped, []
    by_id = {normalize(id_): place for place in mapped for id_ in (place.id, *place.aliases)}
    new, listed, guessed = [], {}, dict[int, str | None]()
    for row in own:
        place = by_id.get(normalize(row.id)) or _confirmed(row, by_id, guessed) or row
        row.aliases = []
        if place is row:
            row.entry = entry_of(row.tags, row.labels)
            row.labels = distinct_labels(row.labels + services_in_columns(row.tags))
            new.append(row)
        else:
            _update(place, row, categories)
        categories.add_labels(place)
        listed[id(place)] = place
    return mapped + new, list(listed.values())


def _confirmed(row: Place, by_id: dict[str, Place], names: dict[int, str | None]) -> Place | None:
    """Find the facility that a row's aliases mean, and let it answer to the row's id too.

    `names` has that of the first row to join each. A row of another name is another facility.
    """
    for place in filter(None, map(by_id.get, row.aliases)):
        if _is_at(place, row) and names.setdefault(id(place), row.name) == row.name:
            place.aliases = [*place.aliases, row.id]
            return place
    return None


def _update(place: Place, row: Place, categories: Categories) -> None:
    # A list exported from the map has only the middle of an area, and must not cost it its doors.
    if not _is_at(place, row):
        place.outline, place.entrances, place.parts = [], [], []
    if row.outline or row.entrances:
        place.outline, place.entrances = row.outline, row.entrances or place.entrances
        place.entry, place.parts = entry_of(place.tags | row.tags, place.labels + row.labels), []
    place.lat, place.lon, place.name = row.lat, row.lon, row.name or place.name
    place.private = False
    replaced, offered = set(map(normalize, row.tags)), set(services_in_columns(place.tags))
    place.tags = {k: v for k, v in place.tags.items() if normalize(k) not in replaced} | row.tags
    services = services_in_columns(place.tags)
    gone = offered.difference(services, category_labels(place.tags))
    place.labels = [label for label in place.labels if label not in gone]
    place.labels += [label for label in services if label not in offered]
    categories.replace_labels(place)
    place.labels = distinct_labels(place.labels + row.labels)


def _is_at(place: Place, row: Place) -> bool:
    outline = [point for line in place.outline for point in line]
    lat, lon = np.array([(row.lat, row.lon), *outline]).T
    metres = great_circle_m(place.lat, place.lon, lat, lon)
    return bool(metres[0] <= metres[1:].max(initial=0) + _SAME_SPOT_M)


def build_notes(
    attached: list[Place], own: list[Place], joined: int, categories: Categories
) -> list[str]:
    """Give the report's notes. `joined` counts the `own` places with a mapped facility's id."""
    kept = set(map(id, attached))
    lost = [place for place in own if id(place) not in kept]
    notes = [
        f"{_named(place)} at {place.lat:.5f}, {place.lon:.5f} is left out: "
        f"no road within {ATTACH_LIMIT_M:.0f} m"
        for place in lost[:_MOST_NAMED]
    ]
    if len(lost) > _MOST_NAMED:
        notes.append(f"and {len(lost) - _MOST_NAMED:,} more of your facilities")
    if joined:
        notes.append(f"{joined:,} of your facilities joined the map's facility of the same id")
    if categories.names:
        carried = set(map(normalize, {label for place in attached for label in place.labels}))
        empty = [name for name in categories.names if normalize(name) not in carried]
        notes += [f"the category {name} has no facility" for name in empty]
    return notes


def _named(place: Place) -> str:
    return f"{place.name} ({place.id})" if place.name else place.id


def list_facts(
    lists: Sequence["ReadList"], attached: list[Place], own: list[Place]
) -> list[dict[str, Any]]:
    """Describe each list. `own` are the places that its rows became or joined."""
    if not lists:
        return []
    listed = set(map(id, own))
    mapped = (place for place in attached if id(place) not in listed and not place.private)
    on_map = Counter(key for place in mapped for key in set(map(normalize, place.labels)))
    reached = {normalize(id_) for place in attached for id_ in (place.id, *place.aliases)}
    facts = []
    for places, read in lists:
        kept = [place for place in places if normalize(place.id) in reached]
        spellings: dict[str, str] = {}
        counts = Counter(
            label
            for place in kept
            for label in {spellings.setdefault(normalize(one), one): 0 for one in place.labels}
        )
        pooled = [(label, on_map[key]) for key, label in spellings.items() if on_map[key]]
        found = {
            "unattached": len(places) - len(kept),
            "labels": dict(counts.most_common(_MOST_LABELS)),
            "label_count": len(counts),
            "pooled": dict(pooled[:_MOST_LABELS]),
        }
        facts.append(read | found)
    return facts
