"""Parse GraphML as OSMnx saves it, into nodes and arcs with positions in degrees."""

import re
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon, to_degrees
from oracle.errors import InputError

_IN_DEGREES = re.compile(r"(?i)^$|epsg:4326\b|proj=(longlat|latlong)|crs84")
_NO_VALUE = ("", "nan", "None")

Attributes = dict[str, str]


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


def read_graph(path: Path, content: BufferedIOBase) -> Graph:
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
