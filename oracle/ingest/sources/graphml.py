"""Reads GraphML as OSMnx saves it, and turns its arcs back into tagged ways."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from io import BufferedIOBase
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon, to_degrees
from oracle.errors import InputError
from oracle.ingest.osm import IMPLIED, UNNAMED, ListedSource, Tags, id_from
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.tags import keys_read_by, travel_on

_IN_DEGREES = re.compile(r"(?i)^$|epsg:4326\b|proj=(longlat|latlong)|crs84")
_NO_VALUE = ("", "nan", "None")
_NOT_OF_AN_EDGE = {"oneway", "duration", "public_transport"}
"""Arcs tell the direction. The others speak of a whole way, of which an edge is only a part."""
_ONE_WAY = ("true", "yes", "1", "-1", "reverse")
_OPPOSITE = {"forward": "backward", "backward": "forward"}
_MOST_COMBINATIONS = 100_000
_MOST_LENGTH_LOST = 0.02
_METRES_PER_DEGREE = 111_195

Attributes = dict[str, str]
Choices = tuple[tuple[str, tuple[str, ...]], ...]


class Arc(NamedTuple):
    """An edge of the file. `line` runs from `tail` to `head`, and includes both."""

    tail: str
    head: str
    directed: bool
    attributes: Attributes
    line: list[LatLon]


class Graph(NamedTuple):
    nodes: dict[str, Attributes]
    positions: dict[str, LatLon]
    arcs: list[Arc]


def read_graphml(path: Path, content: BufferedIOBase, rules: Rules) -> ListedSource:
    """Make one way of each pair of opposite arcs, and a one-way of each other arc."""
    graph = _read_graph(path, content)
    _require_shapes(path, graph.arcs)
    source = ListedSource()
    ids = {}
    for name, attributes in graph.nodes.items():
        position = graph.positions[name]
        numbered = re.fullmatch(r"-?\d{1,18}", name)
        ids[name] = int(name) if numbered else id_from((name, position))
        tags = {k: v for k, v in attributes.items() if numbered and k != "street_count"}
        source.node_rows.append((ids[name], IMPLIED if numbered else UNNAMED, tags, *position))

    streets = list(_streets(graph.arcs, keys_read_by(rules) - _NOT_OF_AN_EDGE))
    if rules.oneway_keys:
        _require_one_ways(path, streets)
    strictest = {choices: _strictest(choices, rules) for choices in {s[1] for s in streets}}
    for arc, choices, two_way in streets:
        tags = {**strictest[choices], "oneway": "no" if two_way else "yes"}
        if arc.attributes.get("reversed") == "True":
            tags = {_turned(key): value for key, value in tags.items()}
        # Bends get ids of their own, so that a bridge never meets the road below it.
        way = id_from((arc.tail, arc.head, arc.line, choices, two_way))
        bends = dict(enumerate(arc.line[1:-1], start=way))
        source.node_rows += [(id_, UNNAMED, {}, *at) for id_, at in bends.items()]
        refs = [ids[arc.tail], *bends, ids[arc.head]]
        source.way_rows.append((way, IMPLIED, tags, refs))
    return source


def _read_graph(path: Path, content: BufferedIOBase) -> Graph:
    """Read the file, or raise an `InputError` if it cannot be laid on the globe."""
    try:
        crs, nodes, arcs = _parse(content)
    except KeyError as error:
        raise ValueError(f"GraphML: {error} is missing") from error
    for name in (end for arc in arcs for end in arc[:2] if end not in nodes):
        nodes[name] = {}
    points = [_node_xy(path, name, attributes) for name, attributes in nodes.items()]
    shapes = [_shape_xy(arc.attributes.pop("geometry", "")) for arc in arcs]
    points += [point for shape in shapes for point in shape]
    lon, lat = _in_degrees(path, crs, np.array(points).reshape(-1, 2)).round(7).T.tolist()
    degrees = zip(lat, lon, strict=True)
    positions = {name: next(degrees) for name in nodes}
    for arc, shape in zip(arcs, shapes, strict=True):
        start, end = positions[arc.tail], positions[arc.head]
        line = [next(degrees) for _ in shape]
        if line and _apart(line[::-1], start, end) < _apart(line, start, end):
            line.reverse()
        arc.line.extend([start, *line[line[:1] == [start] : len(line) - (line[-1:] == [end])], end])
    return Graph(nodes, positions, arcs)


def _parse(content: BufferedIOBase) -> tuple[str, dict[str, Attributes], list[Arc]]:
    names: dict[str, str] = {}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "graph": {}}
    nodes: dict[str, Attributes] = {}
    arcs: list[Arc] = []
    crs, directed = "", True
    for event, element in iterparse(content, ("start", "end")):
        kind, given = element.tag.rpartition("}")[2], element.attrib
        if event == "start":
            if kind == "graph":
                directed = given.get("edgedefault") != "undirected"
        elif kind == "key":
            name = names[given["id"]] = given.get("attr.name", given["id"])
            for of in defaults:
                if given.get("for", "all") in (of, "all"):
                    defaults[of][name] = element.findtext("{*}default", "")
        elif kind in defaults:
            own = {names[d.attrib["key"]]: d.text or "" for d in element.findall("{*}data")}
            texts = ((key, text.strip()) for key, text in (defaults[kind] | own).items())
            attributes = {key: text for key, text in texts if text not in _NO_VALUE}
            if kind == "node":
                nodes[given["id"]] = attributes
            elif kind == "edge":
                is_arc = given.get("directed", str(directed)).lower() == "true"
                arcs.append(Arc(given["source"], given["target"], is_arc, attributes, []))
            else:
                crs = attributes.get("crs", "")
            element.clear()
    return crs, nodes, arcs


def _node_xy(path: Path, name: str, attributes: Attributes) -> tuple[float, float]:
    for x, y in (("x", "y"), ("lon", "lat")):
        if x in attributes and y in attributes:
            return float(attributes.pop(x)), float(attributes.pop(y))
    raise InputError(
        f"{path} has no coordinates for node {name!r}: save the graph with the `x` and `y` of its "
        "nodes, as osmnx.save_graphml does, or pass it to Oracle.from_networkx."
    )


def _shape_xy(text: str) -> list[tuple[float, float]]:
    if not text:
        return []
    line = re.fullmatch(r"(?i)LINESTRING\s*Z?\s*\(([^()]*)\)", text)
    if not line:
        raise ValueError(f"the geometry {text[:30]!r} is no LINESTRING")
    return [(float(x), float(y)) for x, y, *_ in map(str.split, line[1].split(","))]


def _in_degrees(path: Path, crs: str, xy: NDArray[np.float64]) -> NDArray[np.float64]:
    advice = "save it in degrees, after osmnx.project_graph(graph, to_latlong=True)"
    if not _IN_DEGREES.search(crs):
        try:
            xy = np.column_stack(to_degrees(xy[:, 0], xy[:, 1], crs))
        except InputError as error:
            cause = str(error).partition(". ")[0]
            raise InputError(f"{path} has an unknown crs ({cause}): {advice}.") from None
    if not np.all(np.abs(xy) <= (180, 90)):
        raise InputError(
            f"{path} has coordinates that are not degrees of longitude (x) and latitude (y), "
            f"and no `crs` that fits them: {advice}."
        )
    return xy


def _apart(line: list[LatLon], start: LatLon, end: LatLon) -> float:
    ends = zip((*line[0], *line[-1]), (*start, *end), strict=True)
    return sum(abs(a - b) for a, b in ends)


def _streets(arcs: list[Arc], keys: set[str]) -> Iterator[tuple[Arc, Choices, bool]]:
    """Yield each street once, with its tags' values, and tell whether it is two-way."""
    alike: defaultdict[tuple[object, Choices], dict[bool, Arc]] = defaultdict(dict)
    for arc in arcs:
        if not arc.directed and arc.attributes.get("from") == arc.head != arc.tail:
            arc = arc._replace(tail=arc.head, head=arc.tail, line=arc.line[::-1])
        there, back = (arc.tail, arc.head, *arc.line), (arc.head, arc.tail, *arc.line[::-1])
        choices = tuple((k, _values(v)) for k, v in sorted(arc.attributes.items()) if k in keys)
        alike[min(there, back), choices][there <= back] = arc
    # With osmnx's `all_oneway`, every way is one arc, and keeps its OpenStreetMap tag.
    as_tagged = all(len(pair) == 1 for pair in alike.values()) and any(
        arc.attributes.get("oneway") in ("yes", "no", "-1") for arc in arcs
    )
    for (_, choices), pair in alike.items():
        arc = pair[max(pair)]
        if len(pair) == 1 and (as_tagged or not arc.directed):
            tagged = _values(arc.attributes.get("oneway", "").lower())
            circles = "oneway" not in arc.attributes and _is_roundabout(arc)
            yield arc, choices, not circles and set(tagged).isdisjoint(_ONE_WAY)
        else:
            yield arc, choices, len(pair) == 2


