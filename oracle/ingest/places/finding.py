"""Make places of the nodes, ways and multipolygons that carry a category."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from oracle.base.globe import LatLon
from oracle.base.outlines import representative_points
from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.labels import has_category, labels_of
from oracle.ingest.places.public import is_private
from oracle.ingest.places.twins import merge_twins
from oracle.network.roads import Place

_AREA_RELATIONS = ("multipolygon", "boundary")
_NO_WAY_IN = ("no", "exit", "emergency")


def is_facility(tags: Tags, categories: Categories) -> bool:
    return has_category(tags) or categories.take(tags)


def find_places(store: Store, categories: Categories, left_out: Counter[str]) -> list[Place]:
    """List the facilities: nodes, then ways, then relations, each in the order of their ids."""
    is_place = np.array([is_facility(tags, categories) for tags in store.tags])
    is_entrance = np.array([_is_entrance(tags) for tags in store.tags])[store.nodes.tag_set]
    nodes = store.nodes
    places = []
    for name, tags, row, ways in _candidates(store, is_place.tolist(), left_out):
        place = Place(name, tags.get("name", "").strip() or None, 0, 0, labels_of(tags), dict(tags))
        if row != MISSING:
            place.lat, place.lon = float(nodes.lat[row]), float(nodes.lon[row])
        else:
            runs = [run for way in ways for run in _unbroken_runs(store.nodes_of(way).tolist())]
            if not runs:
                left_out["facilities whose nodes are all missing"] += 1
                continue
            place.outline = [_positions(store, run) for run in runs]
            doors = sorted({node for run in runs for node in run if is_entrance[node]})
            place.entrances = _positions(store, doors) if doors else []
        place.private = is_private(tags)
        categories.replace_labels(place)
        places.append(place)

    areas = [place for place in places if place.outline]
    for place, point in zip(areas, representative_points([a.outline for a in areas]), strict=True):
        place.lat, place.lon = point
    merged = merge_twins(places, categories)
    for place in merged:
        if place.aliases:
            # The tags of a conjunction may be spread over a node and its building.
            categories.add_labels(place)
    left_out["duplicates merged into another facility"] += len(places) - len(merged)
    return merged


def _candidates(
    store: Store, is_place: list[bool], left_out: Counter[str]
) -> Iterator[tuple[str, Tags, int, list[int]]]:
    """Yield the id and tags of each facility, with the row of its node or the rows of its ways."""
    for row in np.flatnonzero(np.take(is_place, store.nodes.tag_set)).tolist():
        yield f"node/{store.nodes.id[row]}", store.tags[store.nodes.tag_set[row]], row, []
    for row in np.flatnonzero(np.take(is_place, store.way_tag_set)).tolist():
        yield f"way/{store.way_id[row]}", store.tags[store.way_tag_set[row]], MISSING, [row]
    for relation in store.relations:
        tags = store.tags[relation.tag_set]
        if not is_place[relation.tag_set]:
            continue
        if tags.get("type") not in _AREA_RELATIONS:
            left_out["facility relations that are not multipolygons"] += 1
            continue
        rows = rows_of(store.way_id, np.array(sorted(set(relation.ids("way"))), np.int64))
        yield f"relation/{relation.id}", tags, MISSING, rows[rows != MISSING].tolist()


def _is_entrance(tags: Tags) -> bool:
    closed = tags.get("foot", tags.get("access")) == "no"
    return tags.get("entrance", "no") not in _NO_WAY_IN and not closed


def _unbroken_runs(nodes: list[int]) -> list[list[int]]:
    """Split a way where it is clipped. A lone node becomes a line of no length."""
    runs = [list(run) for gap, run in groupby(nodes, MISSING.__eq__) if not gap]
    return [run if len(run) > 1 else run * 2 for run in runs]


def _positions(store: Store, rows: Sequence[int]) -> list[LatLon]:
    index = np.array(rows)
    return list(zip(store.nodes.lat[index].tolist(), store.nodes.lon[index].tolist(), strict=True))
