"""A networkx graph as a network. Nothing is merged or snapped: nodes are vertices as they stand."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Integers, frozen, indexes
from oracle.errors import InputError
from oracle.ingest.graphs.shapes import Line, graph_positions, lay_out, unprojected
from oracle.network.assembly import Attached, fixed_point
from oracle.network.graph import graph_of
from oracle.network.map_data import Place
from oracle.network.network import Sites
from oracle.network.weights import UNREACHABLE, check_range, pack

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
    positions, on_globe = graph_positions(graph)
    edges = _edges(graph, number, weight, other, with_lines=positions is not None)
    lines = [edge.line for edge in edges]
    if positions is not None and not on_globe and (found := unprojected(graph, positions, lines)):
        (positions, lines), on_globe = found, True
    plain_ids = all(_is_id(node) for node in nodes)
    network, drawing = lay_out(
        graph_of(
            len(nodes),
            indexes([end for edge in edges for end in edge[:2]]),
            np.array([part for edge in edges for part in edge.weights], np.int64),
        ),
        np.array(nodes if plain_ids else range(len(nodes)), np.int64),
        positions,
        lines,
        on_globe=on_globe,
        by_time=weight == "travel_time",
        has_lengths="length" in (weight, other),
    )
    labelled = sorted(_labelled_vertices(labels, number).items())
    vertices = indexes([vertex for vertex, _ in labelled])
    lon, lat = (
        np.full((2, len(nodes)), np.nan) if positions is None or not on_globe else positions.T
    )
    places = [
        _place(nodes[v], graph.nodes[nodes[v]], lat[v], lon[v], names) for v, names in labelled
    ]
    doors = fixed_point(lat[vertices], lon[vertices]) if on_globe else np.empty((0, 2), np.int32)
    offset: Integers = np.zeros(len(vertices), np.int64)
    facts: dict[str, Any] = {
        "profile": None,
        "metric": _METRIC_OF_WEIGHT.get(weight, str(weight)),
        "has_lengths": "length" in (weight, other),
        "has_durations": "travel_time" in (weight, other),
        "attribution": None,
        "left_out": {},
    }
    return Attached(
        network,
        places,
        frozen(Sites(vertices, offset, indexes(np.arange(len(vertices))), doors)),
        drawing,
        graph.is_directed(),
        None if plain_ids else [_storable(node) for node in nodes],
        facts,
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
