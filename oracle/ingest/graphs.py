"""A networkx graph as a network. Nothing is merged or snapped: nodes are vertices as they stand."""

import math
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NO_INTEGERS, Floats, Integers, firsts, frozen, indexes
from oracle.base.globe import flat_drawing, great_circle_m, to_degrees
from oracle.errors import InputError
from oracle.network.assembly import Attached, fixed_point
from oracle.network.graph import Graph, Shapes, edge_lines, graph_of, line_segments, node_table
from oracle.network.map_data import NO_NODE_ID, Place, plain_roads
from oracle.network.metric import Metric
from oracle.network.network import DoorTable, Network
from oracle.network.road_kinds import road_index
from oracle.network.segments import SegmentIndex, segment_index
from oracle.network.weights import UNREACHABLE, check_range, pack, unpack

Line = tuple[tuple[float, float], ...]
"""An edge's geometry with its ends, or nothing for a straight edge."""

_METRIC_OF_WEIGHT = {"length": "distance", "travel_time": "time"}
_OTHER_FIGURE = {"length": "travel_time", "travel_time": "length"}


class _Edge(NamedTuple):
    tail: int
    head: int
    line: Line
    weights: list[int]
    """Along the edge and against it."""


def attach_graph(graph: Any, labels: Mapping[Any, Iterable[str] | str], weight: str) -> Attached:
    """Make a facility of each labelled node."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"Expected a networkx graph, not a {type(graph).__name__}.")
    if len(graph) == 0:
        raise InputError("The graph has no nodes.")
    nodes = list(graph)
    number = {node: index for index, node in enumerate(nodes)}
    other = _OTHER_FIGURE.get(weight)
    if not all(other in data for *_, data in graph.edges(data=True)):
        other = None
    positions, on_globe = _graph_positions(graph)
    edges = _edges(graph, number, weight, other, with_lines=positions is not None)
    lines = [edge.line for edge in edges]
    if positions is not None and not on_globe and (found := _unprojected(graph, positions, lines)):
        (positions, lines), on_globe = found, True
    plain_ids = all(_is_id(node) for node in nodes)
    labelled = sorted(_labelled_vertices(labels, number).items())
    weights = np.array([part for edge in edges for part in edge.weights], np.int64)
    metric = Metric(
        _METRIC_OF_WEIGHT.get(weight, str(weight)),
        by_time=weight == "travel_time",
        road_weight=weights,
        routing_weight=weights,
        turn_delay=NO_INTEGERS,
        door_leg=np.zeros(len(labelled), np.int64),
        has_lengths="length" in (weight, other),
        has_durations="travel_time" in (weight, other),
    )
    network, drawing = _lay_out(
        graph_of(len(nodes), indexes([end for edge in edges for end in edge[:2]])),
        metric,
        np.array(nodes if plain_ids else range(len(nodes)), np.int64),
        positions,
        lines,
        on_globe=on_globe,
    )
    vertices = indexes([vertex for vertex, _ in labelled])
    lon, lat = (
        np.full((2, len(nodes)), np.nan) if positions is None or not on_globe else positions.T
    )
    places = [
        _place(nodes[v], graph.nodes[nodes[v]], lat[v], lon[v], names) for v, names in labelled
    ]
    doors = fixed_point(lat[vertices], lon[vertices]) if on_globe else np.empty((0, 2), np.int32)
    return Attached(
        network,
        frozen(metric),
        places,
        frozen(DoorTable(vertices, indexes(np.arange(len(vertices))), doors)),
        drawing,
        graph.is_directed(),
        None if plain_ids else [_storable(node) for node in nodes],
        {"attribution": None, "left_out": {}},
    )


def _edges(
    graph: Any, number: dict[Hashable, int], weight: str, other: str | None, with_lines: bool
) -> list[_Edge]:
    """List the edges. Two opposite arcs of one shape are one road, on which a point can turn."""
    edges = []
    unpaired: dict[tuple[int, int, Line], list[_Edge]] = defaultdict(list)
    for start, end, data in graph.edges(data=True):
        cost = _hundredths(start, end, data, weight)
        packed = pack(cost, _hundredths(start, end, data, other) if other else 0, by_time=False)
        shape = getattr(data.get("geometry"), "coords", ()) if with_lines else ()
        tail, head, line = number[start], number[end], tuple(point[:2] for point in shape)
        if not graph.is_directed():
            edges.append(_Edge(tail, head, line, [packed, packed]))
        elif opposite := unpaired[head, tail, line[::-1]]:
            opposite.pop(0).weights[1] = packed
        else:
            edges.append(_Edge(tail, head, line, [packed, UNREACHABLE]))
            unpaired[tail, head, line].append(edges[-1])
    return edges


def _hundredths(start: Hashable, end: Hashable, data: Mapping[str, Any], name: str) -> int:
    if name not in data:
        known = ", ".join(map(repr, data)) or "no attributes"
        raise InputError(f"The edge ({start!r}, {end!r}) has no {name!r}. It has {known}.")
    value: Any = data[name]
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(
            f"The {name!r} of the edge ({start!r}, {end!r}) is {value!r}: "
            "it must be a finite number, 0 or more."
        )
    check_range(float(value) * 100, f"The {name!r} of an edge")
    return round(float(value) * 100)


def _labelled_vertices(
    labels: Mapping[Any, Iterable[str] | str], number: dict[Hashable, int]
) -> dict[int, list[str]]:
    if not isinstance(labels, Mapping):
        raise InputError("`labels` must map nodes to their labels, as {7: ['school']} does.")
    by_vertex = {}
    for node, given in labels.items():
        if node not in number:
            raise InputError(f"The labelled node {node!r} is not in the graph.")
        names = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        if not all(isinstance(name, str) and name.strip() for name in names):
            raise InputError(f"The labels of node {node!r} must be non-empty texts: {given!r}.")
        if names:
            by_vertex[number[node]] = [str(name) for name in names]
    return by_vertex


def _place(
    node: Hashable, data: dict[Any, Any], lat: float, lon: float, labels: list[str]
) -> Place:
    tags = {str(key): value for key, value in data.items() if isinstance(value, str)}
    return Place(f"node/{_storable(node)}", tags.get("name"), lat, lon, labels, tags)


def _is_id(node: Hashable) -> bool:
    return isinstance(node, int | np.integer) and -(2**63) < int(node) < 2**63


def _storable(node: Any) -> Any:
    """Give an equal name that a pickle without classes can hold."""
    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, tuple):
        return tuple(map(_storable, node))
    if type(node) in (int, float, str, bytes, bool):
        return node
    raise InputError(
        f"The node {node!r} is a {type(node).__name__}. Nodes must be numbers, texts or tuples of "
        "them: networkx.relabel_nodes renames them."
    )


_DEGREE_SYSTEMS = ("4326", "wgs84", "wgs 84", "crs84", "longlat", "4269", "4258")


def _graph_positions(graph: Any) -> tuple[Floats | None, bool]:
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


def _unprojected(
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


def _lay_out(
    graph: Graph,
    metric: Metric,
    node_id: Integers,
    positions: Floats | None,
    lines: list[Line],
    *,
    on_globe: bool,
) -> tuple[Network, Floats | None]:
    """Give the network, and its drawing."""
    bends: list[Line] = [()] * len(lines)
    if positions is not None:
        starts = positions[graph.tail[::2]]
        bends = [_inner_points(line, start) for line, start in zip(lines, starts, strict=True)]
        positions = np.concatenate([positions, np.reshape([p for b in bends for p in b], (-1, 2))])
    counts = indexes([len(bend) for bend in bends])
    length = unpack(metric.road_weight[::2], metric.by_time)[0]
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
        shapes, segments = _on_globe(graph, shapes, lat, lon, metric)
        positions = flat_drawing(lat, lon)
    node_id = np.concatenate([node_id, np.full(counts.sum(), NO_NODE_ID)])
    nodes = node_table(node_id, indexes(np.arange(len(node_id))))
    return Network(graph, frozen(shapes), nodes, segments, indexes([])), positions


def _inner_points(line: Line, start: Floats) -> Line:
    # An undirected graph gives an edge's ends in either order, whichever way its geometry runs.
    if line and np.abs(start - line[-1]).sum() < np.abs(start - line[0]).sum():
        line = line[::-1]
    return line[1:-1]


def _on_globe(
    graph: Graph, shapes: Shapes, lat: Floats, lon: Floats, metric: Metric
) -> tuple[Shapes, SegmentIndex]:
    """Spread each edge's own length over its segments, and index those."""
    edges = indexes(np.arange(len(shapes.edge_length)))
    tail, head, owner = line_segments(*edge_lines(graph, shapes, edges))
    metres = great_circle_m(lat[tail], lon[tail], lat[head], lon[head])
    whole = np.bincount(owner, metres, len(edges))
    length = shapes.edge_length if metric.has_lengths else indexes(np.rint(whole * 100))
    covered = np.cumsum(metres) - (np.cumsum(whole) - whole)[owner]
    fraction = np.clip(covered / np.maximum(whole, 1e-9)[owner], 0, 1)
    along = indexes(np.rint(fraction * length[owner])[head >= graph.vertex_count])
    forward, backward = (metric.road_weight.reshape(-1, 2)[owner] < UNREACHABLE).T.astype(
        np.float64
    )
    unnamed = np.full(len(lat), NO_NODE_ID)
    roads = plain_roads(unnamed, lat, lon, (tail, head), (forward, backward))
    index = road_index(roads, np.rint(metres * 100).astype(np.int64))
    return (
        shapes._replace(along=along, edge_length=length, coordinates=fixed_point(lat, lon)),
        index._replace(owner=frozen(owner[index.owner])),
    )
