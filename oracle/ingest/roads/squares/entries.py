"""Where the roads meet the squares."""

import numpy as np
import shapely

from oracle.base.arrays import Flags, Indexes, Integers, pair_keys, spans
from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.store import Store, rows_of
from oracle.ingest.roads.levels import is_bridge
from oracle.ingest.roads.squares.finding import Squares
from oracle.network.map_data import Roads

_STRIPS_PER_DEGREE = 2000
_MARGIN_DEGREES = 1e-6


def segments_at(roads: Roads, points: Indexes) -> tuple[Integers, Integers, Indexes]:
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
    """List the segments that join pairs of points, and before that, which pair each joins."""
    pair, segment, far = segments_at(roads, a)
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

    pair, segment, _ = segments_at(roads, point)
    pair, segment = pair[open_sided[segment]], segment[open_sided[segment]]
    of_road = store.way_tag_set[rows_of(store.way_id, roads.way[segment])]
    of_square = squares.tag_set[square[pair]]
    level, numbers = np.zeros(len(store.tags), np.int32), dict[object, int]()
    for tag_set in np.union1d(of_road, of_square).tolist():
        level[tag_set] = numbers.setdefault(_level(store.tags[tag_set]), len(numbers))
    pair = np.unique(pair[level[of_road] == level[of_square]])
    pair = pair[np.lexsort([point[pair], roads.lat[point[pair]], square[pair]])]
    return square[pair], point[pair]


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
    """Equal for things between which one can step."""
    in_tunnel = tags.get("tunnel", "no") != "no"
    indoors = tags.get("indoor", "no") != "no" or tags.get("highway") == "corridor"
    layer = tags.get("layer", "1" if is_bridge(tags) else "0")
    return layer, tags.get("level", "0"), in_tunnel, indoors, tags.get("location")
