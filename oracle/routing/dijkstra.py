"""Dijkstra's algorithm on the roads as they are now, and the limit that a caller may set on it."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Flags, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel, step, wide
from oracle.base.structures import Heap, drop_least, empty_heap, push
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.errors import WorkLimitError
from oracle.network.graph import Graph
from oracle.network.metric import RoadWeights, added_weight, first_row, slowed
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, open_sides
from oracle.network.weights import COST_SHIFT, MAX_HUNDREDTHS, OTHER_MASK, UNREACHABLE
from oracle.routing.matrix import Places
from oracle.routing.router import Router, Target

_NO_LIMIT = 1 << 62
_steps_left: ContextVar[int] = ContextVar("steps_left", default=_NO_LIMIT)


class limited_work:  # noqa: N801
    """Within this block, searches raise WorkLimitError once they have taken so many steps.

    A step is a vertex that is settled, which takes under a microsecond. Reading an index takes
    none. So an event loop can try a query itself, and hand it to a thread only if it is long.
    """

    def __init__(self, steps: int) -> None:
        self._steps = steps

    def __enter__(self) -> None:
        self._outside = _steps_left.set(self._steps)

    def __exit__(self, *_: object) -> None:
        _steps_left.reset(self._outside)


steps_left = _steps_left.get


def spend(steps: int) -> None:
    if (left := _steps_left.get()) < steps:
        raise WorkLimitError("The search needs more steps than limited_work allows.")
    if left != _NO_LIMIT:
        _steps_left.set(left - steps)


class WeightedGraph(NamedTuple):
    """The routing graph under a metric with its changes, as kernels read it."""

    graph: Graph
    weight: Integers
    added_arc: Indexes
    """As in `Turns`."""
    roads: RoadWeights


def weighted_graph(router: Router) -> WeightedGraph:
    network = router.network
    added = NO_INDEXES if network.turns is None else network.turns.added_arc
    return WeightedGraph(network.routing, router.metric.routing_weight, added, router.roads)


@step
def across(changed: WeightedGraph, arc: int, weight: int) -> int:
    """Add an arc of the routing graph to a weight."""
    if changed.weight[arc] == UNREACHABLE:
        return UNREACHABLE
    roads, weight = changed.roads, weight + changed.weight[arc]
    if arc >= 2 * len(roads.edge_length):
        arc = wide(changed.added_arc[(arc >> 1) - len(roads.edge_length)])
    if first_row(roads.slowdowns, arc) != NONE:
        added = added_weight(roads, arc, wide(0), wide(roads.edge_length[arc >> 1]))
        # Months on the road would overflow a weight, and are no route.
        seconds = (weight + added) >> COST_SHIFT if roads.by_time else (weight + added) & OTHER_MASK
        return UNREACHABLE if added == UNREACHABLE or seconds > MAX_HUNDREDTHS else weight + added
    return weight


class Goals(NamedTuple):
    """Sites, sorted by their vertices."""

    vertex: Indexes
    offset: Integers
    site: Indexes


def goals_of(target: Target, of_the_file: Sites) -> Goals:
    sites = target.sites or of_the_file
    members = target.members[np.argsort(sites.vertex[target.members], kind="stable")]
    numbers = indexes(members + target.first_number)
    return Goals(sites.vertex[members], sites.offset[members], numbers)


def ends_of(phantom: Integers) -> Target:
    """Give the ends of a phantom's edge as a target, in which each site is a side."""
    vertex, offset = phantom[VERTEX : VERTEX + 2], phantom[WEIGHT : WEIGHT + 2]
    sites = Sites(indexes(vertex), offset, indexes([0, 0]))
    return Target(indexes(open_sides(phantom)), None, sites=sites)


def nearest_goals(
    router: Router, targets: Sequence[Target], inbound: bool, limit: int
) -> Shortlists:
    """Answer as `Router.to_all` does, by one search from all the sites."""
    changed = weighted_graph(router)
    spend(changed.graph.vertex_count)
    none = Goals(indexes([]), np.empty(0, np.int64), indexes([]))
    each = (goals_of(target, router.sites[inbound]) for target in targets)
    goals = Goals(*map(np.concatenate, zip(none, *each, strict=True)))
    found = empty_shortlists(changed.graph.vertex_count, limit)
    _spread(changed, goals, inbound, empty_heap(len(changed.weight) + len(goals.site)), found)
    return found


