"""Which ways and relations are squares, and the ground that each covers."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes, Integers, indexes, run_starts
from oracle.ingest.osm.elements import Interest, Tags
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.places.lines import nodes_along
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.squares.sheets import Sheets, as_rows
from oracle.ingest.roads.tags import Travel, road_class, travel_on

_FOR_WALKERS = ("pedestrian", "footway", "path", "platform")
_NOT_PAVED_OVER = ("leisure", "landuse", "natural", "building")


class Rings(NamedTuple):
    """The sides of all squares, ring by ring, with the ground on the left."""

    square: Indexes
    tail: Indexes
    following: Indexes
    """The next side of the same ring."""

    @property
    def head(self) -> Indexes:
        return self.tail[self.following]


class Squares(NamedTuple):
    """A row for each separate part of a square."""

    tag_set: Indexes
    way: Integers
    """Its own id, or that of the first way of its outline."""
    travel: list[Travel]
    sheets: Sheets
    ground: NDArray[Any]
    """A polygon on its sheet."""
    sides: Rings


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


def find_squares(store: Store, rules: Rules, left_out: Counter[str]) -> Squares | None:
    """Give those that the profile may use, if there are any."""
    travels = {}
    of_ways = np.flatnonzero(np.bincount(store.way_tag_set)).tolist()
    for tag_set in {*of_ways, *(relation.tag_set for relation in store.relations)}:
        if as_road := _as_a_road(store.tags[tag_set]):
            travel = travel_on({**as_road, "oneway": "no"}, rules)
            if travel.forward_kmh and travel.backward_kmh:
                travels[tag_set] = travel
    ways = np.flatnonzero(np.isin(store.way_tag_set, list(travels)))
    start, last = store.first_node[ways], store.first_node[ways + 1] - 1
    ways = ways[(last - start > 2) & (store.way_nodes[start] == store.way_nodes[last])]
    is_plain, plain_rings = _plain_rings(store, ways)
    plain = ways[is_plain]
    tag_sets, first_ways = store.way_tag_set[plain].tolist(), plain.tolist()
    parts = [[ring] for ring in plain_rings]
    for tag_set, outline in _outlines(store, ways[~is_plain], set(travels)):
        found = list(_parts(store, outline))
        left_out["squares whose outline is clipped or broken"] += not found
        parts += found
        tag_sets += [tag_set] * len(found)
        first_ways += outline[:1] * len(found)
    if not parts:
        return None
    travel_of = [travels[tag_set] for tag_set in tag_sets]
    return Squares(indexes(tag_sets), store.way_id[first_ways], travel_of, *_drawn(store, parts))


def _plain_rings(store: Store, ways: Integers) -> tuple[Flags, list[Indexes]]:
    """Tell which closed ways are whole and never touch themselves, and give those as rings."""
    way, nodes = nodes_along(store, ways)
    is_plain = np.bincount(way[nodes == MISSING], minlength=len(ways)) == 0
    whole = ways[is_plain]
    (way, nodes), first = nodes_along(store, whole), store.way_nodes[store.first_node[whole]]
    lat, lon = store.nodes.lat, store.nodes.lon
    xy = Sheets(lat[first], lon[first]).draw(way, lat[nodes], lon[nodes])
    rings = shapely.linearrings(as_rows(xy), indices=way)
    simple = shapely.is_simple(rings)
    simple[way[1:][(way[1:] == way[:-1]) & (xy[1:] == xy[:-1])]] = False
    is_plain[is_plain] = simple
    turned = zip(whole[simple].tolist(), shapely.is_ccw(rings[simple]).tolist(), strict=True)
    return is_plain, [
        store.nodes_of(w)[1:] if ccw else store.nodes_of(w)[:0:-1] for w, ccw in turned
    ]


def _outlines(store: Store, ways: Integers, tag_sets: set[int]) -> Iterator[tuple[int, list[int]]]:
    for way in ways.tolist():
        yield store.way_tag_set.item(way), [way]
    for relation in store.relations:
        is_area = store.tags[relation.tag_set].get("type") == "multipolygon"
        if is_area and relation.tag_set in tag_sets:
            ids = list(dict.fromkeys(relation.ids("way", "outer") + relation.ids("way")))
            yield relation.tag_set, rows_of(store.way_id, np.array(ids, np.int64)).tolist()


def _parts(store: Store, ways: list[int]) -> Iterator[list[Indexes]]:
    """Yield the rings of each part of any outline: that round it, and those round its holes."""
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
    xy = as_rows(Sheets(lat, lon).draw(np.zeros_like(nodes), lat, lon))
    lines = shapely.multilinestrings(xy[np.searchsorted(nodes, sides)])
    if not shapely.is_simple(lines):
        return
    node_at = dict(zip(map(tuple, xy.tolist()), nodes.tolist(), strict=True))
    for ground in shapely.get_parts(shapely.orient_polygons(shapely.build_area(lines))):
        rings = shapely.get_rings(ground)
        yield [indexes([node_at[at] for at in ring.coords[:-1]]) for ring in rings]


def _drawn(store: Store, parts: list[list[Indexes]]) -> tuple[Sheets, NDArray[Any], Rings]:
    rings = [ring for part in parts for ring in part]
    sizes = np.array([len(ring) for ring in rings])
    square_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    ring, tail = np.repeat(np.arange(len(rings)), sizes), np.concatenate(rings)
    square, following = square_of[ring], np.arange(1, len(tail) + 1)
    following[np.cumsum(sizes) - 1] -= sizes
    lat, lon = store.nodes.lat, store.nodes.lon
    origin = np.minimum.reduceat(tail, run_starts(square, len(parts))[:-1])
    sheets = Sheets(lat[origin], lon[origin])
    xy = as_rows(sheets.draw(square, lat[tail], lon[tail]))
    ground = shapely.polygons(shapely.linearrings(xy, indices=ring), indices=square_of)
    return sheets, np.asarray(ground), Rings(indexes(square), tail, indexes(following))
