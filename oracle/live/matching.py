"""Finds the roads that a change means, and tells how well it fits them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.kernel import kernel, wide
from oracle.base.spatial_index import rows_by
from oracle.base.structures import home_slot
from oracle.contents import Contents
from oracle.errors import InvalidRequestError
from oracle.live.areas import Polygons, checked_polygons
from oracle.live.records import Record
from oracle.live.speeds import read_speeds
from oracle.network.graph import DEGREE, Graph, NodeTable, Shapes, Ways
from oracle.network.map_data import NO_NODE_ID
from oracle.network.metric import NO_SLOWDOWNS, Slowdowns
from oracle.network.network import Network
from oracle.network.segments import GLOBE_RADIUS
from oracle.network.weights import CENTISECONDS_PER_CM_AT_1_KMH, UNREACHABLE, unpack
from oracle.results import Change

_NAMED_GAPS = 3


class Matcher:
    def __init__(self, contents: Contents, node_ids: Callable[[Any], Integers]) -> None:
        self._network, self._metric, self._node_ids = contents.network, contents.metric, node_ids
        self._ways = Ways(contents.network.way)

    def match(self, record: Record, owner: int) -> tuple[Slowdowns, Change]:
        """Raises where this oracle lacks the data that the change needs."""
        id_, profile = record["id"], self._metric.profile
        if profile not in record.get("profiles", [profile]):
            return NO_SLOWDOWNS, Change(id_, record, False, ["It is for other profiles."])
        notes: list[str] = []
        parts, kmh = self._parts(record, notes)
        arc, start, end = parts.T
        length = self._network.shapes.edge_length[arc >> 1]
        # A row must have a length to count, though its edge may have none.
        end = end + (length == 0)
        usable = (self._metric.road_weight[arc] < UNREACHABLE) & (start < end)
        arc, start, end, kmh = arc[usable], start[usable], end[usable], kmh[usable]
        delay, capped = self._delays(record, arc, kmh)
        if capped:
            notes.append("A speed above the built one is capped at it: roads can only slow down.")
        if not len(arc):
            against = " in a direction that is open" if len(parts) else ""
            notes.append(f"It matches no road of the {profile or 'given'} network{against}.")
        rows = Slowdowns(arc, start, end, delay, np.full(len(arc), owner))
        return rows.take(delay > 0), Change(id_, record, bool(len(arc)), notes, capped)

    def _parts(self, record: Record, notes: list[str]) -> tuple[Integers, Floats]:
        """Give rows of arc, start and end, and the speed on each."""
        kmh = None
        if "way" in record:
            parts = self._of_way(record["way"])
        elif "area" in record:
            if not self._network.on_globe:
                raise InvalidRequestError("This graph has no coordinates to lay an area over.")
            parts = parts_inside(self._network, checked_polygons("area", record["area"]))
            parts[:, 0] *= 2
        elif "nodes" in record:
            nodes = record["nodes"]
            parts = self._between(nodes[:-1], nodes[1:], notes)[:, 1:]
        else:
            speeds = read_speeds(record["speeds"])
            rows = self._between(speeds.start, speeds.end, notes)
            parts, kmh = rows[:, 1:], speeds.kmh[rows[:, 0]]
        if kmh is None:
            kmh = np.full(len(parts), record.get("speed_kmh", 0.0))
        if record.get("both_ways", "speeds" not in record):
            return np.concatenate([parts, parts ^ np.array([1, 0, 0])]), np.tile(kmh, 2)
        return parts, kmh

    def _of_way(self, way: int) -> Integers:
        if not len(self._network.way):
            raise InvalidRequestError(
                "This oracle's file does not hold the ids of ways: rebuild it, or give nodes."
                if self._metric.profile
                else "A graph has no ways: give nodes."
            )
        edges = self._ways.edges_of(way)
        parts = np.zeros((len(edges), 3), np.int64)
        parts[:, 0], parts[:, 2] = 2 * edges, self._network.shapes.edge_length[edges]
        return parts

    def _between(self, starts: Any, ends: Any, notes: list[str]) -> Integers:
        network, ids = self._network, (self._node_ids(starts), self._node_ids(ends))
        rows = parts_between(network.graph, network.shapes, network.nodes, *ids)
        gaps = np.flatnonzero(np.bincount(rows[:, 0], minlength=len(starts)) == 0)
        if len(gaps):
            pairs = ", ".join(f"{starts[gap]} to {ends[gap]}" for gap in gaps[:_NAMED_GAPS])
            notes.append(
                f"No road joins {len(gaps):,} of its {len(starts):,} pairs of nodes: "
                f"{pairs:.200}{' and more' if len(gaps) > _NAMED_GAPS else ''}."
            )
        return rows

    def _delays(self, record: Record, arc: Integers, kmh: Floats) -> tuple[Floats, bool]:
        factor = record.get("factor", 0.0)
        if not factor and not kmh.any():
            return np.full(len(arc), np.inf), False
        if not self._metric.has_durations or not (factor or self._metric.has_lengths):
            lacking = "lengths" if self._metric.has_durations else "travel times"
            raise InvalidRequestError(f"This graph has no {lacking}, so a speed means nothing.")
        centimetres, built = unpack(self._metric.road_weight[arc], self._metric.by_time)
        if factor:
            return built * (1 / max(factor, 1e-30) - 1), factor > 1 and len(arc) > 0
        at_speed = centimetres * CENTISECONDS_PER_CM_AT_1_KMH / np.maximum(kmh, 1e-30)
        delay = np.where(kmh > 0, at_speed - built, np.inf)
        # The built time is rounded, so the built speed itself may seem half a hundredth off.
        delay[np.abs(delay) <= 0.5] = 0
        return delay, bool((delay < 0).any())


def parts_inside(network: Network, polygons: Polygons) -> Integers:
    """Give rows of an edge, and the centimetres along it at which a part starts and ends."""
    import shapely

    rows = [np.empty((0, 3), np.int64)]
    for shell, *holes in polygons:
        # A ring that crosses itself still says which ground is meant.
        area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure")
        if not area.is_empty:
            index = network.segments
            box = _box_around(*area.bounds)
            near = rows_by(index.boxes, index.first_box, len(index.ends), box)
            rows.append(_clipped(network, indexes(near), area))
    return np.concatenate(rows)


def _clipped(network: Network, segments: Indexes, area: Any) -> Integers:
    import shapely

    ends = network.shapes.coordinates[network.segments.ends[segments]][..., ::-1] / DEGREE
    # A segment over the 180th meridian is moved to the area's side of it.
    ends[..., 0] += 360 * np.rint((ends[:, :1, 0] - ends[..., 0]) / 360)
    ends[..., 0] += (
        360
        * np.rint((area.centroid.x - ends[:, :1, 0]) / 360)
        * (np.abs(ends[..., 0]).max(1, keepdims=True) > 180)
    )
    span = ends[:, 1] - ends[:, 0]
    has_length = span.any(1)
    segments, ends, span = segments[has_length], ends[has_length], span[has_length]
    lines = shapely.linestrings(ends)
    shapely.prepare(area)
    whole = np.flatnonzero(shapely.covers(area, lines))
    crossing = np.setdiff1d(np.flatnonzero(shapely.intersects(area, lines)), whole)
    pieces, cut = shapely.get_parts(shapely.intersection(lines[crossing], area), return_index=True)
    is_line = shapely.get_dimensions(pieces) == 1
    pieces, cut = pieces[is_line], crossing[cut[is_line]]
    tips = np.stack([shapely.get_coordinates(shapely.get_point(pieces, at)) for at in (0, -1)], 1)
    toward = span[cut, None]
    shares = ((tips - ends[cut, :1]) * toward).sum(2) / (toward * toward).sum(2)
    shares = np.concatenate([np.tile([0.0, 1.0], (len(whole), 1)), np.sort(shares, 1)])
    segments = segments[np.concatenate([whole, cut])]
    spans = network.segment_spans(segments)
    along = np.rint(spans[:, :1] + shares * np.diff(spans)).astype(np.int64)
    return np.column_stack([network.segments.owner[segments], along])


def _box_around(west: float, south: float, east: float, north: float) -> Floats:
    """Give three least and three greatest coordinates in the space of the segment index."""
    lat = np.radians([south, north, min(max(0, south), north)])
    lon = np.radians(np.clip([-180, -90, 0, 90, 180], west, east))
    x, y = np.outer(np.cos(lat), np.cos(lon)), np.outer(np.cos(lat), np.sin(lon))
    box = [x.min(), y.min(), np.sin(lat[0]), x.max(), y.max(), np.sin(lat[1])]
    return np.array(box) * GLOBE_RADIUS


Part = tuple[int, int, int, int]
"""The pair of nodes, an arc, and the least and greatest centimetres along its edge."""

_MOST_EDGES = 1_000
_FAR = 1 << 60


@kernel
def parts_between(
    graph: Graph, shapes: Shapes, nodes: NodeTable, starts: Integers, ends: Integers
) -> Integers:
    """Give rows of `Part` for each pair of node ids, whichever way the road may be used.

    Nodes that are neighbours get every road that joins them. Others get the shortest that passes
    no junction, so a run may leave out the nodes that only shape a road.
    """
    found = [(0, 0, 0, 0)][:0]
    for pair in range(len(starts)):
        best, least, are_neighbours = found[:0], _FAR, False
        # The two sides of a barrier share an id, and stand in the same run of slots.
        slot = home_slot(starts[pair], len(nodes.slots))
        while nodes.slots[slot] != NONE:
            point = wide(nodes.slots[slot])
            slot = slot + 1 if slot + 1 < len(nodes.slots) else 0
            if nodes.node_id[point] != starts[pair] or ends[pair] == NO_NODE_ID:
                continue
            for arc, shape in _ways_out(graph, shapes, point):
                parts, skips = _follow(graph, shapes, nodes, pair, arc, shape, ends[pair])
                length = sum([part[3] - part[2] for part in parts])
                if parts and not skips:
                    found.extend(parts)
                    are_neighbours = True
                elif parts and length < least:
                    best, least = parts, length
        if not are_neighbours:
            found.extend(best)
    rows = np.empty((len(found), 4), np.int64)
    for row, part in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = part
    return rows


@kernel
def _ways_out(graph: Graph, shapes: Shapes, point: int) -> list[tuple[int, int]]:
    """List the arcs from a point, each with the point's shape or NONE."""
    shape = point - (len(graph.first_out) - 1)
    if shape >= 0:
        return [(2 * shapes.edge[shape], shape), (2 * shapes.edge[shape] + 1, shape)]
    slots = range(graph.first_out[point], graph.first_out[point + 1])
    return [(wide(graph.arcs[slot]), NONE) for slot in slots]


