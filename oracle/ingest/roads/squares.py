"""Squares, quays and platforms, which walkers cross instead of following their edges.

This finds them, the ground that each covers, where roads enter it, and the points between which
`square_paths.py` may lay paths.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.arrays import (
    NONE,
    Flags,
    Floats,
    Indexes,
    Integers,
    counted,
    grouped,
    indexes,
    pair_keys,
    places_in_runs,
    run_starts,
    spans,
)
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.kernel import inner_kernel
from oracle.ingest.osm import Interest, Tags
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.tags import Travel, is_bridge, road_class, travel_on
from oracle.ingest.store import MISSING, Store, nodes_along, rows_of
from oracle.network.map_data import Roads

_FOR_WALKERS = ("pedestrian", "footway", "path", "platform")
_NOT_PAVED_OVER = ("leisure", "landuse", "natural", "building")
Positions = NDArray[np.complex128]
"""On a sheet, a position is a complex number: metres east, plus i times metres north."""

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)


class Sheets(NamedTuple):
    """The origin of a flat local projection, or sheet, for each square."""

    lat: Floats
    lon: Floats

    def draw(self, sheet: NDArray[Any], lat: Floats, lon: Floats) -> Positions:
        east = ((lon - self.lon[sheet] + 180) % 360 - 180) * np.cos(np.radians(self.lat))[sheet]
        return np.asarray((east + 1j * (lat - self.lat[sheet])) * _METRES_PER_DEGREE)

    def position(self, sheet: NDArray[Any], xy: Positions) -> tuple[Floats, Floats]:
        lat, lon = self.lat[sheet], self.lon[sheet]
        east = xy.real / _METRES_PER_DEGREE / np.cos(np.radians(lat))
        return lat + xy.imag / _METRES_PER_DEGREE, (lon + east + 180) % 360 - 180


def _as_rows(xy: Positions) -> Floats:
    """Give rows of (x, y), as shapely takes them."""
    return xy.view(np.float64).reshape(-1, 2)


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
    rings = shapely.linearrings(_as_rows(xy), indices=way)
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
    xy = _as_rows(Sheets(lat, lon).draw(np.zeros_like(nodes), lat, lon))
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
    xy = _as_rows(sheets.draw(square, lat[tail], lon[tail]))
    ground = shapely.polygons(shapely.linearrings(xy, indices=ring), indices=square_of)
    return sheets, np.asarray(ground), Rings(indexes(square), tail, indexes(following))


def _segments_at(roads: Roads, points: Indexes) -> tuple[Integers, Integers, Indexes]:
    """List the segments at some points: which of the points, the segment, and its other end."""
    wanted = np.zeros(len(roads.lat), np.bool_)
    wanted[points] = True
    leaving, arriving = np.flatnonzero(wanted[roads.tail]), np.flatnonzero(wanted[roads.head])
    near = np.append(roads.tail[leaving], roads.head[arriving])
    far = np.append(roads.head[leaving], roads.tail[arriving])
    order = np.argsort(near, kind="stable")
    near = near[order]
    which, at = spans(near.searchsorted(points), near.searchsorted(points, "right"))
    return which, np.append(leaving, arriving)[order[at]], far[order[at]]


def segments_between(roads: Roads, a: Indexes, b: Indexes) -> tuple[Integers, Integers]:
    """For each segment that joins one of the pairs (a, b), give the pair and the segment."""
    pair, segment, far = _segments_at(roads, a)
    return pair[far == b[pair]], segment[far == b[pair]]


def points_on(
    squares: Squares, store: Store, roads: Roads, public: Flags
) -> tuple[Indexes, Indexes]:
    """Pair squares with the points of public roads that lie within them, at their own level."""
    open_sided = public & ~roads.ferry
    used = np.zeros(len(roads.lat), np.bool_)
    used[roads.tail[open_sided]] = used[roads.head[open_sided]] = True
    square, point = _in_bounds(squares, roads, used)
    on_ring = np.sort(pair_keys(squares.sides.square, squares.sides.tail))
    inside = rows_of(on_ring, pair_keys(square, point)) < 0
    square, point = square[inside], point[inside]
    xy = squares.sheets.draw(square, roads.lat[point], roads.lon[point])
    inside = shapely.intersects_xy(squares.ground[square], xy.real, xy.imag)
    shapely.destroy_prepared(squares.ground)
    square, point = square[inside], point[inside]

    pair, segment, _ = _segments_at(roads, point)
    pair, segment = pair[open_sided[segment]], segment[open_sided[segment]]
    of_road = store.way_tag_set[rows_of(store.way_id, roads.way[segment])]
    of_square = squares.tag_set[square[pair]]
    level, numbers = np.zeros(len(store.tags), np.int32), dict[object, int]()
    for tag_set in np.union1d(of_road, of_square).tolist():
        level[tag_set] = numbers.setdefault(_level(store.tags[tag_set]), len(numbers))
    pair = np.unique(pair[level[of_road] == level[of_square]])
    pair = pair[np.lexsort([point[pair], roads.lat[point[pair]], square[pair]])]
    return square[pair], point[pair]


_STRIPS_PER_DEGREE = 2000
_MARGIN_DEGREES = 1e-6


def _in_bounds(squares: Squares, roads: Roads, used: Flags) -> tuple[Indexes, Indexes]:
    """Pair squares with the points in or near their bounds, by sorting strips from west to east."""
    every = np.arange(len(squares.way))
    left, bottom, right, top = shapely.bounds(squares.ground).T
    south, west = squares.sheets.position(every, left + 1j * bottom)
    north, east = squares.sheets.position(every, right + 1j * top)
    # Bounds that span the 180th meridian are searched in two parts.
    torn = np.flatnonzero(west > east)
    square = np.append(every, torn)
    west, east = np.append(west, np.full(len(torn), -180)), np.append(east, east[torn])
    east[torn] = 180

    def strip_of(lat: np.ndarray) -> Integers:
        return np.floor(lat * _STRIPS_PER_DEGREE).astype(np.int64)

    first, last = strip_of(south - _MARGIN_DEGREES), strip_of(north + _MARGIN_DEGREES)
    box, strip = spans(first[square], last[square] + 1)
    points = np.flatnonzero(used)
    keys = strip_of(roads.lat[points]) * 400 + roads.lon[points]
    order = np.argsort(keys)
    keys = keys[order]
    row, at = spans(
        keys.searchsorted(strip * 400 + west[box] - _MARGIN_DEGREES),
        keys.searchsorted(strip * 400 + east[box] + _MARGIN_DEGREES),
    )
    return square[box[row]].astype(np.int32), points[order[at]].astype(np.int32)


def _level(tags: Tags) -> tuple[object, ...]:
    """Give a key that is equal for two objects if one can step from one to the other."""
    in_tunnel = tags.get("tunnel", "no") != "no"
    indoors = tags.get("indoor", "no") != "no" or tags.get("highway") == "corridor"
    layer = tags.get("layer", "1" if is_bridge(tags) else "0")
    return layer, tags.get("level", "0"), in_tunnel, indoors, tags.get("location")


_SPACING_M = 15.0
"""Between the points that stand for the edge. A large square spreads the most that it may have."""
_MOST_ON_THE_EDGE = 100
_MOST_ENTRIES = 80
_MOST_CORNERS = 150
_LEAST_WIDTH_M = 1.0


class Plan(NamedTuple):
    """The points that paths may join, square by square, and the map's own links among them."""

    square: Indexes
    xy: Positions
    between: Indexes
    """The points at the two ends of the side on which a new point lies. For an old one, itself."""
    is_entry: Flags
    is_corner: Flags
    is_chosen: Flags
    """An entry, a corner, or a point that stands for the edge around it."""
    first_link: Indexes
    linked: Indexes
    """Counted from the square's first row."""