def _values(text: str) -> tuple[str, ...]:
    """Split the list that osmnx writes where it has merged ways with different values."""
    if text.startswith("[") and text.endswith("]"):
        try:
            return tuple(sorted(map(str, ast.literal_eval(text)))) or ("",)
        except (ValueError, SyntaxError, TypeError):  # Such as [nan, 'yes'].
            return tuple(sorted(part.strip(" '\"") for part in text[1:-1].split(",")))
    return (text,)


def _strictest(choices: Choices, rules: Rules) -> Tags:
    """Take the values that hinder most, since whoever passes an edge passes all its parts."""

    def ease(tags: Tags) -> tuple[float, ...]:
        travel = travel_on(tags, rules)
        kmh = travel.forward_kmh + travel.backward_kmh
        return kmh > 0, -travel.standing, kmh, not travel.last_resort

    keys, values = [key for key, _ in choices], [values for _, values in choices]
    if prod(map(len, values)) > _MOST_COMBINATIONS:
        raise ValueError(f"an edge has over {_MOST_COMBINATIONS:,} combinations of tags")
    return min((dict(zip(keys, chosen, strict=True)) for chosen in product(*values)), key=ease)


def _turned(key: str) -> str:
    stem, _, direction = key.rpartition(":")
    return f"{stem}:{_OPPOSITE[direction]}" if direction in _OPPOSITE else key


