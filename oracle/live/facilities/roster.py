"""Some live facilities as sites, which the hubs engine can search like those of the file."""

import functools
from collections.abc import Iterable

import numpy as np
from xxhash import xxh3_128_intdigest

from oracle.base.arrays import NONE, Indexes, Integers, frozen, indexes
from oracle.base.kernel import inner_kernel, typed_once
from oracle.distance.shortlist import Shortlists, offer
from oracle.live.facilities.placing import LiveFacility
from oracle.live.roads.slowdowns import Slowdowns, slow_phantoms, slowed_within_edge
from oracle.network.graph import Shapes
from oracle.network.network import Network, Sites
from oracle.network.phantoms import COLUMNS, EDGE, VERTEX, WEIGHT, Phantoms
from oracle.network.weights import UNREACHABLE
from oracle.query.labels import Target

WITHIN_EDGE, SITES_PER_DOOR = 2, 3
"""A door inside an edge has a site at each end of it, and a third for routes that pass neither."""


class Roster:
    """Sorted by id, so that every worker breaks a tie the same way."""

    def __init__(self, facilities: Iterable[LiveFacility], network: Network, slowdowns: Slowdowns):
        self.facilities = sorted(facilities, key=lambda facility: facility.record["id"])
        self._network, self._slowdowns = network, slowdowns
        doors = [facility.doors for facility in self.facilities]
        self._doors = np.concatenate([np.empty((0, 2, COLUMNS), np.int64), *doors])
        counts = np.fromiter(map(len, doors), np.int64, len(doors)) * SITES_PER_DOOR
        self.first_site = np.cumsum(counts) - counts
        self.owner = frozen(indexes(np.repeat(np.arange(len(doors)), counts)))
        """By site: the number of its facility here."""
        self.edges = set(self._doors[:, 0, EDGE].tolist()) - {NONE}
        self._approaches: dict[bool, tuple[Phantoms, Target]] = {}

    def door_phantoms(self, inbound: bool) -> Phantoms:
        """Give the doors as the other ends of routes that are `inbound` to origins, or not."""
        return self._approach(inbound)[0]

    def target(self, inbound: bool) -> Target:
        return self._approach(inbound)[1]

    def offer_within_edges(self, phantoms: Phantoms, inbound: bool, found: Shortlists) -> None:
        network, doors = self._network, self.door_phantoms(inbound)
        roads = (network.graph.weight, network.shapes, self._slowdowns, network.by_time)
        _offer_within(*roads, doors, *self._by_edge, self.owner, phantoms, inbound, found)

    @functools.cached_property
    def numbers(self) -> dict[str, int]:
        return {facility.id: number for number, facility in enumerate(self.facilities)}

    @functools.cached_property
    def grounds(self) -> tuple[Indexes, Indexes]:
        """For those that stand where the file has them: their first sites there, and here."""
        there = indexes([facility.first_site for facility in self.facilities])
        order = np.argsort(there)[np.count_nonzero(there == NONE) :]
        return frozen(there[order]), indexes(self.first_site[order] + WITHIN_EDGE)

    @functools.cached_property
    def _by_edge(self) -> tuple[Integers, Integers]:
        order = np.argsort(self._doors[:, 0, EDGE])
        return self._doors[order, 0, EDGE], order

    def _approach(self, inbound: bool) -> tuple[Phantoms, Target]:
        if inbound not in self._approaches:
            network, phantoms = self._network, self._doors[:, int(not inbound)].copy()
            if len(self._slowdowns.arc):
                lengths = network.shapes.edge_length
                slow_phantoms(self._slowdowns, lengths, network.by_time, not inbound, phantoms)
            vertex = np.full((len(phantoms), SITES_PER_DOOR), NONE, np.int32)
            offset = np.zeros(vertex.shape, np.int64)
            vertex[:, :2] = phantoms[:, VERTEX : VERTEX + 2]
            offset[:, :2] = phantoms[:, WEIGHT : WEIGHT + 2]
            no_degrees = np.empty((0, 2), np.int32)
            sites = frozen(Sites(vertex.ravel(), offset.ravel(), self.owner, no_degrees))
            # Named by content, its hub lists outlast every change that leaves it as it is.
            key = ("live", xxh3_128_intdigest(b"".join(part.tobytes() for part in sites)))
            members = frozen(indexes(np.flatnonzero(sites.vertex != NONE)))
            self._approaches[inbound] = phantoms, Target(members, NONE, key, True, sites)
        return self._approaches[inbound]


@typed_once
@inner_kernel
def _offer_within(
    weight: Integers,
    shapes: Shapes,
    slowdowns: Slowdowns,
    by_time: bool,
    doors: Phantoms,
    edges: Integers,
    door_at: Integers,
    owner: Indexes,
    phantoms: Phantoms,
    inbound: bool,
    found: Shortlists,
) -> None:
    for row in range(len(phantoms)):
        k, edge = len(found.site) // len(phantoms), phantoms[row, EDGE]
        at = np.searchsorted(edges, edge)
        while edge != NONE and at < len(edges) and edges[at] == edge:
            here, there = phantoms[row], doors[door_at[at]]
            start, end = (there, here) if inbound else (here, there)
            total = slowed_within_edge(weight, shapes, slowdowns, by_time, start, end)
            if total < UNREACHABLE:
                site = door_at[at] * SITES_PER_DOOR + WITHIN_EDGE
                offer(found, row * k, row * k + k, owner, total, site)
            at += 1