def plan_of(squares: Squares, roads: Roads, inner: tuple[Indexes, Indexes], shared: Flags) -> Plan:
    """`inner` pairs squares with the points within. They are open along their `shared` sides."""
    sides = squares.sides
    square, point = np.append(sides.square, inner[0]), np.append(sides.tail, inner[1])
    keys, once = np.unique(pair_keys(square, point), return_index=True)
    order = np.lexsort((once, square[once]))
    square, point = square[once[order]], point[once[order]]
    row_of = np.append(np.argsort(order), MISSING)
    xy = squares.sheets.draw(square, roads.lat[point], roads.lon[point])
    a = row_of[rows_of(keys, pair_keys(sides.square, sides.tail))]
    b = a[sides.following]

    row, _, far = _segments_at(roads, point)
    distinct = np.unique(pair_keys(row, far), return_index=True)[1]
    row, far = row[distinct], far[distinct]
    neighbour = row_of[rows_of(keys, pair_keys(square[row], far))]
    is_entry = np.bincount(row, minlength=len(point)) != 2
    is_entry[row[neighbour == MISSING]] = True
    entries, onward = np.flatnonzero(is_entry), neighbour > row

    side, share = _edge_marks(
        squares, xy[np.stack([a, b], 1)], xy, _thinned(entries, square), square
    )
    on_edge, is_new = a[side], share > 0
    on_edge[is_new] = new = len(point) + np.arange(is_new.sum())
    entries = np.append(entries, on_edge[shared[side]])
    side, share = side[is_new], share[is_new]
    before = np.where(places_in_runs(side) > 0, new - 1, a[side])
    tail = np.concatenate([row[onward], before, b[side]])
    head = np.concatenate([neighbour[onward], new, new])
    between = np.stack([np.append(point, point[end[side]]) for end in (a, b)], 1)
    square = np.append(square, sides.square[side])
    xy = np.append(xy, xy[a[side]] + share * (xy[b[side]] - xy[a[side]]))

    is_entry, is_corner, is_chosen = np.zeros((3, len(xy)), np.bool_)
    is_entry[_thinned(entries, square)] = True
    is_corner[_corners(xy, a, b, b[sides.following], square)] = True
    is_chosen[on_edge] = True
    columns = square, xy, between, is_entry, is_corner, is_chosen | is_entry | is_corner
    order = np.argsort(square, kind="stable")
    moved = np.argsort(order)
    first_link, links = grouped(moved[np.append(tail, head)], len(xy))
    linked = places_in_runs(square[order])[moved[np.append(head, tail)[links]]]
    return Plan._make([*(column[order] for column in columns), first_link, indexes(linked)])


