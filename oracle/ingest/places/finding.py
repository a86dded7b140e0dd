"""Make places of the nodes, ways, multipolygons and sites that carry a category."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from oracle.base.arrays import Flags
from oracle.base.outlines import representative_points
from oracle.ingest.osm.elements import Relation, Tags
from oracle.ingest.osm.store import MISSING, Store
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import entry_of, is_door, is_entrance
from oracle.ingest.places.labels import has_category, labels_of
from oracle.ingest.places.lines import positions, present, runs_of
from oracle.ingest.places.public import is_private
from oracle.ingest.places.sites import shape_site
from oracle.ingest.places.twins import merge_twins
from oracle.network.roads import Place

_AREA_RELATIONS = ("multipolygon", "boundary")


def is_facility(tags: Tags, categories: Categories) -> bool:
    return has_category(tags) or categories.take(tags)


def find_places(store: Store, categories: Categories, left_out: Counter[str]) -> list[Place]:
    """List the facilities: nodes, then ways, then relations, each in the order of their ids."""
    is_place = np.array([is_facility(tags, categories) for tags in store.tags])
    has_door = np.array([is_door(tags) for tags in store.tags])[store.nodes.tag_set]
    nodes, relations = store.nodes, {relation.id: relation for relation in store.relations}
    places = []
    for name, tags, row, ways in _candidates(store, is_place.tolist(), left_out):
        place = Place(name, tags.get("name", "").strip() or None, 0, 0, labels_of(tags), dict(tags))
        if row != MISSING:
            place.lat, place.lon = float(nodes.lat[row]), float(nodes.lon[row])
        else:
            place.entry = entry_of(tags)
            if isinstance(ways, Relation):
                shape_site(store, relations, ways, place)
            else:
                _shape_area(store, ways, has_door, place)
            if not place.outline:
                left_out["facilities whose nodes are all missing"] += 1
                continue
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
) -> Iterator[tuple[str, Tags, int, list[int] | Relation]]:
    """Yield the id and tags of each facility, with its node's row, its ways' rows, or its site."""
    for row in np.flatnonzero(np.take(is_place, store.nodes.tag_set)).tolist():
        yield f"node/{store.nodes.id[row]}", store.tags[store.nodes.tag_set[row]], row, []
    for row in np.flatnonzero(np.take(is_place, store.way_tag_set)).tolist():
        yield f"way/{store.way_id[row]}", store.tags[store.way_tag_set[row]], MISSING, [row]
    for relation in store.relations:
        tags = store.tags[relation.tag_set]
        if not is_place[relation.tag_set]:
            continue
        if tags.get("type") == "site":
            yield f"relation/{relation.id}", tags, MISSING, relation
        elif tags.get("type") in _AREA_RELATIONS:
            ways = present(store.way_id, relation.ids("way"))
            yield f"relation/{relation.id}", tags, MISSING, ways
        else:
            left_out["facility relations that are not multipolygons"] += 1


def _shape_area(store: Store, ways: list[int], has_door: Flags, place: Place) -> None:
    runs = runs_of(store, ways)
    place.outline = [positions(store, run) for run in runs]
    for node in sorted({node for run in runs for node in run if has_door[node]}):
        tags = store.tags[store.nodes.tag_set[node]]
        if is_entrance(tags, place.tags):
            place.entrances += positions(store, [node])
        elif tags.get("entrance") != "no":
            place.back_doors += positions(store, [node])
