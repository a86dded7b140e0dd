"""Find the water, railways and motorways that nobody crosses on the way to a road."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from oracle.base.arrays import Floats, Indexes
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.polygons import wrapped
from oracle.ingest.osm import Interest, Relation, Tags
from oracle.ingest.roads.tags import LEVEL_KEYS, is_aloof, is_bridge
from oracle.ingest.store import MISSING, Store, judged, rows_of
from oracle.network.map_data import NO_SIDES, Roads, Sides
from oracle.network.road_kinds import near_roads
from oracle.network.segments import BANK, LINE, LOOSE_BANK, TOLERANCE_M, WATERWAY

_LINES = {
    # By its definition a stream can be jumped, and so can a ditch.
    "waterway": ("river", "canal", "tidal_channel"),
    "railway": ("rail", "light_rail", "narrow_gauge", "preserved", "funicular"),
    "highway": ("motorway", "motorway_link"),
}
_WATERS = {"natural": ("water",), "waterway": ("riverbank", "dock"), "landuse": ("reservoir",)}
_HARMLESS_IF = ("tunnel", "covered", "intermittent", "disused", "abandoned", "embedded")
_OFF_THE_GROUND = ("underground", "overground", "overhead", "indoor", "roof", "rooftop")
_LEAST_SHORE_M = 60.0
"""Water with a shorter shore, such as a fountain, is walked round."""
_METRES_PER_DEGREE = np.radians(EARTH_RADIUS_M)

_Line = tuple[str, Floats]
"""A shape (line, waterway, coast, water or island), and rows of (lon, lat)."""


def _shape_of(tags: Tags) -> str | None:
    if is_bridge(tags) or tags.get("location") in _OFF_THE_GROUND:
        return None
    if any(tags.get(key, "no") != "no" for key in _HARMLESS_IF):
        return None
    if tags.get("natural") == "coastline":
        return "coast"
    if any(tags.get(key) in values for key, values in _WATERS.items()):
        return "water"
    if tags.get("waterway") in _LINES["waterway"]:
        return "waterway"
    if tags.get("motorroad") == "yes" and "highway" in tags:
        return "line"
    if tags.get("railway") == "subway":  # A `layer` may be all that tells of its tunnel.
        return None if is_aloof(tags) else "line"
    if "railway" in tags and "highway" in tags:  # The rails lie in the street.
        return "line" if tags["highway"] in _LINES["highway"] else None
    return "line" if any(tags.get(key) in values for key, values in _LINES.items()) else None


OBSTACLES = Interest(
    {*_LINES, *_WATERS, *_HARMLESS_IF, *LEVEL_KEYS, "type"},
    lambda tags: _shape_of(tags) is not None,
)


def find_obstacles(store: Store, roads: Roads) -> Sides:
    """Give the simplified sides of the obstacles that lie near the roads."""
    shapes = judged(store, store.way_tag_set, _shape_of, object)
    ways = np.flatnonzero(shapes)
    lines = [
        (shape, points)
        for shape, way in zip(shapes[ways], ways.tolist(), strict=True)
        for points in _unclipped(store, store.nodes_of(way))
    ]
    for relation in store.relations:
        tags = store.tags[relation.tag_set]
        if tags.get("type") == "multipolygon" and _shape_of(tags) == "water":
            lines += _shores_of(store, relation)
    sides = _simplified(lines) if lines else NO_SIDES
    return near_roads(sides, roads) if len(sides.kind) else NO_SIDES


def _unclipped(store: Store, nodes: Indexes) -> Iterator[Floats]:
    gaps = (nodes == MISSING).nonzero()[0].tolist()
    for before, after in pairwise([-1, *gaps, len(nodes)]):
        if len(rows := nodes[before + 1 : after]) > 1:
            yield np.array([store.nodes.lon[rows], store.nodes.lat[rows]]).T


def _shores_of(store: Store, relation: Relation) -> Iterator[_Line]:
    import shapely

    for roles, shape in ((("outer", ""), "water"), (("inner",), "island")):
        ids = np.array([id_ for role in roles for id_ in relation.ids("way", role)], np.int64)
        ways = [way for way in rows_of(store.way_id, ids) if way != MISSING]
        parts = [points for way in ways for points in _unclipped(store, store.nodes_of(way))]
        for ring in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))):
            yield shape, shapely.get_coordinates(ring)


def _flat(points: Floats, origins: Floats) -> Floats:
    """Give metres east and north."""
    return wrapped(points - origins) * _scale(origins)


def _scale(origins: Floats) -> Floats:
    return _METRES_PER_DEGREE * np.cos(np.radians(origins[:, 1:] * (1, 0)))


def _simplified(lines: list[_Line]) -> Sides:
    import shapely

    shape, sizes = np.array([shape for shape, _ in lines]), np.array([len(p) for _, p in lines])
    points, line = np.concatenate([p for _, p in lines]), np.repeat(np.arange(len(lines)), sizes)
    origins, ends = points[np.cumsum(sizes) - sizes], points[np.cumsum(sizes) - 1]
    flat = shapely.linestrings(_flat(points, origins[line]), indices=line)

    # A bank has the water on its right, as a coastline is drawn. A clipped shore does not tell.
    is_shore, is_water = np.isin(shape, ("water", "island")), shape == "water"
    is_ring = is_shore & (origins == ends).all(axis=1)
    kinds = np.select(
        [shape == "line", shape == "waterway", is_shore & ~is_ring],
        [LINE, WATERWAY, LOOSE_BANK],
        BANK,
    )
    x, y = shapely.get_coordinates(flat).T
    turning = (x[:-1] * y[1:] - x[1:] * y[:-1]) * (line[:-1] == line[1:])
    backward = is_ring & ((np.bincount(line[1:], turning) < 0) != is_water)
    flat = np.where(backward, shapely.reverse(flat), flat)
    flat[is_ring & is_water & (shapely.length(flat) < _LEAST_SHORE_M)] = None

    metres, line = shapely.get_coordinates(shapely.simplify(flat, TOLERANCE_M), return_index=True)
    lon, lat = (origins[line] + metres / _scale(origins[line])).T
    tail = np.flatnonzero(line[:-1] == line[1:])
    ends = np.stack([tail, tail + 1], 1)
    return Sides(lat[ends], wrapped(lon)[ends], kinds.astype(np.uint8)[line[tail]])
