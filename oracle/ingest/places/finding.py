"""Make places of the nodes, ways, multipolygons and sites that carry a category."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, indexes
from oracle.base.polygons import representative_points
from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import MISSING, Store
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import entry_of, is_door, is_entrance
from oracle.ingest.places.labels import has_category, labels_of
from oracle.ingest.places.lines import lines_of, nodes_along, positions, present, runs_of
from oracle.ingest.places.public import is_private
from oracle.ingest.places.sites import shape_site
from oracle.ingest.places.twins import merge_twins
from oracle.network.map_data import Place

_AREA_RELATIONS = ("multipolygon", "boundary")


def is_facility(tags: Tags, categories: Categories) -> bool:
    return has_category(tags) or categories.take(tags)


def find_places(store: Store, categories: Categories, left_out: Counter[str]) -> list[Place]:
    """List the facilities: nodes, then ways, then relations, each in the order of their ids."""
    has_door = judged(store, store.nodes.tag_set, is_door)
    making = _Making(store, categories)
    areas = [*_ways(store, making, has_door), *_relations(store, making, has_door, left_out)]
    left_out["facilities whose nodes are all missing"] += sum(not area.outline for area in areas)
    areas = [area for area in areas if area.outline]
    for place, point in zip(areas, representative_points([a.outline for a in areas]), strict=True):
        place.lat, place.lon = point
    places = [*_nodes(store, making), *areas]
    merged = merge_twins(places, categories)
    for place in merged:
        if place.aliases:
            # The tags of a conjunction may be spread over a node and its building.
            categories.add_labels(place)
    left_out["duplicates merged into another facility"] += len(places) - len(merged)
    return merged


class _Making:
    """Judges each set of tags once. Its places share what comes of that."""

    def __init__(self, store: Store, categories: Categories) -> None:
        self._store, self._categories = store, categories
        self._first: dict[int, Place] = {}

    def facilities(self, tag_sets: Indexes) -> Integers:
        """Give the rows that have a facility's tags."""
        rule = partial(is_facility, categories=self._categories)
        return np.flatnonzero(judged(self._store, tag_sets, rule))

    def place(self, id_: str, tag_set: int, lat: float = 0, lon: float = 0) -> Place:
        if like := self._first.get(tag_set):
            return Place(id_, like.name, lat, lon, like.labels, like.tags, private=like.private)
        tags = cast(dict[str, str], self._store.tags[tag_set])
        name = tags.get("name", "").strip() or None
        place = Place(id_, name, lat, lon, labels_of(tags), tags, private=is_private(tags))
        self._categories.replace_labels(place)
        return self._first.setdefault(tag_set, place)


def _nodes(store: Store, making: _Making) -> Iterator[Place]:
    nodes, rows = store.nodes, making.facilities(store.nodes.tag_set)
    columns = (column[rows].tolist() for column in (nodes.id, nodes.tag_set, nodes.lat, nodes.lon))
    for id_, tag_set, lat, lon in zip(*columns, strict=True):
        yield making.place(f"node/{id_}", tag_set, lat, lon)


def _ways(store: Store, making: _Making, has_door: Flags) -> list[Place]:
    ways, places = making.facilities(store.way_tag_set), []
    tag_sets = store.way_tag_set[ways]
    entries = judged(store, tag_sets, entry_of, object)
    columns = store.way_id[ways].tolist(), tag_sets.tolist(), entries, lines_of(store, ways)
    for id_, tag_set, entry, outline in zip(*columns, strict=True):
        place = making.place(f"way/{id_}", tag_set)
        place.entry, place.outline = entry, outline
        places.append(place)
    for way, node in _doors(store, ways, has_door):
        _add_door(store, places[way], node)
    return places


def _relations(
    store: Store, making: _Making, has_door: Flags, left_out: Counter[str]
) -> Iterator[Place]:
    by_id = {relation.id: relation for relation in store.relations}
    for row in making.facilities(indexes([r.tag_set for r in store.relations])).tolist():
        relation = store.relations[row]
        place = making.place(f"relation/{relation.id}", relation.tag_set)
        place.entry = entry_of(place.tags)
        if place.tags.get("type") == "site":
            shape_site(store, by_id, relation, place)
        elif place.tags.get("type") in _AREA_RELATIONS:
            runs = runs_of(store, present(store.way_id, relation.ids("way")))
            place.outline = [positions(store, run) for run in runs]
            for node in sorted({node for run in runs for node in run if has_door[node]}):
                _add_door(store, place, node)
        else:
            left_out["facility relations that are not multipolygons"] += 1
            continue
        yield place


def _doors(store: Store, ways: Integers, has_door: Flags) -> list[tuple[int, int]]:
    """Pair each of the ways with the doors along it."""
    way, node = nodes_along(store, ways)
    way, node = way[node != MISSING], node[node != MISSING]
    return sorted(
        set(zip(way[has_door[node]].tolist(), node[has_door[node]].tolist(), strict=True))
    )


def _add_door(store: Store, place: Place, node: int) -> None:
    tags = store.tags[store.nodes.tag_set[node]]
    if is_entrance(tags, place.tags):
        place.entrances += positions(store, [node])
    elif tags.get("entrance") != "no":
        place.back_doors += positions(store, [node])
