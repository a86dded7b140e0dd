"""Turn restrictions, built into a second graph that routes are searched in.

A restriction names ways, and becomes the walks that no route may contain. We then copy the
junctions along each such walk, and leave out the forbidden turn. A copy stands for a state: the
last few arcs of a route. At most junctions nothing needs remembering, and the state is empty.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from oracle.base.arrays import NO_INTEGERS, NONE, Integers, frozen, indexes
from oracle.network.graph import DEGREE, Graph, Ways, edge_lines, graph_of
from oracle.network.map_data import NO_WAY_ID, Restriction
from oracle.network.metric import Metric
from oracle.network.network import Network, Passages, Turns
from oracle.network.weights import UNREACHABLE, pack

Walk = tuple[int, ...]
"""Arcs, each of which starts where the one before it ends."""

U_TURN_S = 20
"""As in OSRM's car profile."""


class Streets:
    """The network an arc at a time, for the few junctions that restrictions touch."""

    def __init__(self, network: Network, metric: Metric) -> None:
        self._network, self._graph, self._by_time = network, network.graph, metric.by_time
        self._ways = Ways(network.way)
        is_open = metric.road_weight < UNREACHABLE
        self.weight = np.where(is_open, metric.road_weight + metric.turn_delay, UNREACHABLE)
        """By arc, with the wait at its end."""

    def head(self, arc: int) -> int:
        return self._graph.tail.item(arc ^ 1)

    def node_after(self, arc: int) -> int:
        return self._network.nodes.node_id.item(self.head(arc))

    def way(self, arc: int) -> int:
        return self._network.way.item(arc >> 1)

    def is_open(self, arc: int) -> bool:
        return self.weight.item(arc) < UNREACHABLE

    def leaving(self, vertex: int) -> list[int]:
        """List the open arcs out of a vertex."""
        first = self._graph.first_out
        arcs = self._graph.arcs[first.item(vertex) : first.item(vertex + 1)]
        return list(filter(self.is_open, arcs.tolist()))

    def onward(self, arc: int) -> list[int]:
        """List the open arcs that follow an arc, without turning round."""
        return [following for following in self.leaving(self.head(arc)) if following != arc ^ 1]

    def arcs_of(self, way: int) -> list[int]:
        """List the open arcs of a way."""
        found = self._ways.edges_of(way).tolist()
        return [arc for edge in found for arc in (2 * edge, 2 * edge + 1) if self.is_open(arc)]

    def u_turn_weight(self, arc: int) -> int:
        """Weigh turning round at the end of an arc, which only a junction or a dead end allows."""
        first, vertex = self._graph.first_out, self.head(arc)
        if first.item(vertex + 1) - first.item(vertex) < 3 and self.onward(arc):
            return UNREACHABLE
        return pack(0, U_TURN_S * 100, self._by_time)

    def degrees_left(self, walk: Walk) -> float:
        """Tell how far a walk turns to the left, from the end of its first arc to its last."""
        return self._heading(walk[-1]) - self._heading(walk[0] ^ 1) + 180

    def _heading(self, arc: int) -> float:
        shapes = self._network.shapes
        _, points = edge_lines(self._graph, shapes, indexes([arc >> 1]))
        start, toward = shapes.coordinates[points[:-3:-1] if arc & 1 else points[:2]] / DEGREE
        east = ((toward[1] - start[1] + 180) % 360 - 180) * math.cos(math.radians(start[0]))
        return math.degrees(math.atan2(toward[0] - start[0], east))


_DEGREES_LEFT = {"straight_on": 0, "left_turn": 90, "u_turn": 180, "right_turn": 270}
_MOST_DEGREES_OFF = 65


