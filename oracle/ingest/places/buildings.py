"""Gives a place that is a node inside a building the entrances of that building.

A shop on a street front has a door of its own, though maps seldom show it. So the entrances count
for what lies deep inside, on another floor, or in a building that is all one thing, such as a mall.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, indexes
from oracle.base.globe import LatLon, great_circle_m, middle_meridian
from oracle.base.polygons import Outline, shapes_of, wrapped
from oracle.ingest.levels import is_underground, leaves_out_zero
from oracle.ingest.osm import Interest, Tags, values_of
from oracle.ingest.places.entrances import is_entrance, is_shut
from oracle.ingest.places.hosts import in_metres
from oracle.ingest.places.labels import has_category
from oracle.ingest.places.stations import is_metro
from oracle.ingest.store import MISSING, Store, judged, nodes_along, positions, present, runs_of
from oracle.network.map_data import Entry, Place

_ON_THE_WALL_M = 1.0
_FRONT_M = 6.0
"""A node this near to a wall may be on the street front."""
_FRONT_OF_FLATS_M = 20.0
_LEAST_FLOORS_OF_FLATS = 3
_WITHOUT_WALLS = {"no", "roof", "carport", "canopy", "ruins", "construction", "bridge"}
_HOMES = {
    *("apartments", "residential", "house", "terrace", "detached", "semidetached_house"),
    *("dormitory", "bungalow"),
}
_ALL_ONE_THING = {
    "building": {
        *("retail", "supermarket", "mall", "department_store", "train_station", "transportation"),
        *("terminal", "hospital", "school", "college", "university", "public", "civic", "museum"),
        *("government", "library", "sports_centre", "sports_hall", "stadium", "church"),
    },
    "shop": {"mall", "department_store", "supermarket"},
    "amenity": {"hospital", "marketplace", "university", "college", "school", "library"},
    "tourism": {"museum"},
}
_NOT_BY_THE_DOOR = {
    "amenity": {"parking", "parking_entrance", "parking_space", "fuel", "charging_station", "taxi"},
    "highway": {"bus_stop"},
    "railway": {"subway_entrance", "tram_stop"},
    "public_transport": {"platform"},
    "indoor": {"no"},
    "location": {"outdoor", "outside"},
}
_ON_WALLS = {
    *("atm", "vending_machine", "post_box", "parcel_locker", "telephone", "bench", "clock"),
    *("waste_basket", "recycling", "bicycle_parking", "bicycle_rental", "drinking_water"),
}
"""Near a wall, these are likely to be on its outside, whatever the building."""
_SHOP_DOORS = {"shop", "restaurant"}


def _is_building(tags: Tags) -> bool:
    kind = tags.get("building") or tags.get("building:part")
    return kind not in _WITHOUT_WALLS if kind else tags.get("shop") in ("mall", "department_store")


BUILDINGS = Interest({"building", "building:part", "building:levels", "area"}, _is_building)


class _Building(NamedTuple):
    tags: Tags
    outline: Outline
    doors: Mapping[LatLon, Tags]


def enter_by_buildings(store: Store, places: list[Place]) -> None:
    """Set the entrances of the nodes that lie in a building which has some."""
    buildings = _buildings(store)
    nodes = [place for place in places if not place.outline] if buildings else []
    if not nodes:
        return
    import shapely

    lat, lon = np.array([(node.lat, node.lon) for node in nodes]).T
    meridian = middle_meridian(lon)
    shapes = shapes_of([building.outline for building in buildings], [meridian] * len(buildings))
    points = shapely.points(wrapped(lon - meridian), lat)
    row, around = shapely.STRtree(shapes).query(points, "within")
    walls = shapely.transform(shapely.boundary(shapes[around]), in_metres)
    depths = shapely.distance(walls, shapely.transform(points[row], in_metres))
    tenants: defaultdict[int, list[tuple[Place, float]]] = defaultdict(list)
    for node, building, depth in zip(row.tolist(), around.tolist(), depths.tolist(), strict=True):
        if _is_indoors(nodes[node].tags):
            tenants[building].append((nodes[node], depth))
    for building in sorted(tenants):
        _let_in(buildings[building], tenants[building])


def _buildings(store: Store) -> list[_Building]:
    """List those that have an entrance."""
    is_door = judged(store, store.nodes.tag_set, lambda tags: "entrance" in tags)
    if not is_door.any():
        return []
    ways = np.flatnonzero(judged(store, store.way_tag_set, _is_building))
    way, node = nodes_along(store, ways)
    ways = np.unique(ways[way[(node != MISSING) & is_door[node]]])
    drawn: list[tuple[int, list[int], list[int]]]
    drawn = [(store.way_tag_set[way], [way], []) for way in ways.tolist()]
    kinds = judged(store, indexes([r.tag_set for r in store.relations]), _is_building)
    for relation in (store.relations[row] for row in np.flatnonzero(kinds)):
        is_area = store.tags[relation.tag_set].get("type") == "multipolygon"
        walls = present(store.way_id, relation.ids("way", None if is_area else "outline"))
        drawn.append((relation.tag_set, walls, present(store.nodes.id, relation.ids("node"))))
    buildings, on_path = [], _on_paths(store)
    for tag_set, walls, members in drawn:
        runs = runs_of(store, walls)
        doors = sorted({node for run in (*runs, members) for node in run if is_door[node]})
        if runs and doors:
            # Mappers often tag one entrance of a mall, and only draw the paths through the others.
            doors = sorted({*doors, *(node for run in runs for node in run if on_path[node])})
            tags = [{"entrance": "yes", **store.tags[store.nodes.tag_set[door]]} for door in doors]
            outline = [positions(store, run) for run in runs]
            doors_at = dict(zip(positions(store, doors), tags, strict=True))
            buildings.append(_Building(store.tags[tag_set], outline, doors_at))
    return buildings


def _on_paths(store: Store) -> Flags:
    """Mark the nodes of the public paths that may lead indoors. A square only runs along a wall."""

    def is_path(tags: Tags) -> bool:
        is_line = tags.get("area") != "yes"
        return tags.get("highway") in ("footway", "corridor") and is_line and not is_shut(tags)

    nodes = nodes_along(store, np.flatnonzero(judged(store, store.way_tag_set, is_path)))[1]
    on_path = np.zeros(len(store.nodes.id), np.bool_)
    on_path[nodes[nodes != MISSING]] = True
    return on_path


def _has_any(tags: Tags, kinds: dict[str, set[str]]) -> bool:
    return any(tags.get(key) in values for key, values in kinds.items())


def _is_indoors(tags: Tags) -> bool:
    """A metro station lies under a building, not in it, and a node that is a door needs none."""
    return not ("entrance" in tags or is_metro(tags) or _has_any(tags, _NOT_BY_THE_DOOR))


def _let_in(building: _Building, tenants: list[tuple[Place, float]]) -> None:
    """Each tenant comes with its metres from the nearest wall."""
    lat, lon = np.array([(place.lat, place.lon) for place, _ in tenants]).T
    public = {
        at: tags
        for at, tags in building.doors.items()
        # A door that is tagged as a shop leads into that shop alone.
        if is_entrance(tags, {}) and not has_category(tags)
    }
    shop_doors = [at for at, tags in public.items() if tags["entrance"] in _SHOP_DOORS]
    owner = {at: int(great_circle_m(*at, lat, lon).argmin()) for at in shop_doors}
    shared = [at for at in public if at not in owner]
    no_stairs = [at for at in shared if "staircase" not in values_of(public[at], "entrance")]
    is_one_thing, is_flats = _has_any(building.tags, _ALL_ONE_THING), _is_flats(building)
    for row, (place, depth) in enumerate(tenants):
        doors, entry = [at for at in owner if owner[at] == row], Entry.INSIDE
        is_off_the_ground = leaves_out_zero(place.tags.get("level", ""))
        if is_underground(building.tags) and not is_underground(place.tags):
            continue
        if is_off_the_ground:
            doors += shared
        elif depth < _ON_THE_WALL_M:
            continue
        elif is_one_thing and place.tags.get("amenity") not in _ON_WALLS:
            doors += no_stairs
        elif not doors:
            if is_flats and depth <= _FRONT_OF_FLATS_M:
                continue
            doors, entry = no_stairs, Entry.FRONT if depth <= _FRONT_M else Entry.INSIDE
        if doors:
            # The wall of one part may lie deep within the whole building.
            place.entry = Entry.INSIDE if place.entry is Entry.INSIDE else entry
            place.entrances = list(dict.fromkeys(place.entrances + doors))


def _is_flats(building: _Building) -> bool:
    tags, floors = building.tags, building.tags.get("building:levels", "")
    kind = tags.get("building") or tags.get("building:part")
    if kind != "yes" or _has_any(tags, _ALL_ONE_THING):
        return kind in _HOMES
    is_tall = floors.isdecimal() and float(floors) >= _LEAST_FLOORS_OF_FLATS
    return is_tall or any(d["entrance"] in ("staircase", "home") for d in building.doors.values())
