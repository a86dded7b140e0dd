"""The router for roads that are closed or slowed: A* with CH-Potentials (Strasser and Zeitz, 2021).

Roads only close or slow down, so the built weight to the nearest goal never overestimates, and is
consistent. With it as the potential, A* is exact, and leaves the built route only where a change is
in the way. Here the potentials are read from hub labels.
"""

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Indexes, Integers, frozen, indexes
from oracle.base.cache import Cache, Shelf
from oracle.base.kernel import inner_kernel, step, typed_once, wide
from oracle.base.structures import drop_least, push
from oracle.contents import array_bytes
from oracle.distance.buckets import Buckets, buckets_of, least_weight
from oracle.distance.hub_labels import HubLabels
from oracle.distance.protocol import offer_by_end
from oracle.distance.shortlist import Shortlists, empty_shortlists, offer
from oracle.network.metric import Metric, slowed, slowed_end
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, vertex_phantoms
from oracle.network.weights import UNREACHABLE
from oracle.routing.dijkstra import (
    Frontier,
    Goals,
    RowSearches,
    WeightedGraph,
    across,
    ends_of,
    forget,
    frontier_for,
    goals_of,
    is_shorter,
    nearest_goals,
    reach,
    spend,
    steps_left,
    weighted_graph,
)
from oracle.routing.index import IndexRouter
from oracle.routing.matrix import Block, Places, blocks
from oracle.routing.router import Route, Router, Target

_VERTICES_PER_SEARCH = 50
"""A batch whose searches would together settle every vertex does so once, from the facilities."""
_LARGE_POTENTIAL = 8 << 20
"""Bytes. On such a map, a few trips to single facilities would push all else out of the cache."""


class Potential(NamedTuple):
    """The goals of a search, and the built weight between each vertex and the nearest of them."""

    goals: Goals
    facility_of: Indexes
    facility_count: int
    labels: HubLabels
    buckets: Buckets
    group: int
    known: Integers
    """By vertex: one more than the weight, or 0 until it is asked for."""


class Potentials:
    """They depend on no change, so all oracles over one file share them."""

    def __init__(self, index: IndexRouter, cache: Cache) -> None:
        self.index, self._graph = index, index.network.routing
        self._kept: Shelf[Potential] = Shelf(cache)
        self._per_thread = threading.local()

    def frontier(self) -> Frontier:
        try:
            return self._per_thread.frontier
        except AttributeError:
            self._per_thread.frontier = frontier_for(self._graph)
            return self._per_thread.frontier

    def to_target(self, target: Target, inbound: bool) -> Potential:
        if (potential := self._kept.get((target.key, inbound))) is None:
            spend(len(target.members))
            buckets, group = self.index.buckets(target, 1, inbound)
            potential = self._new(target, buckets, group, inbound)
            # `known` is charged in full, though only the pages that searches touch take memory.
            own = (
                potential.goals,
                potential.known,
                () if self.index.is_stored(target, 1, inbound) else buckets,
            )
            size = array_bytes(own)
            if size < _LARGE_POTENTIAL or potential.facility_count > 1:
                self._kept.keep((target.key, inbound), potential, size)
        return potential

    def to_vertex(self, vertex: int, inbound: bool) -> Potential:
        one = frozen(indexes([0]))
        sites = frozen(Sites(indexes([vertex]), np.zeros(1, np.int64), one))
        buckets = buckets_of(self.index.hubs.facing(inbound), sites, [one], 1)
        return self._new(Target(one, None, sites=sites), buckets, 0, inbound)

    def _new(self, target: Target, buckets: Buckets, group: int, inbound: bool) -> Potential:
        sites, labels = target.sites or self.index.sites[inbound], self.index.hubs.labels(inbound)
        count = len(np.unique(sites.facility[target.members]))
        known = np.zeros(self._graph.vertex_count, np.int64)
        goals = goals_of(target, sites)
        return Potential(goals, sites.facility, count, labels, buckets, group, known)


class NoPotentials(Potentials):
    """For a metric that the labels do not bound. With a potential of 0, A* is Dijkstra's search."""

    def __init__(self, index: IndexRouter, cache: Cache) -> None:
        super().__init__(index, cache)
        self._all_known = np.ones(self._graph.vertex_count, np.int64)

    def _new(self, target: Target, buckets: Buckets, group: int, inbound: bool) -> Potential:
        return super()._new(target, buckets, group, inbound)._replace(known=self._all_known)


