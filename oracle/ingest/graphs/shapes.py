"""Where the nodes and edges of a networkx graph lie."""

import warnings
from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Integers, firsts, frozen, indexes
from oracle.base.globe import flat_drawing, great_circle_m, to_degrees
from oracle.errors import InputError
from oracle.network.assembly import fixed_point
from oracle.network.graph import Graph, Shapes, edge_lines, line_segments, node_table
from oracle.network.map_data import NO_NODE_ID, plain_roads
from oracle.network.network import Network
from oracle.network.road_kinds import road_index
from oracle.network.segments import SegmentIndex, segment_index
from oracle.network.weights import UNREACHABLE, unpack

Line = tuple[tuple[float, float], ...]
"""An edge's geometry with its ends, or nothing for a straight edge."""

_DEGREE_SYSTEMS = ("4326", "wgs84", "wgs 84", "crs84", "longlat", "4269", "4258")


def graph_positions(graph: Any) -> tuple[Floats | None, bool]:
    """Give a row of (x, y) for each node, if all have one, and whether those are lon and lat."""
    attributes = [data for _, data in graph.nodes(data=True)]
    for keys in (("x", "y"), ("lon", "lat"), ("pos",)):
        if all(key in data for data in attributes for key in keys):
            break
    else:
        return None, False
    try:
        rows = [
            data["pos"][:2] if keys == ("pos",) else [data[k] for k in keys] for data in attributes
        ]
        positions = np.array(rows, np.float64).reshape(len(rows), 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"The nodes' {' and '.join(keys)} must be numbers: {error}.") from None
    if not np.isfinite(positions).all():
        node = list(graph)[int(np.argmin(np.isfinite(positions).all(1)))]
        raise InputError(f"The position of node {node!r} is not finite.")
    system = str(graph.graph.get("crs", "wgs84")).lower()
    # A projection's definition names the datum that it is made from, so it is ruled out first.
    in_degrees = any(name in system for name in _DEGREE_SYSTEMS) and (
        "proj" not in system or "longlat" in system
    )
    in_range = bool((np.abs(positions) <= (180, 90)).all())
    return positions, keys != ("pos",) and in_range and (in_degrees or keys == ("lon", "lat"))


def unprojected(
    graph: Any, positions: Floats, lines: list[Line]
) -> tuple[Floats, list[Line]] | None:
    """Give the nodes and lines in degrees, if the graph names the system of its x and y."""
    crs = graph.graph.get("crs")
    if crs is None or not all("x" in data and "y" in data for _, data in graph.nodes(data=True)):
        return None
    bends = np.reshape([point for line in lines for point in line], (-1, 2))
    try:
        x, y = np.concatenate([positions, bends]).T
        degrees = np.stack(to_degrees(x, y, crs), 1)
    except InputError as error:
        warnings.warn(f"The graph will take nodes, but no points: {error}", stacklevel=4)
        return None
    if not (np.abs(degrees) <= (180, 90)).all():
        return None
    rest = map(tuple, degrees[len(positions) :].tolist())
    return degrees[: len(positions)], [tuple(next(rest) for _ in line) for line in lines]


def lay_out(
    graph: Graph,
    node_id: Integers,
    positions: Floats | None,
    lines: list[Line],
    *,
    on_globe: bool,
    by_time: bool,
    has_lengths: bool,
) -> tuple[Network, Floats | None]:
    """Give the network, and its drawing."""
    bends: list[Line] = [()] * len(lines)
    if positions is not None:
        starts = positions[graph.tail[::2]]
        bends = [_inner_points(line, start) for line, start in zip(lines, starts, strict=True)]
        positions = np.concatenate([positions, np.reshape([p for b in bends for p in b], (-1, 2))])
    counts = indexes([len(bend) for bend in bends])
    length = unpack(graph.weight[::2], by_time)[0]
    shapes = Shapes(
        firsts(counts),
        indexes(np.repeat(np.arange(len(counts)), counts)),
        np.zeros(counts.sum(), np.int32),
        indexes(length),
        np.empty((0, 2), np.int32),
    )
    no_points = np.empty(0)
    segments = segment_index(
        no_points, no_points, np.empty((0, 2), np.int32), indexes([]), np.empty(0, np.uint8)
    )
    if on_globe and positions is not None:
        lon, lat = positions.T
        shapes, segments = _on_globe(graph, shapes, lat, lon, has_lengths)
        positions = flat_drawing(lat, lon)
    node_id = np.concatenate([node_id, np.full(counts.sum(), NO_NODE_ID)])
    nodes = node_table(node_id, indexes(np.arange(len(node_id))))
    return Network(graph, frozen(shapes), nodes, segments, indexes([]), by_time), positions


def _inner_points(line: Line, start: Floats) -> Line:
    # An undirected graph gives an edge's ends in either order, whichever way its geometry runs.
    if line and np.abs(start - line[-1]).sum() < np.abs(start - line[0]).sum():
        line = line[::-1]
    return line[1:-1]


def _on_globe(
    graph: Graph, shapes: Shapes, lat: Floats, lon: Floats, has_lengths: bool
) -> tuple[Shapes, SegmentIndex]:
    """Spread each edge's own length over its segments, and index those."""
    edges = indexes(np.arange(len(shapes.edge_length)))
    tail, head, owner = line_segments(*edge_lines(graph, shapes, edges))
    metres = great_circle_m(lat[tail], lon[tail], lat[head], lon[head])
    whole = np.bincount(owner, metres, len(edges))
    length = shapes.edge_length if has_lengths else indexes(np.rint(whole * 100))
    covered = np.cumsum(metres) - (np.cumsum(whole) - whole)[owner]
    fraction = np.clip(covered / np.maximum(whole, 1e-9)[owner], 0, 1)
    along = indexes(np.rint(fraction * length[owner])[head >= graph.vertex_count])
    forward, backward = (graph.weight.reshape(-1, 2)[owner] < UNREACHABLE).T.astype(np.float64)
    unnamed = np.full(len(lat), NO_NODE_ID)
    roads = plain_roads(unnamed, lat, lon, (tail, head), (forward, backward))
    index = road_index(roads, np.rint(metres * 100).astype(np.int64))
    return (
        shapes._replace(along=along, edge_length=length, coordinates=fixed_point(lat, lon)),
        index._replace(owner=frozen(owner[index.owner])),
    )