def _is_roundabout(arc: Arc) -> bool:
    return arc.attributes.get("junction") == "roundabout"


def _require_one_ways(path: Path, streets: list[tuple[Arc, Choices, bool]]) -> None:
    if all(two_way for *_, two_way in streets) and any(_is_roundabout(s[0]) for s in streets):
        raise InputError(
            f"{path} is a walking network, in which even roundabouts are two-way: "
            "use the walk profile, or save a graph with network_type='drive', 'bike' or 'all'."
        )


def _require_shapes(path: Path, arcs: list[Arc]) -> None:
    """Distances are measured along the lines, so a graph that has lost its bends would mislead."""
    stated = np.array([float(arc.attributes.get("length", 0)) for arc in arcs])
    straight = np.array([len(arc.line) == 2 for arc in arcs], np.bool_)
    ends = np.array([(*arc.line[0], *arc.line[-1]) for arc in arcs]).reshape(-1, 4)
    lat, lon, end_lat, end_lon = ends.T
    east = ((end_lon - lon + 180) % 360 - 180) * np.cos(np.radians((lat + end_lat) / 2))
    lost = (stated - np.hypot(east, end_lat - lat) * _METRES_PER_DEGREE)[straight].clip(0).sum()
    if lost > _MOST_LENGTH_LOST * stated.sum():
        raise InputError(
            f"{path} has edges with no `geometry` whose `length` is more than the straight line: "
            "save the graph with its geometry, or pass it to Oracle.from_networkx."
        )