class GuidedRouter(Router):
    def __init__(self, potentials: Potentials, metric: Metric, shut: Indexes = NO_INDEXES) -> None:
        """No weight of `metric` may be below the one that was indexed.

        `shut` are sites of the file.
        """
        super().__init__(potentials.index.contents, metric, potentials.index.sites)
        self._potentials, self._changed = potentials, weighted_graph(self)
        self._shut = shut

    def usable(self, target: Target) -> Target:
        if target.sites or not len(self._shut):
            return target
        return target._replace(
            members=target.members[~np.isin(target.members, self._shut)], key=None
        )

    def nearest(
        self, targets: Sequence[Target], phantoms: Phantoms, inbound: bool, found: Shortlists
    ) -> None:
        for target in targets:
            potential = self._potentials.to_target(target, inbound)
            if len(self._shut) and not target.sites:
                # With fewer goals the weight to the nearest only grows, so the potential holds.
                is_open = ~np.isin(potential.goals.site, self._shut)
                goals = Goals._make(column[is_open] for column in potential.goals)
                potential = potential._replace(goals=goals)
            if (len(phantoms) - 1) * _VERTICES_PER_SEARCH > len(potential.known):
                weight, site = self.to_all([target], inbound, UNREACHABLE)
                if len(found.site) == len(phantoms):
                    origins = slowed(self.roads, phantoms, inbound)
                    ends = origins[:, VERTEX : VERTEX + 2].ravel()
                    weight = np.where(ends == NONE, UNREACHABLE, weight[ends])
                    sites = target.sites or self.sites[inbound]
                    offer_by_end(sites, origins, site[ends], weight, found)
                    continue
                potential = potential._replace(known=weight + 1)
            self._search(potential, phantoms, inbound, found)

    def to_all(self, targets: Sequence[Target], inbound: bool, limit: int) -> Shortlists:
        return nearest_goals(self, list(map(self.usable, targets)), inbound, limit)

    def weights(self, phantom: Integers, vertices: Indexes, inbound: bool) -> Integers:
        ends = ends_of(slowed(self.roads, phantom[None], inbound)[0])
        return self.to_all([ends], not inbound, UNREACHABLE).weight[vertices]

    def matrix(self, origins: Places, destinations: Places, limit: int) -> Iterator[Block]:
        # Each place of the near side takes a search, so that had best be the smaller.
        by_columns = destinations.size < origins.size
        searches, areas = partial(RowSearches, self._changed, limit=limit), self.contents.open_areas
        return blocks(self.roads, areas, origins, destinations, by_columns, searches, limit)

    def route(self, phantom: Integers, vertex: int, inbound: bool, with_arcs: bool) -> Route:
        weight, passed, _ = self._trail(phantom[None].copy(), vertex, inbound)
        ends = slowed(self.roads, phantom[None], inbound)[0].tolist()
        sides = [(ends[WEIGHT + side], side) for side in range(2) if ends[VERTEX + side] == passed]
        side = min(sides, default=(0, 0))[1]
        if not with_arcs:
            return weight, side, None
        start, end = (vertex, passed) if inbound else (passed, vertex)
        return weight, side, self._trail(vertex_phantoms(np.array([start])), end, False)[2]

    def _trail(self, phantoms: Phantoms, vertex: int, inbound: bool) -> tuple[int, int, Indexes]:
        """Give the weight, the vertex at which the search set out, and the arcs from there."""
        found, arcs = empty_shortlists(1, UNREACHABLE), []
        self._search(self._potentials.to_vertex(vertex, inbound), phantoms, inbound, found)
        if found.site[0] == NONE:
            return UNREACHABLE, NONE, indexes([])
        came_by, tail = self._potentials.frontier().arc, self._changed.graph.tail
        while (arc := came_by.item(vertex)) != NONE:
            arcs.append(arc)
            vertex = tail.item(arc)
        return found.weight.item(), vertex, indexes(arcs[::-1])

    def _search(
        self, potential: Potential, phantoms: Phantoms, inbound: bool, found: Shortlists
    ) -> None:
        frontier = self._potentials.frontier()
        spend(_a_star(self._changed, potential, phantoms, inbound, frontier, steps_left(), found))


@typed_once
@inner_kernel
def _a_star(
    changed: WeightedGraph,
    potential: Potential,
    phantoms: Phantoms,
    inbound: bool,
    frontier: Frontier,
    most_steps: int,
    found: Shortlists,
) -> int:
    """Offer each phantom's shortlist the nearest goals. The frontier keeps the last one's arcs.

    Give the number of steps. If that is over `most_steps`, the search was given up.
    """
    graph, goals, heap, steps = changed.graph, potential.goals, frontier.heap, 0
    k = len(found.site) // len(phantoms)
    for row in range(len(phantoms)):
        size = count = 0
        for side in range(2):
            vertex = phantoms[row, VERTEX + side]
            weight = slowed_end(changed.roads, inbound, phantoms, row, side)
            if weight < UNREACHABLE:
                size, count = _relax(potential, frontier, size, count, vertex, weight, NONE)
        # The list can grow no longer than what other searches left in it, and these facilities.
        held = 0
        while held < k and found.site[row * k + held] != NONE:
            held += 1
        last = row * k + min(k, held + potential.facility_count) - 1
        while size and heap.key[0] <= found.weight[last] and steps <= most_steps:
            key, vertex = heap.key[0], wide(heap.item[0])
            size, weight = drop_least(heap, size), frontier.weight[vertex] - 1
            if key != weight + potential.known[vertex] - 1:
                continue
            goal, steps = np.searchsorted(goals.vertex, vertex), steps + 1
            while goal < len(goals.vertex) and goals.vertex[goal] == vertex:
                total = weight + goals.offset[goal]
                offer(found, row * k, row * k + k, potential.facility_of, total, goals.site[goal])
                goal += 1
            for slot in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                arc = wide(graph.arcs[slot])
                further = across(changed, arc ^ inbound, weight)
                if further < UNREACHABLE:
                    head = wide(graph.tail[arc ^ 1])
                    size, count = _relax(potential, frontier, size, count, head, further, arc)
        forget(frontier, count)
    return steps


@step
def _relax(
    potential: Potential,
    frontier: Frontier,
    size: int,
    count: int,
    vertex: int,
    weight: int,
    arc: int,
) -> tuple[int, int]:
    if not is_shorter(frontier, vertex, weight):
        return size, count
    # Threads may race to write this, but they write the same.
    if potential.known[vertex] == 0:
        rest = least_weight(potential.labels, potential.buckets, potential.group, vertex)
        potential.known[vertex] = rest + 1
    if potential.known[vertex] > UNREACHABLE:
        return size, count
    frontier.arc[vertex], key = arc, weight + potential.known[vertex] - 1
    return push(frontier.heap, size, key, vertex), reach(frontier, count, vertex, weight)
