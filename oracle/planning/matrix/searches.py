"""Weights on changed roads, of which hub labels know nothing: a search from each near place."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, wide
from oracle.base.structures import drop_least, push
from oracle.live.roads.detours import ChangedRoads, Frontier, across, changed_roads, frontier_for
from oracle.live.roads.slowdowns import Slowdowns, slow_phantoms
from oracle.network.network import Network
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms
from oracle.planning.matrix.places import Places


class _Ends(NamedTuple):
    """The ways between the far places and the vertices."""

    place: Integers
    vertex: Integers
    weight: Integers
    is_wanted: Flags
    """By vertex."""
    wanted_count: int


class BySearch:
    def __init__(
        self,
        network: Network,
        slowdowns: Slowdowns,
        near: Places,
        far: Places,
        inbound: bool,
        limit: int,
    ) -> None:
        self._roads, near_doors, doors = (
            changed_roads(network, slowdowns),
            near.doors.copy(),
            far.doors.copy(),
        )
        for phantoms, way in ((near_doors, inbound), (doors, not inbound)):
            slow_phantoms(slowdowns, network.shapes.edge_length, network.by_time, way, phantoms)
        door, side = np.nonzero(doors[:, VERTEX : VERTEX + 2] != NONE)
        vertex, is_wanted = doors[door, VERTEX + side], np.zeros(network.routing.vertex_count, bool)
        is_wanted[vertex] = True
        place, weight = far.first_door.searchsorted(door, "right") - 1, doors[door, WEIGHT + side]
        self._ends = _Ends(place, vertex, weight, is_wanted, len(np.unique(vertex)))
        self._near = (near.first_door, near_doors, inbound, limit)
        most_doors = np.diff(near.first_door).max(initial=1)
        self._frontier = frontier_for(network.routing, 2 * most_doors)

    def lower(self, start: int, block: Integers) -> None:
        """As `ByHubs.lower`."""
        _search(self._roads, self._frontier, self._ends, *self._near, start, block)


@inner_kernel
def _search(
    roads: ChangedRoads,
    frontier: Frontier,
    ends: _Ends,
    first_door: Indexes,
    doors: Phantoms,
    inbound: bool,
    limit: int,
    start: int,
    block: Integers,
) -> None:
    """Each search ends at the limit, or when it has settled all the ends."""
    graph, heap = roads.routing, frontier.heap
    for row in range(len(block)):
        size = count = settled = 0
        for door in range(first_door[start + row], first_door[start + row + 1]):
            for side in range(2):
                first, leg = doors[door, VERTEX + side], doors[door, WEIGHT + side]
                if first != NONE and leg < limit:
                    size, count = _reach(frontier, size, count, first, leg)
        while size and settled < ends.wanted_count:
            weight, vertex = heap.key[0], wide(heap.item[0])
            size = drop_least(heap, size)
            if weight + 1 != frontier.weight[vertex]:
                continue
            settled += ends.is_wanted[vertex]
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                further = across(roads, arc ^ inbound, weight)
                if further < limit:
                    size, count = _reach(frontier, size, count, wide(graph.tail[arc ^ 1]), further)
        for end in range(len(ends.place)):
            known, place = frontier.weight[ends.vertex[end]], ends.place[end]
            if known:
                block[row, place] = min(block[row, place], known - 1 + ends.weight[end])
        for index in range(count):
            frontier.weight[frontier.reached[index]] = 0


@step
def _reach(frontier: Frontier, size: int, count: int, vertex: int, weight: int) -> tuple[int, int]:
    before = frontier.weight[vertex]
    if before and before <= weight + 1:
        return size, count
    if not before:
        frontier.reached[count] = vertex
        count += 1
    frontier.weight[vertex] = weight + 1
    return push(frontier.heap, size, weight, vertex), count
