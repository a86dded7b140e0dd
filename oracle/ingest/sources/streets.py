"""Turn the arcs of an OSMnx graph back into tagged ways, for a profile to judge like any others."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from oracle.errors import InputError
from oracle.ingest.osm.elements import IMPLIED, UNNAMED, Tags
from oracle.ingest.osm.unnamed import id_from
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.tags import keys_read_by, travel_on
from oracle.ingest.sources.graphml import Arc, Graph
from oracle.ingest.sources.listed import ListedSource

_NOT_OF_AN_EDGE = {"oneway", "duration", "public_transport"}
"""Arcs tell the direction. The others speak of a whole way, of which an edge is only a part."""
_ONE_WAY = ("true", "yes", "1", "-1", "reverse")
_OPPOSITE = {"forward": "backward", "backward": "forward"}
_MOST_COMBINATIONS = 100_000
_MOST_LENGTH_LOST = 0.02
_METRES_PER_DEGREE = 111_195

Choices = tuple[tuple[str, tuple[str, ...]], ...]


def streets_of(path: Path, graph: Graph, rules: Rules) -> ListedSource:
    """Make one way of each pair of opposite arcs, and a one-way of each other arc."""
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
