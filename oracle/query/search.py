"""Sends each set of sites to the index that answers for it."""

import threading
from collections.abc import Iterable

import numpy as np

from oracle.base.arrays import NONE
from oracle.base.cache import Recent
from oracle.contents import Contents, array_bytes
from oracle.distance.buckets import (
    STORED_DEPTH,
    STORED_FROM_SITES,
    Buckets,
    buckets_of,
    search_buckets,
)
from oracle.distance.hub_labels import HubOracle
from oracle.distance.phast import phast
from oracle.distance.protocol import DistanceOracle, score_all
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.network import Sites
from oracle.network.phantoms import Phantoms, vertex_phantoms
from oracle.options import MAX_K
from oracle.planar.query import search_planar
from oracle.query.labels import Target

ON_DEMAND_BYTES = 64 << 20
"""The room for hub lists that are made on demand. The least recently used go first."""

_FEW_PHANTOMS = 8
"""For so many origins, scoring all sites of a small label beats making its lists."""


class _OnePlace(threading.local):
    """Making two arrays takes longer than the search for one origin does."""

    def __init__(self) -> None:
        self.lists = empty_shortlists(1, 0)


_one_place = _OnePlace()


class Search:
    def __init__(self, contents: Contents) -> None:
        self.hubs = HubOracle(contents.hub_labels)
        self.distances: DistanceOracle = self.hubs
        self._sites = contents.sites.by_direction(contents.network)
        self._planar = contents.planar and (
            contents.planar,
            contents.planar_from or contents.planar,
        )
        self._stored = (contents.hub_lists[0], contents.hub_lists[-1])
        self._arcs = contents.upward_arcs
        self._first_slot = self._stored[0].first_slot.data
        self._vertex_count = contents.network.routing.vertex_count
        self._on_demand: Recent[Buckets] = Recent(ON_DEMAND_BYTES, array_bytes)

    def sites_of(self, target: Target, inbound: bool) -> Sites:
        return target.sites or self._sites[inbound]

    def nearest(
        self, targets: Iterable[Target], phantoms: Phantoms, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Find for each phantom the k nearest facilities of any target, under a limit."""
        return self.offer(empty_shortlists(len(phantoms) * k, limit), targets, phantoms, k, inbound)

    def nearest_of_one(
        self, targets: Iterable[Target], phantoms: Phantoms, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Do the same for one phantom. The result lasts only until this thread's next such call."""
        if k > 1:
            return self.nearest(targets, phantoms, k, inbound, limit)
        found = _one_place.lists
        found.weight[0], found.site[0] = limit, NONE
        return self.offer(found, targets, phantoms, k, inbound)

    def offer(
        self,
        found: Shortlists,
        targets: Iterable[Target],
        phantoms: Phantoms,
        k: int,
        inbound: bool,
    ) -> Shortlists:
        for target in targets:
            if self._planar and k == 1 and not target.filtered:
                index, sites = self._planar[inbound], self._sites[inbound]
                search_planar(
                    index,
                    target.group,
                    target.members,
                    self.distances,
                    sites,
                    phantoms,
                    inbound,
                    found,
                )
            else:
                self._by_hubs(target, phantoms, k, inbound, found)
        return found

    def every_vertex(self, targets: Iterable[Target], inbound: bool, limit: int) -> Shortlists:
        """Answer as `nearest` does, with k=1, for each vertex of the routing graph in turn."""
        if not self._arcs:
            phantoms = vertex_phantoms(np.arange(self._vertex_count))
            return self.nearest(targets, phantoms, 1, inbound, limit)
        found = empty_shortlists(self._vertex_count, limit)
        for target in targets:
            phast(self._arcs[-1 if inbound else 0], *self.lists(target, 1, inbound), found)
        return found

    def _by_hubs(
        self, target: Target, phantoms: Phantoms, k: int, inbound: bool, found: Shortlists
    ) -> None:
        sites = target.sites or self._sites[inbound]
        if len(phantoms) <= _FEW_PHANTOMS and len(target.members) < STORED_FROM_SITES:
            score_all(self.distances, sites, target.members, phantoms, inbound, found)
        else:
            lists, group = self.lists(target, k, inbound)
            labels = self.hubs.labels(inbound)
            search_buckets(labels, lists, group, sites.facility, phantoms, k, found)

    def _is_stored(self, target: Target, k: int) -> bool:
        group, first_slot = target.group, self._first_slot
        return group != NONE and k <= STORED_DEPTH and first_slot[group] < first_slot[group + 1]

    def lists(self, target: Target, k: int, inbound: bool) -> tuple[Buckets, int]:
        """Give lists that hold a target, and its group in them."""
        if self._is_stored(target, k):
            return self._stored[inbound], target.group
        return self._lists_on_demand(target, k, inbound), 0

    def _lists_on_demand(self, target: Target, k: int, inbound: bool) -> Buckets:
        depth = STORED_DEPTH if k <= STORED_DEPTH else MAX_K
        key = (target.key, depth, inbound)
        if (lists := self._on_demand.get(key)) is None:
            labels, sites = self.hubs.facing(inbound), self.sites_of(target, inbound)
            lists = buckets_of(labels, sites, [target.members], depth)
            self._on_demand.keep(key, lists)
        return lists