@kernel
def _follow(
    graph: Graph, shapes: Shapes, nodes: NodeTable, pair: int, arc: int, shape: int, goal: int
) -> tuple[list[Part], bool]:
    """Give the parts up to the goal, or none, and whether they pass another node."""
    parts, skips = [(0, 0, 0, 0)][:0], False
    for _ in range(_MOST_EDGES):
        edge, stride = arc >> 1, -1 if arc & 1 else 1
        low, high = wide(shapes.first_shape[edge]), wide(shapes.first_shape[edge + 1])
        length = wide(shapes.edge_length[edge])
        start = wide(shapes.along[shape]) if shape != NONE else length * (arc & 1)
        shape = shape + stride if shape != NONE else high - 1 if arc & 1 else low
        while low <= shape < high:
            node = nodes.node_id[len(graph.first_out) - 1 + shape]
            if node == goal:
                end = wide(shapes.along[shape])
                parts.append((pair, arc, min(start, end), max(start, end)))
                return parts, skips
            shape, skips = shape + stride, skips or node != NO_NODE_ID
        parts.append((pair, arc, 0, start) if arc & 1 else (pair, arc, start, length))
        vertex = graph.tail[arc ^ 1]
        if nodes.node_id[vertex] == goal:
            return parts, skips
        slot = graph.first_out[vertex]
        if graph.first_out[vertex + 1] - slot != 2:
            break
        skips = skips or nodes.node_id[vertex] != NO_NODE_ID
        arc, shape = graph.arcs[slot] + graph.arcs[slot + 1] - (arc ^ 1), NONE
    return parts[:0], skips
