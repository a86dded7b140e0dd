"""Reads a map's restrictions with osmium, as sequences of steps: (way, from node, to node)."""

import math
from itertools import pairwise, permutations, product
from typing import NamedTuple

import osmium

CARS = ("motorcar", "motor_vehicle", "vehicle")
DEGREES_RIGHT = {"straight_on": 0, "right_turn": 90, "u_turn": 180, "left_turn": -90}


class Sign(NamedTuple):
    only: bool
    steps: tuple


def read_signs(path, drivable, position):
    """Keep those whose steps are all `drivable`. `position` has each node's (lat, lon)."""
    relations = []
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        if meaning := _meaning(dict(relation.tags)):
            members = [(member.role, member.type, member.ref) for member in relation.members]
            relations.append((*meaning, members))
    wanted = {ref for *_, members in relations for _, kind, ref in members if kind == "w"}
    ways = osmium.FileProcessor(path, osmium.osm.WAY)
    nodes = {way.id: [node.ref for node in way.nodes] for way in ways if way.id in wanted}
    signs = []
    for how, turn, members in relations:
        found, sure = _sequences(members, nodes)
        found = [steps for steps in found if drivable.issuperset(steps)]
        stays_on_way = any(steps[0][0] == steps[-1][0] for steps in found)
        if not sure and (len(found) > 1 or stays_on_way) and turn in DEGREES_RIGHT:
            found = [steps for steps in found if _fits(steps, turn, position)]
            if len(found) > 1 and found[0][0][0] != found[0][-1][0]:
                continue
        signs += [Sign(how == "only", steps) for steps in found]
    return signs


def _meaning(tags):
    if tags.get("type") not in ("restriction", *(f"restriction:{car}" for car in CARS)):
        return None
    if {part.strip() for part in tags.get("except", "").split(";")} & set(CARS):
        return None
    values = [tags.get(f"restriction:{car}") for car in CARS] + [tags.get("restriction"), "_"]
    how, _, turn = next(filter(None, values)).partition("_")
    known = turn in DEGREES_RIGHT or (how == "no" and turn in ("entry", "exit"))
    return (how, turn) if known and how in ("no", "only") else None


def _sequences(members, nodes):
    """Also tell whether the `from` and `to` ways end where they meet the rest, as they should."""

    def named(*role_and_kind):
        return [ref for *rest, ref in members if tuple(rest) == role_and_kind]

    def steps_of(role):
        pairs = [(way, pair) for way in named(role, "w") for pair in pairwise(nodes.get(way, []))]
        return {(way, *pair[::order]) for way, pair in pairs for order in (1, -1)}

    def tips(role):
        return {nodes[way][end] for way in named(role, "w") if way in nodes for end in (0, -1)}

    via_nodes, via_ways = set(named("via", "n")), named("via", "w")
    if len(via_nodes) == 1 and not via_ways:
        middles = [(node, (), node) for node in via_nodes]
    elif via_ways and not via_nodes and all(way in nodes for way in via_ways):
        middles = _joined([via_ways], nodes) or _joined(permutations(via_ways), nodes)
    else:
        middles = []
    tidy = [middle for middle in middles if middle[0] in tips("from") and middle[2] in tips("to")]
    found = {
        (first, *steps, last)
        for start, steps, end in tidy or middles
        for first, last in product(steps_of("from"), steps_of("to"))
        if first[2] == start and last[1] == end
    }
    return sorted(found), bool(tidy)


def _joined(orders, nodes):
    middles = []
    for ways in orders:
        for turned in product((1, -1), repeat=len(ways)):
            lines = [nodes[way][::order] for way, order in zip(ways, turned, strict=True)]
            if all(one[-1] == other[0] for one, other in pairwise(lines)):
                named = zip(ways, lines, strict=True)
                steps = tuple((way, *pair) for way, line in named for pair in pairwise(line))
                middles.append((lines[0][0], steps, lines[-1][-1]))
    return middles


def _fits(steps, turn, position):
    def bearing(step):
        (lat, lon), (next_lat, next_lon) = position[step[1]], position[step[2]]
        return math.atan2((next_lon - lon) * math.cos(math.radians(lat)), next_lat - lat)

    off = bearing(steps[-1]) - bearing(steps[0]) - math.radians(DEGREES_RIGHT[turn])
    return math.cos(off) >= math.cos(math.radians(65))