@inner_kernel
def _spread(
    changed: WeightedGraph, goals: Goals, inbound: bool, heap: Heap, found: Shortlists
) -> None:
    graph, size = changed.graph, 0
    for goal in range(len(goals.vertex)):
        size = _lower(found, heap, size, goals.vertex[goal], goals.offset[goal], goals.site[goal])
    while size:
        weight, vertex = heap.key[0], heap.item[0]
        size = drop_least(heap, size)
        if weight == found.weight[vertex]:
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                further = across(changed, arc if inbound else arc ^ 1, weight)
                size = _lower(found, heap, size, graph.tail[arc ^ 1], further, found.site[vertex])


@step
def _lower(found: Shortlists, heap: Heap, size: int, vertex: int, weight: int, site: int) -> int:
    held = found.weight[vertex]
    if weight > held or (weight == held and site >= found.site[vertex]):
        return size
    found.weight[vertex], found.site[vertex] = weight, site
    return size if weight == held else push(heap, size, weight, vertex)


class Frontier(NamedTuple):
    """One thread's room for a search. Only the pages that searches touch take memory."""

    weight: Integers
    """By vertex: one more than the least weight so far. 0 between searches."""
    arc: Indexes
    """By vertex: the arc that reached it, pointing away from the start."""
    reached: Indexes
    heap: Heap


def frontier_for(graph: Graph, start_count: int = 2) -> Frontier:
    arc, reached = np.empty((2, graph.vertex_count), np.int32)
    heap = empty_heap(len(graph.arcs) + start_count)
    return Frontier(np.zeros(graph.vertex_count, np.int64), arc, reached, heap)


@step
def is_shorter(frontier: Frontier, vertex: int, weight: int) -> bool:
    return not 0 < frontier.weight[vertex] <= weight + 1


@step
def reach(frontier: Frontier, count: int, vertex: int, weight: int) -> int:
    """Note a shorter way to a vertex. Give the number of vertices that have been reached."""
    if not frontier.weight[vertex]:
        frontier.reached[count] = vertex
        count += 1
    frontier.weight[vertex] = weight + 1
    return count


@step
def forget(frontier: Frontier, count: int) -> None:
    for index in range(count):
        frontier.weight[frontier.reached[index]] = 0


class _Ends(NamedTuple):
    """The ways between the far places of a matrix and the vertices."""

    place: Integers
    vertex: Integers
    weight: Integers
    is_wanted: Flags
    """By vertex."""
    wanted_count: int


class RowSearches:
    """The rows of a matrix, by a search from each near place."""

    def __init__(
        self, changed: WeightedGraph, near: Places, far: Places, inbound: bool, limit: int
    ) -> None:
        self._changed, graph = changed, changed.graph
        spend(graph.vertex_count * near.size)
        doors = slowed(changed.roads, far.doors, not inbound)
        door, side = np.nonzero(doors[:, VERTEX : VERTEX + 2] != NONE)
        vertex, is_wanted = doors[door, VERTEX + side], np.zeros(graph.vertex_count, bool)
        is_wanted[vertex] = True
        place, weight = far.first_door.searchsorted(door, "right") - 1, doors[door, WEIGHT + side]
        self._ends = _Ends(place, vertex, weight, is_wanted, len(np.unique(vertex)))
        self._near = (near.first_door, slowed(changed.roads, near.doors, inbound), inbound, limit)
        self._frontier = frontier_for(graph, 2 * np.diff(near.first_door).max(initial=1))

    def lower(self, start: int, block: Integers) -> None:
        _search_rows(self._changed, self._frontier, self._ends, *self._near, start, block)


@inner_kernel
def _search_rows(
    changed: WeightedGraph,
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
    graph, heap = changed.graph, frontier.heap
    for row in range(len(block)):
        size = count = settled = 0
        for door in range(first_door[start + row], first_door[start + row + 1]):
            for side in range(2):
                first, leg = doors[door, VERTEX + side], doors[door, WEIGHT + side]
                if first != NONE and leg < limit and is_shorter(frontier, first, leg):
                    count, size = reach(frontier, count, first, leg), push(heap, size, leg, first)
        while size and settled < ends.wanted_count:
            weight, vertex = heap.key[0], wide(heap.item[0])
            size = drop_least(heap, size)
            if weight + 1 != frontier.weight[vertex]:
                continue
            settled += ends.is_wanted[vertex]
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                head, further = wide(graph.tail[arc ^ 1]), across(changed, arc ^ inbound, weight)
                if further < limit and is_shorter(frontier, head, further):
                    count = reach(frontier, count, head, further)
                    size = push(heap, size, further, head)
        for end in range(len(ends.place)):
            known, place = frontier.weight[ends.vertex[end]], ends.place[end]
            if known:
                block[row, place] = min(block[row, place], known - 1 + ends.weight[end])
        forget(frontier, count)
