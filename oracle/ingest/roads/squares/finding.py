"""Which ways and relations are squares, and the ground that each covers."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.globe import EARTH_RADIUS_M, LatLon
from oracle.ingest.osm.elements import Interest, Tags
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.tags import Travel, road_class, travel_on

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
_FOR_WALKERS = ("pedestrian", "footway", "path", "platform")
_NOT_PAVED_OVER = ("leisure", "landuse", "natural", "building")


class Sheet(NamedTuple):
    """A flat drawing in metres, about one position."""

    lat: float
    lon: float

    def draw(self, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
        east = ((lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return np.column_stack([east, lat - self.lat]) * _METRES_PER_DEGREE

    def position(self, x: float, y: float) -> LatLon:
        east = x / _METRES_PER_DEGREE / math.cos(math.radians(self.lat))
        return self.lat + y / _METRES_PER_DEGREE, (self.lon + east + 180) % 360 - 180


class Square(NamedTuple):
    tags: Tags
    travel: Travel
    way: int
    """Its own id, or that of the first way of its outline."""
    sheet: Sheet
    ground: shapely.Polygon
    rings: list[list[int]]
    """The rows of the nodes round it and round each hole, with the ground on the left."""


def _as_a_road(tags: Tags) -> Tags | None:
    """Give the tags by which an object is travelled, if it is a square when it is closed."""
    if tags.get("area") == "no":
        return None
    kind = road_class(tags)
    is_square = tags.get("place") == "square"
    is_area = tags.get("area") == "yes" or tags.get("type") == "multipolygon"
    if kind is None:
        is_quay = is_area and tags.get("man_made") == "quay"
        paved = (is_square or is_quay) and not any(key in tags for key in _NOT_PAVED_OVER)
        kind = tags.get("area:highway", "pedestrian" if paved else "")
        return {**tags, "highway": kind} if kind in _FOR_WALKERS else None
    tagged = is_square or is_area or tags.get("amenity") == "marketplace"
    implied = kind == "platform" or tags.get("man_made") == "pier" or "area:highway" in tags
    return tags if (tagged or implied) and kind != "ferry" else None


SQUARES = Interest(
    frozenset({"type", "area", "area:highway", "place", "amenity", *_NOT_PAVED_OVER}),
    lambda tags: _as_a_road(tags) is not None,
)


def find_squares(store: Store, rules: Rules, left_out: Counter[str]) -> Iterator[Square]:
    """Yield each separate part of every square that the profile may use."""
    travels = {}
    for tag_set, tags in enumerate(store.tags):
        if as_road := _as_a_road(tags):
            travel = travel_on({**as_road, "oneway": "no"}, rules)
            if travel.forward_kmh and travel.backward_kmh:
                travels[tag_set] = travel
    for tag_set, ways in _outlines(store, set(travels)):
        parts = list(_parts(store, ways))
        left_out["squares whose outline is clipped or broken"] += not parts
        for part in parts:
            yield Square(store.tags[tag_set], travels[tag_set], store.way_id.item(ways[0]), *part)


def _outlines(store: Store, tag_sets: set[int]) -> Iterator[tuple[int, list[int]]]:
    for way in np.flatnonzero(np.isin(store.way_tag_set, list(tag_sets))).tolist():
        nodes = store.nodes_of(way)
        if len(nodes) > 3 and nodes[0] == nodes[-1]:
            yield store.way_tag_set.item(way), [way]
    for relation in store.relations:
        is_area = store.tags[relation.tag_set].get("type") == "multipolygon"
        if is_area and relation.tag_set in tag_sets:
            ids = list(dict.fromkeys(relation.ids("way", "outer") + relation.ids("way")))
            yield relation.tag_set, rows_of(store.way_id, np.array(ids, np.int64)).tolist()


def _parts(
    store: Store, ways: list[int]
) -> Iterator[tuple[Sheet, shapely.Polygon, list[list[int]]]]:
    if MISSING in ways:
        return
    pairs = (pair for way in ways for pair in pairwise(store.nodes_of(way).tolist()))
    # A side that two holes share is the edge of neither.
    drawn = Counter((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1])
    sides = np.array([side for side, times in drawn.items() if times % 2], np.int64)
    nodes, meeting = np.unique(sides, return_counts=True)
    if not len(nodes) or nodes[0] == MISSING or np.any(meeting % 2):
        return
    lat, lon = store.nodes.lat[nodes], store.nodes.lon[nodes]
    sheet = Sheet(lat.item(0), lon.item(0))
    xy = sheet.draw(lat, lon)
    lines = shapely.multilinestrings(xy[np.searchsorted(nodes, sides)])
    if not shapely.is_simple(lines):
        return
    node_at = dict(zip(map(tuple, xy.tolist()), nodes.tolist(), strict=True))
    for ground in shapely.get_parts(shapely.orient_polygons(shapely.build_area(lines))):
        rings = shapely.get_rings(ground)
        yield sheet, ground, [[node_at[at] for at in ring.coords[:-1]] for ring in rings]
