"""The searches of `query/search.py` and `query/routes.py`, on roads that have changed."""

import threading
from collections.abc import Iterable

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, frozen, indexes
from oracle.base.cache import Recent
from oracle.base.structures import empty_heap
from oracle.distance.buckets import Buckets, buckets_of
from oracle.distance.protocol import offer_by_end
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.live.roads import detours
from oracle.live.roads.detours import Frontier, Goals, Potential
from oracle.live.roads.slowdowns import Slowdowns, slow_phantoms, slowed_within_edge
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, vertex_phantoms
from oracle.network.weights import UNREACHABLE
from oracle.query.labels import Target
from oracle.query.parts import Parts
from oracle.query.routes import Routes

_POTENTIAL_BYTES = 512 << 20
"""Counted in full, though only the pages that searches touch take memory."""
_MOST_POTENTIALS = 256
_VERTICES_PER_SEARCH = 50
"""A batch whose searches would together settle every vertex does so once, from the facilities."""

Aim = tuple[Potential, Goals, Indexes, int]


class Aims:
    """Potentials depend on no change, so all oracles over one file share them."""

    def __init__(self, parts: Parts) -> None:
        self.parts, self._graph = parts, parts.contents.network.routing
        room = _POTENTIAL_BYTES // (8 * self._graph.vertex_count + 1)
        self._kept: Recent[Aim] = Recent(min(max(room, 4), _MOST_POTENTIALS))
        self._per_thread = threading.local()

    def frontier(self) -> Frontier:
        try:
            return self._per_thread.frontier
        except AttributeError:
            self._per_thread.frontier = detours.frontier_for(self._graph)
            return self._per_thread.frontier

    def at_target(self, target: Target, inbound: bool) -> Aim:
        key, search = (target.key, inbound), self.parts.search
        if (aim := self._kept.get(key)) is None:
            sites = search.sites_of(target, inbound)
            aim = self._aim(sites, target.members, *search.lists(target, 1, inbound), inbound)
            self._kept.keep(key, aim)
        return aim

    def at_vertex(self, vertex: int, inbound: bool) -> Aim:
        hubs, one = self.parts.search.hubs, frozen(indexes([0]))
        no_degrees = np.empty((0, 2), np.int32)
        sites = frozen(Sites(indexes([vertex]), np.zeros(1, np.int64), one, no_degrees))
        lists = buckets_of(hubs.facing(inbound), sites, [one], 1)
        return self._aim(sites, one, lists, 0, inbound)

    def _aim(
        self, sites: Sites, members: Indexes, lists: Buckets, group: int, inbound: bool
    ) -> Aim:
        labels = self.parts.search.hubs.labels(inbound)
        known = np.zeros(self._graph.vertex_count, np.int64)
        count = len(np.unique(sites.facility[members]))
        potential = Potential(labels, lists, group, known)
        return potential, goals_of(sites, members), sites.facility, count


def goals_of(sites: Sites, members: Indexes, first_number: int = 0) -> Goals:
    members = members[np.argsort(sites.vertex[members], kind="stable")]
    return Goals(sites.vertex[members], sites.offset[members], indexes(members + first_number))


class Detours(Routes):
    """Phantoms come as the unchanged roads have them, and are slowed here."""

    def __init__(self, aims: Aims, slowdowns: Slowdowns, version: int) -> None:
        # Making them anew for each change would take a time that grows with the map.
        vars(self).update(vars(aims.parts.routes))
        self._aims, self.slowdowns, self.version = aims, slowdowns, version
        self._roads = detours.changed_roads(self._network, slowdowns)

    def slowed(self, phantoms: Phantoms, inbound: bool) -> Phantoms:
        phantoms, roads = phantoms.copy(), self._roads
        slow_phantoms(roads.slowdowns, roads.edge_length, roads.by_time, inbound, phantoms)
        return phantoms

    def offer(
        self, targets: Iterable[Target], phantoms: Phantoms, inbound: bool, found: Shortlists
    ) -> None:
        frontier = self._aims.frontier()
        for target in targets:
            aim = self._aims.at_target(target, inbound)
            if (len(phantoms) - 1) * _VERTICES_PER_SEARCH > len(frontier.weight):
                potential, goals, _, _ = aim
                weight, site = self.spread([goals], inbound, UNREACHABLE)
                if len(found.site) == len(phantoms):
                    slowed = self.slowed(phantoms, inbound)
                    ends = slowed[:, VERTEX : VERTEX + 2].ravel()
                    sites = self._aims.parts.search.sites_of(target, inbound)
                    weight = np.where(ends == NONE, UNREACHABLE, weight[ends])
                    offer_by_end(sites, slowed, site[ends], weight, found)
                    continue
                aim = (potential._replace(known=weight + 1), *aim[1:])
            detours.search_changed(self._roads, *aim, phantoms, inbound, frontier, found)

    def spread(self, goals: Iterable[Goals], inbound: bool, limit: int) -> Shortlists:
        """Give the nearest of some goals for each vertex of the routing graph."""
        graph, none = self._roads.routing, Goals(indexes([]), np.empty(0, np.int64), indexes([]))
        joined = Goals(*map(np.concatenate, zip(none, *goals, strict=True)))
        found = empty_shortlists(graph.vertex_count, limit)
        heap = empty_heap(len(graph.arcs) + len(joined.site))
        detours.spread_changed(self._roads, joined, inbound, heap, found)
        return found

    def best_between(self, start: Integers, end: Integers) -> tuple[int, int]:
        return super().best_between(start, self.slowed(end[None], inbound=True)[0])

    def _within_edge(self, start: Integers, end: Integers) -> int:
        network = self._network
        roads = (network.graph.weight, network.shapes, self.slowdowns, network.by_time)
        return slowed_within_edge(*roads, start, end)

    def _best_side(self, phantom: Integers, vertex: int, inbound: bool) -> tuple[int, int]:
        weight, start, _ = self._search(phantom[None].copy(), vertex, inbound)
        slowed = self.slowed(phantom[None], inbound)[0].tolist()
        sides = [(slowed[WEIGHT + s], s) for s in range(2) if slowed[VERTEX + s] == start]
        return weight, min(sides, default=(0, 0))[1]

    def _routing_arcs(self, start: int, end: int) -> Indexes:
        return self._search(vertex_phantoms(np.array([start])), end, inbound=False)[2]

    def _search(self, phantoms: Phantoms, vertex: int, inbound: bool) -> tuple[int, int, Indexes]:
        """Give the weight, the vertex of the phantom that the route passes, and its arcs."""
        found, frontier = empty_shortlists(1, UNREACHABLE), self._aims.frontier()
        aim = self._aims.at_vertex(vertex, inbound)
        detours.search_changed(self._roads, *aim, phantoms, inbound, frontier, found)
        if found.site[0] == NONE:
            return UNREACHABLE, NONE, indexes([])
        return found.weight.item(), *detours.trail(self._roads.routing, frontier, vertex)
