"""Join the user's own facilities to those of the map."""

import numpy as np

from oracle.base.globe import great_circle_m
from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import entry_of
from oracle.ingest.places.labels import distinct_labels
from oracle.network.map_data import Place

_SAME_SPOT_M = 50.0


def join_places(
    mapped: list[Place], own: list[Place], categories: Categories
) -> tuple[list[Place], list[Place]]:
    """Give all places, and those among them that came from a list.

    A row with the id of a mapped facility describes that facility, so the two become one.
    """
    if not own:
        return mapped, []
    by_id = {normalize(id_): place for place in mapped for id_ in (place.id, *place.aliases)}
    new, listed = [], {}
    for row in own:
        place = by_id.get(normalize(row.id), row)
        if place is row:
            row.entry = entry_of(row.tags, row.labels)
            new.append(row)
        else:
            _update(place, row, categories)
        categories.add_labels(place)
        listed[id(place)] = place
    return mapped + new, list(listed.values())


def _update(place: Place, row: Place, categories: Categories) -> None:
    # A list exported from the map has only the middle of an area, and must not cost it its doors.
    if not _is_at(place, row):
        place.outline, place.entrances, place.parts = [], [], []
    if row.outline or row.entrances:
        place.outline, place.entrances = row.outline, row.entrances or place.entrances
        place.entry, place.parts = entry_of(place.tags | row.tags, place.labels + row.labels), []
    place.lat, place.lon, place.name = row.lat, row.lon, row.name or place.name
    place.private = False
    replaced = set(map(normalize, row.tags))
    place.tags = {k: v for k, v in place.tags.items() if normalize(k) not in replaced} | row.tags
    categories.replace_labels(place)
    place.labels = distinct_labels(place.labels + row.labels)


def _is_at(place: Place, row: Place) -> bool:
    outline = [point for line in place.outline for point in line]
    lat, lon = np.array([(row.lat, row.lon), *outline]).T
    metres = great_circle_m(place.lat, place.lon, lat, lon)
    return bool(metres[0] <= metres[1:].max(initial=0) + _SAME_SPOT_M)
