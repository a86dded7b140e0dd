"""Give each state a vertex, and join those by the turns that are allowed."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import NONE, Integers, frozen, indexes
from oracle.network.graph import Graph, graph_of
from oracle.network.network import Network
from oracle.network.turns.states import States
from oracle.network.turns.streets import Streets, Walk
from oracle.network.turns.tables import Passages, Turns
from oracle.network.weights import UNREACHABLE


def turns_of(
    network: Network, streets: Streets, banned: set[Walk], delay: Integers
) -> Turns | None:
    """Give None if there is nothing to ban and nothing to wait for."""
    if not banned and not delay.any():
        return None
    return _Splitter(network.graph, streets, States(streets, banned)).turns(delay)


class _Splitter:
    def __init__(self, roads: Graph, streets: Streets, states: States) -> None:
        self._roads, self._streets, self._states = roads, streets, states
        walks = sorted(states.walks)
        self._number = {walk: roads.vertex_count + at for at, walk in enumerate(walks)}
        self._stands_at = [streets.head(walk[-1]) for walk in walks]
        self._arcs: list[tuple[int, int, int, int]] = []
        """Tail, head, weight and the road's dart."""

    def turns(self, delay: Integers) -> Turns:
        roads, weight = self._roads, self._streets.weight.copy()
        after, before = indexes(roads.tail.reshape(-1, 2)[:, ::-1].ravel()), roads.tail.copy()
        arrival = indexes(np.arange(roads.vertex_count))
        states_at: defaultdict[int, list[Walk]] = defaultdict(list)
        for state, number in self._number.items():
            vertex = self._streets.head(state[-1])
            states_at[vertex].append(state)
            self._add_turns(state, vertex)
            if len(state) == 1:
                (dart,) = state
                self._arcs.append((roads.tail.item(dart), number, weight.item(dart), dart))
                after[dart], weight[dart] = number, UNREACHABLE
        for vertex, states in states_at.items():
            arrival[vertex] = self._add_end(vertex, states)
            for dart in self._streets.leaving(vertex):
                free = [state for state in states if self._states.after(state, dart) is not None]
                before[dart] = arrival[vertex] if free == states else self._add_end(vertex, free)

        added = np.array(self._arcs, np.int64).reshape(-1, 4)
        one_way = np.stack([added[:, 2], np.full(len(added), UNREACHABLE)], 1)
        road_vertex = np.append(np.arange(roads.vertex_count), indexes(self._stands_at))
        tail = indexes(np.append(roads.tail, added[:, :2]))
        graph = graph_of(len(road_vertex), tail, np.append(weight, one_way))
        passages = Passages(after, delay, before, arrival)
        return frozen(Turns(graph, indexes(road_vertex), indexes(added[:, 3]), passages))

    def _add_turns(self, state: Walk, vertex: int) -> None:
        streets = self._streets
        for dart in streets.leaving(vertex):
            following = self._states.after(state, dart)
            turning = streets.u_turn_weight(state[-1]) if dart == state[-1] ^ 1 else 0
            if following is not None and turning < UNREACHABLE:
                head = self._number[following] if following else streets.head(dart)
                weight = turning + streets.weight.item(dart)
                self._arcs.append((self._number[state], head, weight, dart))

    def _add_end(self, vertex: int, states: Sequence[Walk]) -> int:
        """Make a vertex where routes end that come in any of these states, or in none."""
        if not states:
            return vertex
        end = self._roads.vertex_count + len(self._stands_at)
        self._stands_at.append(vertex)
        tails = (vertex, *(self._number[state] for state in states))
        self._arcs += [(tail, end, 0, NONE) for tail in tails]
        return end
