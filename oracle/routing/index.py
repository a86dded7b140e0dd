"""The router for the roads as they were built: it reads indexes, and does not search."""

from collections.abc import Iterator, Sequence

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.base.cache import Cache, Shelf
from oracle.contents import Contents, array_bytes
from oracle.distance.buckets import (
    STORED_DEPTH,
    STORED_FROM_SITES,
    Buckets,
    buckets_of,
    search_buckets,
)
from oracle.distance.hub_labels import HubOracle, route_arcs
from oracle.distance.many_to_many import ManyToMany
from oracle.distance.phast import phast
from oracle.distance.protocol import DistanceOracle, score_all
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, open_sides, vertex_phantoms
from oracle.network.weights import UNREACHABLE
from oracle.options import MAX_K
from oracle.planar.query import search_planar
from oracle.routing.dijkstra import nearest_goals
from oracle.routing.matrix import Block, Places, blocks
from oracle.routing.router import Route, Router, Target

_FEW_PHANTOMS = 8
"""For so many origins, scoring all sites of a small label beats making its buckets."""


class IndexRouter(Router):
    """Sends each set of sites to the index that answers for it."""

    def __init__(self, contents: Contents, cache: Cache) -> None:
        metric = contents.metric
        super().__init__(contents, metric, metric.sites(contents.network, contents.doors))
        self.hubs = HubOracle(contents.hub_labels)
        self.distances: DistanceOracle = self.hubs
        """D, which is all that the planar engine asks."""
        planar = contents.planar
        self._planar = planar and (planar, contents.planar_from or planar)
        self._has_regions = (
            True,
            contents.planar_from is not None or len(contents.hub_labels) == 1,
        )
        """By direction. Without regions, the planar index serves only the groups that need none."""
        self._stored = (contents.hub_lists[0], contents.hub_lists[-1])
        self._first_slot = [lists.first_slot.data for lists in self._stored]
        self._on_demand: Shelf[Buckets] = Shelf(cache)

    def nearest(
        self, targets: Sequence[Target], phantoms: Phantoms, inbound: bool, found: Shortlists
    ) -> None:
        k = len(found.site) // len(phantoms)
        for target in targets:
            members, sites = target.members, target.sites or self.sites[inbound]
            index = self._planar and k == 1 and not target.filtered and self._planar[inbound]
            if index and (self._has_regions[inbound] or not index.has_visits(target.group)):
                group = target.group
                search_planar(
                    index, group, members, self.distances, sites, phantoms, inbound, found
                )
            elif len(phantoms) <= _FEW_PHANTOMS and len(members) < STORED_FROM_SITES:
                score_all(self.distances, sites, members, phantoms, inbound, found)
            else:
                buckets, group = self.buckets(target, k, inbound)
                labels = self.hubs.labels(inbound)
                search_buckets(labels, buckets, group, sites.facility, phantoms, k, found)

    def to_all(self, targets: Sequence[Target], inbound: bool, limit: int) -> Shortlists:
        if any(target.key is None for target in targets):
            # An index for one use would take longer to make than a search does.
            return nearest_goals(self, targets, inbound, limit)
        count, arcs = self.network.routing.vertex_count, self.contents.upward_arcs
        found = empty_shortlists(count, limit)
        if arcs:
            for target in targets:
                phast(arcs[-1 if inbound else 0], *self.buckets(target, 1, inbound), found)
        else:
            self.nearest(targets, vertex_phantoms(np.arange(count)), inbound, found)
        return found

    def weights(self, phantom: Integers, vertices: Indexes, inbound: bool) -> Integers:
        sides = open_sides(phantom)
        ends, first = indexes(phantom[VERTEX + sides]), np.arange(len(sides) + 1) * len(vertices)
        by_end = self.hubs.weights(ends, indexes(first), np.tile(vertices, len(sides)), inbound)
        by_end = by_end.reshape(len(sides), len(vertices)) + phantom[WEIGHT + sides, None]
        return by_end.min(0, initial=UNREACHABLE)

    def matrix(self, origins: Places, destinations: Places, limit: int) -> Iterator[Block]:
        def by_vertices(near: Places, far: Places, inbound: bool) -> ManyToMany:
            return ManyToMany(self.hubs, near[:2], far[:2], inbound, limit)

        # Buckets are made for the far side, which had best be the smaller.
        by_columns = origins.size < destinations.size
        areas = self.contents.open_areas
        return blocks(self.roads, areas, origins, destinations, by_columns, by_vertices, limit)

    def route(self, phantom: Integers, vertex: int, inbound: bool, with_arcs: bool) -> Route:
        sides = open_sides(phantom)
        ends, first = indexes(phantom[VERTEX + sides]), indexes([0, len(sides)])
        weights = self.hubs.weights(indexes([vertex]), first, ends, not inbound)
        totals = (weights + phantom[WEIGHT + sides]).tolist()
        weight, side = min(zip(totals, sides.tolist(), strict=True))
        if not with_arcs:
            return weight, side, None
        passed = phantom.item(VERTEX + side)
        start, end = (vertex, passed) if inbound else (passed, vertex)
        graph, arc_weight = self.network.routing, self.metric.routing_weight
        return weight, side, route_arcs(self.hubs, graph, arc_weight, start, end)

    def is_stored(self, target: Target, k: int, inbound: bool) -> bool:
        group, first_slot = target.group, self._first_slot[inbound]
        return group != NONE and k <= STORED_DEPTH and first_slot[group] < first_slot[group + 1]

    def buckets(self, target: Target, k: int, inbound: bool) -> tuple[Buckets, int]:
        """Give buckets that hold a target's k nearest, and its group in them."""
        if self.is_stored(target, k, inbound):
            return self._stored[inbound], target.group
        depth = STORED_DEPTH if k <= STORED_DEPTH else MAX_K
        key = (target.key, depth, inbound)
        if (buckets := self._on_demand.get(key)) is None:
            sites = target.sites or self.sites[inbound]
            buckets = buckets_of(self.hubs.facing(inbound), sites, [target.members], depth)
            self._on_demand.keep(key, buckets, array_bytes(buckets))
        return buckets, 0