def banned_walks(
    streets: Streets, restrictions: Iterable[Restriction], left_out: Counter[str]
) -> tuple[set[Walk], int]:
    """Also count the restrictions that are in force."""
    banned: set[Walk] = set()
    # Two `only` restrictions from one road would ban each other's turn, so they offer a choice.
    choices: defaultdict[Walk, set[int]] = defaultdict(set)
    in_force = 0
    for restriction in restrictions:
        walks = sorted(set(_walks(streets, restriction)))
        if not walks:
            left_out["turn restrictions on roads or directions closed to cars"] += 1
            continue
        # On a one-way, the only walk from a way into itself is straight on, which is no U-turn.
        in_doubt = len(walks) > 1 or restriction.from_ways == restriction.to_ways
        if in_doubt and restriction.mid_way and restriction.turn in _DEGREES_LEFT:
            walks = [walk for walk in walks if _turns_as_named(streets, walk, restriction.turn)]
            if not walks or (len(walks) > 1 and restriction.from_ways != restriction.to_ways):
                left_out["turn restrictions that fit more than one turn"] += 1
                continue
        in_force += 1
        if not restriction.only:
            banned.update(walks)
            continue
        for walk in walks:
            for length in range(1, len(walk)):
                choices[walk[:length]].add(walk[length])
    for walk, allowed in choices.items():
        leaving = streets.leaving(streets.head(walk[-1]))
        banned.update((*walk, arc) for arc in leaving if arc not in allowed)
    return banned, in_force


def _walks(streets: Streets, restriction: Restriction) -> Iterator[Walk]:
    """Yield the last arc of a `from` way, all of the `via` ways, and the first of a `to` way."""
    arcs = [arc for way in restriction.from_ways for arc in streets.arcs_of(way)]
    for start, legs in restriction.chains:
        walks: list[Walk] = [(arc,) for arc in arcs if streets.node_after(arc) == start]
        for way, node in legs:
            walks = [longer for walk in walks for longer in _along(streets, walk, way, node)]
        for walk in walks:
            for longer in _continued(streets, walk):
                if streets.way(longer[-1]) in restriction.to_ways:
                    yield longer


def _along(streets: Streets, walk: Walk, way: int, node: int) -> Iterator[Walk]:
    """Continue a walk along a way, as far as a node."""
    pending = [walk]
    while pending:
        shorter = pending.pop()
        edges = {arc >> 1 for arc in shorter[len(walk) :]}
        for longer in _continued(streets, shorter):
            if streets.way(longer[-1]) != way or longer[-1] >> 1 in edges:
                continue
            if streets.node_after(longer[-1]) == node:
                yield longer
            else:
                pending.append(longer)


def _continued(streets: Streets, walk: Walk) -> Iterator[Walk]:
    """Add the next arc of a way, and any that join the sides of a gate before it."""
    for arc in streets.leaving(streets.head(walk[-1])):
        if streets.way(arc) != NO_WAY_ID:
            yield (*walk, arc)
        elif arc != walk[-1] ^ 1 and arc not in walk:
            yield from _continued(streets, (*walk, arc))


def _turns_as_named(streets: Streets, walk: Walk, turn: str) -> bool:
    off = (streets.degrees_left(walk) - _DEGREES_LEFT[turn] + 180) % 360 - 180
    return abs(off) <= _MOST_DEGREES_OFF


class States:
    """What a route must remember of the way it came."""

    def __init__(self, streets: Streets, banned: set[Walk]) -> None:
        self._banned = banned
        beginnings = {walk[:length] for walk in banned for length in range(1, len(walk))}
        self.walks = beginnings | {(arc,) for arc in _tempting_u_turns(streets, beginnings)}

    def after(self, state: Walk, arc: int) -> Walk | None:
        """Give the state that an arc leads to, or None if it would complete a banned walk."""
        walk = (*state, arc)
        endings = [walk[start:] for start in range(len(walk))]
        if not self._banned.isdisjoint(endings):
            return None
        return next((ending for ending in endings if ending in self.walks), ())


