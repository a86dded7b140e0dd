"""Searches on the changed roads.

Roads only close or slow down, so the unchanged oracle's weight to the nearest goal never
overestimates, and is consistent. With it as the potential, A* is exact, and leaves the route only
where a change is in the way.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, typed_once, wide
from oracle.base.structures import Heap, drop_least, empty_heap, push
from oracle.distance.buckets import Buckets, least_weight
from oracle.distance.hub_labels import HubLabels
from oracle.distance.shortlist import Shortlists, offer
from oracle.live.roads.slowdowns import Slowdowns, added_weight, first_row, slowed_end
from oracle.network.graph import Graph
from oracle.network.network import Network
from oracle.network.phantoms import VERTEX, Phantoms
from oracle.network.weights import COST_SHIFT, MAX_HUNDREDTHS, OTHER_MASK, UNREACHABLE


class ChangedRoads(NamedTuple):
    routing: Graph
    added_arc: Indexes
    """As in `Turns`."""
    edge_length: Indexes
    slowdowns: Slowdowns
    by_time: bool


def changed_roads(network: Network, slowdowns: Slowdowns) -> ChangedRoads:
    added = NO_INDEXES if network.turns is None else network.turns.added_arc
    lengths = network.shapes.edge_length
    return ChangedRoads(network.routing, added, lengths, slowdowns, network.by_time)


class Potential(NamedTuple):
    """The unchanged weight between each vertex and the nearest site of a group."""

    labels: HubLabels
    lists: Buckets
    group: int
    known: Integers
    """By vertex: one more than the weight, or 0 until it is asked for."""


class Goals(NamedTuple):
    """Sites, sorted by their vertices."""

    vertex: Indexes
    offset: Integers
    site: Indexes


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


@typed_once
@inner_kernel
def search_changed(
    roads: ChangedRoads,
    potential: Potential,
    goals: Goals,
    facility_of: Indexes,
    facility_count: int,
    phantoms: Phantoms,
    inbound: bool,
    frontier: Frontier,
    found: Shortlists,
) -> None:
    """Offer each phantom's shortlist the nearest goals. The frontier keeps the last one's arcs."""
    graph, heap, k = roads.routing, frontier.heap, len(found.site) // len(phantoms)
    for row in range(len(phantoms)):
        size = count = 0
        for side in range(2):
            vertex = phantoms[row, VERTEX + side]
            weight = slowed_end(
                roads.slowdowns, roads.edge_length, roads.by_time, inbound, phantoms, row, side
            )
            if weight < UNREACHABLE:
                size, count = _reach(potential, frontier, size, count, vertex, weight, NONE)
        # The list can grow no longer than what other searches left in it, and these facilities.
        held = 0
        while held < k and found.site[row * k + held] != NONE:
            held += 1
        last = row * k + min(k, held + facility_count) - 1
        while size and heap.key[0] <= found.weight[last]:
            key, vertex = heap.key[0], wide(heap.item[0])
            size, weight = drop_least(heap, size), frontier.weight[vertex] - 1
            if key != weight + potential.known[vertex] - 1:
                continue
            goal = np.searchsorted(goals.vertex, vertex)
            while goal < len(goals.vertex) and goals.vertex[goal] == vertex:
                total = weight + goals.offset[goal]
                offer(found, row * k, row * k + k, facility_of, total, goals.site[goal])
                goal += 1
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                further = across(roads, arc ^ inbound, weight)
                if further < UNREACHABLE:
                    head = wide(graph.tail[arc ^ 1])
                    size, count = _reach(potential, frontier, size, count, head, further, arc)
        for index in range(count):
            frontier.weight[frontier.reached[index]] = 0


@step
def _reach(
    potential: Potential,
    frontier: Frontier,
    size: int,
    count: int,
    vertex: int,
    weight: int,
    arc: int,
) -> tuple[int, int]:
    before = frontier.weight[vertex]
    if before and before <= weight + 1:
        return size, count
    # Threads may race to write this, but they write the same.
    if potential.known[vertex] == 0:
        rest = least_weight(potential.labels, potential.lists, potential.group, vertex)
        potential.known[vertex] = rest + 1
    if potential.known[vertex] > UNREACHABLE:
        return size, count
    if not before:
        frontier.reached[count] = vertex
        count += 1
    frontier.weight[vertex], frontier.arc[vertex] = weight + 1, arc
    return push(frontier.heap, size, weight + potential.known[vertex] - 1, vertex), count


@step
def across(roads: ChangedRoads, arc: int, weight: int) -> int:
    """Add an arc of the routing graph to a weight."""
    if roads.routing.weight[arc] == UNREACHABLE:
        return UNREACHABLE
    weight += roads.routing.weight[arc]
    if arc >= 2 * len(roads.edge_length):
        arc = wide(roads.added_arc[(arc >> 1) - len(roads.edge_length)])
    if first_row(roads.slowdowns, arc) != NONE:
        length = wide(roads.edge_length[arc >> 1])
        added = added_weight(roads.slowdowns, arc, wide(0), length, length, roads.by_time)
        # Months on the road would overflow a weight, and are no route.
        seconds = (weight + added) >> COST_SHIFT if roads.by_time else (weight + added) & OTHER_MASK
        return UNREACHABLE if added == UNREACHABLE or seconds > MAX_HUNDREDTHS else weight + added
    return weight


@inner_kernel
def spread_changed(
    roads: ChangedRoads, goals: Goals, inbound: bool, heap: Heap, found: Shortlists
) -> None:
    """Offer the nearest goal to shortlists of one place, one for each vertex, by Dijkstra's."""
    graph, size = roads.routing, 0
    for goal in range(len(goals.vertex)):
        size = _lower(found, heap, size, goals.vertex[goal], goals.offset[goal], goals.site[goal])
    while size:
        weight, vertex = heap.key[0], heap.item[0]
        size = drop_least(heap, size)
        if weight == found.weight[vertex]:
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                further = across(roads, arc if inbound else arc ^ 1, weight)
                size = _lower(found, heap, size, graph.tail[arc ^ 1], further, found.site[vertex])


@step
def _lower(found: Shortlists, heap: Heap, size: int, vertex: int, weight: int, site: int) -> int:
    held = found.weight[vertex]
    if weight > held or (weight == held and site >= found.site[vertex]):
        return size
    found.weight[vertex], found.site[vertex] = weight, site
    return size if weight == held else push(heap, size, weight, vertex)


def trail(graph: Graph, frontier: Frontier, vertex: int) -> tuple[int, Indexes]:
    """Give the vertex at which the last search set out for this one, and the arcs from there."""
    arcs = []
    while (arc := frontier.arc.item(vertex)) != NONE:
        arcs.append(arc)
        vertex = graph.tail.item(arc)
    return vertex, np.array(arcs[::-1], np.int32)