def _thinned(entries: Integers, square: Indexes) -> Integers:
    entries = entries[np.argsort(square[entries], kind="stable")]
    owner = square[entries]
    stride = -(-np.bincount(owner) // _MOST_ENTRIES)
    return entries[places_in_runs(owner) % stride[owner] == 0]


def _corners(xy: Positions, a: Integers, b: Integers, c: Integers, square: Indexes) -> Integers:
    """Of the points b between a and c, list those that jut the furthest into their squares."""
    to_the_left = ((xy[b] - xy[a]).conjugate() * (xy[c] - xy[b])).imag
    jutting = b[to_the_left < 0]
    jutting = jutting[np.lexsort((jutting, to_the_left[to_the_left < 0], square[jutting]))]
    return jutting[places_in_runs(square[jutting]) < _MOST_CORNERS]


def _edge_marks(
    squares: Squares, lines: Positions, xy: Positions, entries: Integers, square: Indexes
) -> tuple[Integers, Floats]:
    """Give sides and shares of them, in order: evenly spread, and straight across from entries.

    A long quay needs a line from each entry to the other side.
    """
    counts = _counts_along(squares.sides.square, np.abs(lines[:, 1] - lines[:, 0]))
    side, step = counted(counts)
    first, owner = run_starts(squares.sides.square, len(squares.way)), square[entries]
    facing, share = np.empty(len(entries), np.int32), np.zeros(len(entries))
    _find_opposites(xy[entries], first[owner], first[owner + 1], lines, facing, share)
    marks = np.append(side + 1j * (step / counts[side]), (facing + 1j * share)[facing != NONE])
    marks = np.unique(marks)
    return marks.real.astype(np.int64), marks.imag


@inner_kernel
def _find_opposites(
    entries: Positions,
    start: Indexes,
    end: Indexes,
    sides: Positions,
    facing: Indexes,
    shares: Floats,
) -> None:
    """Of each entry's sides, `start` up to `end`, find the nearest that is straight across."""
    for entry in range(len(entries)):
        facing[entry], least = NONE, np.inf
        for side in range(start[entry], end[entry]):
            along = sides[side, 1] - sides[side, 0]
            metres = max(abs(along), 1e-6)
            offset = along.conjugate() * (entries[entry] - sides[side, 0])
            share, width = offset.real / (metres * metres), offset.imag / metres
            if 0 < share < 1 and _LEAST_WIDTH_M < width < least:
                facing[entry], shares[entry], least = side, share, width


def _counts_along(square: Indexes, metres: Floats) -> Integers:
    """Tell how many points each side gets. A short one gets none if there is one just before."""
    spacing_m = np.maximum(np.bincount(square, metres) / _MOST_ON_THE_EDGE, _SPACING_M)[square]
    counts = np.ceil(metres / spacing_m).astype(np.int64)
    columns = places_in_runs(square), metres, spacing_m, metres / counts.clip(min=1)
    since_m, gets = math.inf, []
    for place, length, spacing, step in zip(*(c.tolist() for c in columns), strict=True):
        gets.append(place == 0 or since_m + length > spacing)
        since_m = step if gets[-1] else since_m + step
    return counts * np.array(gets)
