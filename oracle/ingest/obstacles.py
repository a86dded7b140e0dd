"""Find the water, railways and motorways that nobody crosses on the way to a road."""

from collections.abc import Iterator

import numpy as np

from oracle.base.arrays import Floats, Indexes
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.outlines import wrapped
from oracle.ingest.osm.elements import Interest, Relation, Tags
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.levels import LEVEL_KEYS, is_aloof, is_bridge
from oracle.network.legs import TOLERANCE_M
from oracle.network.obstacles import near_roads
from oracle.network.roads import NO_SIDES, Roads, Sides
from oracle.network.segment_index import BANK, LINE, LOOSE_BANK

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

_Line = tuple[int, Floats]
"""A kind, and rows of (lon, lat)."""


def _shape_of(tags: Tags) -> str | None:
    if is_bridge(tags) or tags.get("location") in _OFF_THE_GROUND:
        return None
    if any(tags.get(key, "no") != "no" for key in _HARMLESS_IF):
        return None
    if tags.get("natural") == "coastline":
        return "coast"
    if any(tags.get(key) in values for key, values in _WATERS.items()):
        return "water"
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
    shapes = [_shape_of(tags) for tags in store.tags]
    lines: list[_Line] = []
    for way in np.flatnonzero(np.array(shapes, np.bool_)[store.way_tag_set]).tolist():
        shape = shapes[store.way_tag_set[way]]
        for points in _unclipped(store, store.nodes_of(way)):
            if shape == "water":
                lines += _shore(points, water_inside=True)
            else:  # A coastline is drawn with the sea on its right.
                lines.append((BANK if shape == "coast" else LINE, points))
    for relation in store.relations:
        is_area = store.tags[relation.tag_set].get("type") == "multipolygon"
        if is_area and shapes[relation.tag_set] == "water":
            lines += _shores_of(store, relation)
    return near_roads(_simplified(lines), roads) if lines else NO_SIDES


def _unclipped(store: Store, nodes: Indexes) -> Iterator[Floats]:
    for run in np.split(nodes, np.flatnonzero(nodes == MISSING)):
        if len(rows := run[run != MISSING]) > 1:
            yield np.stack([store.nodes.lon[rows], store.nodes.lat[rows]], 1)


def _shores_of(store: Store, relation: Relation) -> Iterator[_Line]:
    import shapely

    for roles, water_inside in ((("outer", ""), True), (("inner",), False)):
        ids = np.array([id_ for role in roles for id_ in relation.ids("way", role)], np.int64)
        ways = [way for way in rows_of(store.way_id, ids) if way != MISSING]
        parts = [points for way in ways for points in _unclipped(store, store.nodes_of(way))]
        for ring in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))):
            yield from _shore(shapely.get_coordinates(ring), water_inside)


def _shore(points: Floats, water_inside: bool) -> Iterator[_Line]:
    """Turn a ring so that the water is on its right. A clipped one does not tell where that is."""
    if (points[0] != points[-1]).any():
        yield LOOSE_BANK, points
        return
    x, y = _flat(points, points[:1]).T
    if not water_inside or np.hypot(np.diff(x), np.diff(y)).sum() >= _LEAST_SHORE_M:
        clockwise = x[:-1] @ y[1:] < x[1:] @ y[:-1]
        yield BANK, points if clockwise == water_inside else points[::-1]


def _flat(points: Floats, origins: Floats) -> Floats:
    """Give metres east and north."""
    return wrapped(points - origins) * _scale(origins)


def _scale(origins: Floats) -> Floats:
    return _METRES_PER_DEGREE * np.cos(np.radians(origins[:, 1:] * (1, 0)))


def _simplified(lines: list[_Line]) -> Sides:
    import shapely

    kinds, parts = zip(*lines, strict=True)
    origins = np.array([points[0] for points in parts])
    line = np.repeat(np.arange(len(parts)), [len(points) for points in parts])
    flat = shapely.linestrings(_flat(np.concatenate(parts), origins[line]), indices=line)
    metres, line = shapely.get_coordinates(shapely.simplify(flat, TOLERANCE_M), return_index=True)
    lon, lat = (origins[line] + metres / _scale(origins[line])).T
    tail = np.flatnonzero(line[:-1] == line[1:])
    ends = np.stack([tail, tail + 1], 1)
    return Sides(lat[ends], wrapped(lon)[ends], np.array(kinds, np.uint8)[line[tail]])
