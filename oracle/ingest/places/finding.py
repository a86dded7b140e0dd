"""Makes places of the nodes, ways, multipolygons and site relations that carry a category.

Objects that map one place twice, such as a shop's node and its building, are then merged.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import cast

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, indexes
from oracle.base.polygons import representative_points, shapes_of, wrapped
from oracle.base.text import normalize
from oracle.ingest.osm import Interest, Member, Relation, Tags
from oracle.ingest.places.buildings import enter_by_buildings
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import entry_of, is_door, is_entrance, is_shut
from oracle.ingest.places.hosts import drop_vague_services, with_services_apart
from oracle.ingest.places.labels import (
    categories,
    distinct_labels,
    has_category,
    is_disused,
    is_private,
    labels_of,
)
from oracle.ingest.places.services import stands_for_a_service
from oracle.ingest.places.stations import enter_by_stop_areas
from oracle.ingest.store import (
    MISSING,
    Store,
    judged,
    lines_of,
    nodes_along,
    positions,
    present,
    runs_of,
)
from oracle.network.map_data import Place

_AREA_RELATIONS = ("multipolygon", "boundary")
_TOLERANCE_DEGREES = 5e-5
"""About 5 m: a node is often set at the door, just outside its building."""
SITE_MEMBERS = Interest({"type"}, lambda tags: tags.get("type") == "multipolygon")
_Runs = list[list[int]]


def is_facility(tags: Tags, categories: Categories) -> bool:
    return has_category(tags) or stands_for_a_service(tags) or categories.take(tags)


def find_places(store: Store, categories: Categories, left_out: Counter[str]) -> list[Place]:
    """List the facilities: nodes, then ways, then relations, each in the order of their ids."""
    has_door = judged(store, store.nodes.tag_set, is_door)
    maker = _PlaceMaker(store, categories)
    areas = [*_ways(store, maker, has_door), *_relations(store, maker, has_door, left_out)]
    left_out["facilities whose nodes are all missing"] += sum(not area.outline for area in areas)
    areas = [area for area in areas if area.outline]
    for place, point in zip(areas, representative_points([a.outline for a in areas]), strict=True):
        place.lat, place.lon = point
    places = [*_nodes(store, maker), *areas]
    merged = _merge_duplicates(places, categories)
    for place in merged:
        if place.aliases:
            # The tags of a conjunction may be spread over a node and its building.
            categories.add_labels(place)
    left_out["duplicates merged into another facility"] += len(places) - len(merged)
    drop_vague_services(merged, categories)
    enter_by_buildings(store, merged)
    enter_by_stop_areas(store, merged)
    return list(with_services_apart(merged))


class _PlaceMaker:
    """Works out the name and labels once for each set of tags, and shares them among places."""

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


def _nodes(store: Store, maker: _PlaceMaker) -> Iterator[Place]:
    nodes, rows = store.nodes, maker.facilities(store.nodes.tag_set)
    columns = (column[rows].tolist() for column in (nodes.id, nodes.tag_set, nodes.lat, nodes.lon))
    for id_, tag_set, lat, lon in zip(*columns, strict=True):
        yield maker.place(f"node/{id_}", tag_set, lat, lon)


def _ways(store: Store, maker: _PlaceMaker, has_door: Flags) -> list[Place]:
    ways, places = maker.facilities(store.way_tag_set), []
    tag_sets = store.way_tag_set[ways]
    entries = judged(store, tag_sets, entry_of, object)
    columns = store.way_id[ways].tolist(), tag_sets.tolist(), entries, lines_of(store, ways)
    for id_, tag_set, entry, outline in zip(*columns, strict=True):
        place = maker.place(f"way/{id_}", tag_set)
        place.entry, place.outline = entry, outline
        places.append(place)
    for way, node in _doors(store, ways, has_door):
        _add_door(store, places[way], node)
    return places


def _relations(
    store: Store, maker: _PlaceMaker, has_door: Flags, left_out: Counter[str]
) -> Iterator[Place]:
    by_id = {relation.id: relation for relation in store.relations}
    for row in maker.facilities(indexes([r.tag_set for r in store.relations])).tolist():
        relation = store.relations[row]
        place = maker.place(f"relation/{relation.id}", relation.tag_set)
        place.entry = entry_of(place.tags)
        if place.tags.get("type") == "site":
            _shape_site(store, by_id, relation, place)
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


def _shape_site(
    store: Store, relations: Mapping[int, Relation], site: Relation, place: Place
) -> None:
    """Give a shape to a `type=site` relation, which groups the parts of one facility.

    That is its perimeter, or else its members, each of which then has its own doors.
    """
    perimeter: _Runs = []
    members: list[_Runs] = []
    marked: list[int] = []
    doors: set[int] = set()
    for member in site.members:
        runs = _runs_of_member(store, relations, member)
        nodes = {node: store.tags[store.nodes.tag_set[node]] for run in runs for node in run}
        doors.update(node for node, tags in nodes.items() if is_entrance(tags, place.tags))
        if member.kind == "node" and any(
            member.role == "entrance" or is_door(t) for t in nodes.values()
        ):
            marked += [node for node, tags in nodes.items() if not is_shut(tags)]
        elif member.role == "perimeter":
            perimeter += runs
        elif runs and member.role != "label":
            members.append(runs)
    parts = [perimeter] if perimeter else _outermost(store, members)
    if not parts:
        labels = present(store.nodes.id, site.ids("node"))
        parts = [[[node, node]] for node in marked or labels]
    pieces = [
        replace(
            place,
            outline=[positions(store, run) for run in runs],
            entrances=positions(store, sorted(doors.intersection(n for run in runs for n in run))),
        )
        for runs in parts
    ]
    place.outline = [line for piece in pieces for line in piece.outline]
    place.entrances = positions(store, marked) + [at for p in pieces for at in p.entrances]
    if len(pieces) > 1 and not marked:
        points = representative_points([piece.outline for piece in pieces])
        for piece, point in zip(pieces, points, strict=True):
            piece.lat, piece.lon = point
        place.parts = pieces


def _runs_of_member(store: Store, relations: Mapping[int, Relation], member: Member) -> _Runs:
    if member.kind == "node":
        return [[node, node] for node in present(store.nodes.id, [member.id])]
    if member.kind == "way":
        return runs_of(store, present(store.way_id, [member.id]))
    inner = relations.get(member.id)
    return runs_of(store, present(store.way_id, inner.ids("way"))) if inner else []


def _outermost(store: Store, members: list[_Runs]) -> list[_Runs]:
    """Leave out a member that lies in another, of which it would otherwise be a hole."""
    if len(members) < 2:
        return members
    import shapely

    outlines = [[positions(store, run) for run in runs] for runs in members]
    shapes = shapes_of(outlines, [outlines[0][0][0][1]] * len(outlines))
    covers = set(map(tuple, shapely.STRtree(shapes).query(shapes, "covers").T.tolist()))
    within = {inner for outer, inner in covers if outer < inner or (inner, outer) not in covers}
    return [runs for number, runs in enumerate(members) if number not in within]


def _merge_duplicates(places: list[Place], own: Categories) -> list[Place]:
    """Fold each place into the largest area around it that has its name and one of its labels.

    Unnamed places are duplicates only where their outlines are the same, as when a multipolygon
    repeats the tags of its outer way.
    """
    host_of: dict[str, tuple[tuple[float, str], str]] = {}
    for copy, rank, host in _containments(list(_candidate_groups(places, own))):
        host_of[copy] = min(host_of.get(copy, (rank, host)), (rank, host))
    by_id = {place.id: place for place in places}
    for copy in sorted(host_of):
        host = copy
        while host in host_of:
            host = host_of[host][1]
        _absorb(by_id[host], by_id[copy])
    return [place for place in places if place.id not in host_of]


def _candidate_groups(places: list[Place], own: Categories) -> Iterator[list[Place]]:
    """Yield the sets of places that are duplicates if one lies in another."""
    alike: defaultdict[object, list[Place]] = defaultdict(list)
    for place in places:
        if place.name or place.outline:
            alike[normalize(place.name) if place.name else _extent(place)].append(place)
    for namesakes in filter(_may_hold_duplicates, alike.values()):
        groups: defaultdict[tuple[str, bool], list[Place]] = defaultdict(list)
        for place in namesakes:
            # By the bare value, since `amenity=pharmacy` and `healthcare=pharmacy` are one label.
            kinds = ((key, normalize(value)) for key, value in categories(place.tags))
            terms = {f"{key}=yes" if value == "yes" else value for key, value in kinds}
            # The user's categories count only for what would be no facility without them.
            for term in terms or own.of(place.tags):
                groups[term, is_disused(place.tags)].append(place)
        yield from filter(_may_hold_duplicates, groups.values())


def _may_hold_duplicates(group: list[Place]) -> bool:
    return len(group) > 1 and any(place.outline for place in group)


def _extent(place: Place) -> tuple[float, ...]:
    lats, lons = zip(*chain.from_iterable(place.outline), strict=True)
    return min(lats), max(lats), min(lons), max(lons)


def _containments(groups: list[list[Place]]) -> list[tuple[str, tuple[float, str], str]]:
    """List (copy, rank, host) for each place in an area of its group which ranks before it."""
    if not groups:
        return []
    import shapely

    places = [place for group in groups for place in group]
    sizes = [len(group) for group in groups]
    meridian = np.repeat([next(p.lon for p in group if p.outline) for group in groups], sizes)
    is_area = np.array([bool(place.outline) for place in places])
    areas = [place for place in places if place.outline]
    shapes = shapes_of([area.outline for area in areas], meridian[is_area].tolist())
    west, south, east, north = shapely.bounds(shapes).T
    # At equal size, "relation/" sorts before "way/", and the relation is the one with the holes.
    size_of = ((east - west) * (north - south)).tolist()
    rank = {area.id: (-size, area.id) for area, size in zip(areas, size_of, strict=True)}
    y, lon = np.array([(place.lat, place.lon) for place in places]).T
    x = wrapped(lon - meridian)
    # Groups are shifted apart in latitude, so that one search finds the candidates of all.
    lift, reach = 200.0 * np.repeat(np.arange(len(groups)), sizes), 2 * _TOLERANCE_DEGREES
    boxes = shapely.box(west, south + lift[is_area], east, north + lift[is_area])
    around = shapely.box(x - reach, y + lift - reach, x + reach, y + lift + reach)
    pairs = shapely.STRtree(boxes).query(around)
    points = shapely.points(x[pairs[0]], y[pairs[0]])
    pairs = pairs[:, shapely.dwithin(shapes[pairs[1]], points, _TOLERANCE_DEGREES)]
    found = []
    for inner, outer in pairs.T.tolist():
        copy, host = places[inner], areas[outer]
        if not copy.outline or rank[host.id] < rank[copy.id]:
            found.append((copy.id, rank[host.id], host.id))
        elif copy is not host and _extent(copy) == _extent(host):
            # The middle of an outer way may fall in a hole of its own multipolygon.
            found.append((host.id, rank[copy.id], copy.id))
    return found


def _absorb(host: Place, copy: Place) -> None:
    host.aliases.append(copy.id)
    host.labels = distinct_labels(host.labels + copy.labels)
    host.tags = dict(sorted((copy.tags | host.tags).items()))
    # A node speaks for the whole place, but a smaller area may be just its private part.
    host.private |= copy.private and not copy.outline and is_private(host.tags)
    host.back_doors += copy.back_doors
    host.entrances += [door for door in copy.entrances if door not in host.entrances]