def _tempting_u_turns(streets: Streets, beginnings: set[Walk]) -> set[int]:
    """Find the arcs at whose end a best route might turn round, were that free.

    A vertex that remembers nothing cannot refuse or charge a U-turn. But turning round pays only to
    come back to a restricted junction by another road. So the search runs out from those, and stops
    where going further and back would cost more than a lawful U-turn that it has already passed.
    """
    junctions = {streets.head(walk[-1]) for walk in beginnings}
    queue = deque((arc, UNREACHABLE) for vertex in junctions for arc in streets.leaving(vertex))
    to_gain: dict[int, int] = {}
    while queue:
        arc, gain = queue.popleft()
        if gain <= to_gain.get(arc, 0) or not streets.is_open(arc ^ 1):
            continue
        to_gain[arc] = gain
        gain = min(gain, streets.u_turn_weight(arc))
        for further in streets.onward(arc):
            there_and_back = streets.weight.item(further) + streets.weight.item(further ^ 1)
            queue.append((further, gain - there_and_back))
    return set(to_gain)


def with_turns(
    network: Network, metric: Metric, streets: Streets, banned: set[Walk]
) -> tuple[Network, Metric]:
    """Add the graph of the turns, unless there is nothing to ban and nothing to wait for."""
    if not banned and not metric.turn_delay.any():
        return network, metric._replace(turn_delay=NO_INTEGERS)
    turns, weight = _Splitter(network.graph, streets, States(streets, banned)).turns()
    return network._replace(turns=turns), metric._replace(routing_weight=weight)


class _Splitter:
    """Gives each state a vertex, and joins those by the turns that are allowed."""

    def __init__(self, roads: Graph, streets: Streets, states: States) -> None:
        self._roads, self._streets, self._states = roads, streets, states
        walks = sorted(states.walks)
        self._number = {walk: roads.vertex_count + at for at, walk in enumerate(walks)}
        self._stands_at = [streets.head(walk[-1]) for walk in walks]
        self._added: list[tuple[int, int, int, int]] = []
        """Tail, head, weight and the road's arc."""

    def turns(self) -> tuple[Turns, Integers]:
        """Also give the weight of each arc of their graph."""
        roads, weight = self._roads, self._streets.weight.copy()
        after, before = indexes(roads.tail.reshape(-1, 2)[:, ::-1].ravel()), roads.tail.copy()
        arrival = indexes(np.arange(roads.vertex_count))
        states_at: defaultdict[int, list[Walk]] = defaultdict(list)
        for state, number in self._number.items():
            vertex = self._streets.head(state[-1])
            states_at[vertex].append(state)
            self._add_turns(state, vertex)
            if len(state) == 1:
                (arc,) = state
                self._added.append((roads.tail.item(arc), number, weight.item(arc), arc))
                after[arc], weight[arc] = number, UNREACHABLE
        for vertex, states in states_at.items():
            arrival[vertex] = self._add_end(vertex, states)
            for arc in self._streets.leaving(vertex):
                free = [state for state in states if self._states.after(state, arc) is not None]
                before[arc] = arrival[vertex] if free == states else self._add_end(vertex, free)

        added = np.array(self._added, np.int64).reshape(-1, 4)
        one_way = np.stack([added[:, 2], np.full(len(added), UNREACHABLE)], 1)
        road_vertex = np.append(np.arange(roads.vertex_count), indexes(self._stands_at))
        tail = indexes(np.append(roads.tail, added[:, :2]))
        graph = graph_of(len(road_vertex), tail)
        passages = Passages(after, before, arrival)
        turns = Turns(graph, indexes(road_vertex), indexes(added[:, 3]), passages)
        return frozen((turns, np.append(weight, one_way)))

    def _add_turns(self, state: Walk, vertex: int) -> None:
        streets = self._streets
        for arc in streets.leaving(vertex):
            following = self._states.after(state, arc)
            turning = streets.u_turn_weight(state[-1]) if arc == state[-1] ^ 1 else 0
            if following is not None and turning < UNREACHABLE:
                head = self._number[following] if following else streets.head(arc)
                weight = turning + streets.weight.item(arc)
                self._added.append((self._number[state], head, weight, arc))

    def _add_end(self, vertex: int, states: Sequence[Walk]) -> int:
        """Make a vertex where routes end that come in any of these states, or in none."""
        if not states:
            return vertex
        end = self._roads.vertex_count + len(self._stands_at)
        self._stands_at.append(vertex)
        tails = (vertex, *(self._number[state] for state in states))
        self._added += [(tail, end, 0, NONE) for tail in tails]
        return end
