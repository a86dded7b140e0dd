"""The sites that one question may return: those of the file, and the doors of live facilities."""

import functools
from collections.abc import Hashable, Iterable

import numpy as np
from xxhash import xxh3_128_intdigest

from oracle.base.arrays import NONE, Indexes, Integers, frozen, indexes
from oracle.base.cache import key_bytes
from oracle.base.kernel import inner_kernel, typed_once
from oracle.distance.shortlist import Shortlists, offer
from oracle.live.facilities import LiveFacility
from oracle.network.metric import RoadWeights, slowed, weight_within_edge
from oracle.network.network import Sites
from oracle.network.phantoms import COLUMNS, EDGE, VERTEX, WEIGHT, Phantoms
from oracle.network.weights import UNREACHABLE
from oracle.query.parts import Parts
from oracle.routing.router import Router, Target

WITHIN_EDGE, SITES_PER_DOOR = 2, 3
"""A door inside an edge has a site at each end of it, and a third for routes that pass neither."""
_BYTES_PER_LIVE_FACILITY = 600


class SiteSet:
    """Live sites are numbered from `first_live`, and live facilities after those of the file.

    A facility's number here is its *owner*. The directory turns that into its position.
    """

    def __init__(self, parts: Parts, targets: tuple[Target, ...], live: "LiveSites | None") -> None:
        self.targets, self.live = targets, live if live and live.facilities else None
        self._facility = parts.contents.doors.facility
        self.first_live = len(self._facility) if targets else 0
        self.mapped_count = parts.contents.catalog.facility_count
        self.areas = parts.inside.with_areas(targets)
        """The targets to ask whether an origin stands in one of their open areas."""
        self.grounds: tuple[Target, ...] = ()
        """Likewise, the file's sites of the live facilities that stand where it has them."""
        if self.live and len(kept := self.live.grounds[0]):
            self.grounds = parts.inside.with_areas((Target(kept, None),))

    @property
    def key(self) -> Hashable:
        live = self.live and self.live.target(inbound=False).key
        return frozenset(target.key for target in self.targets), live

    @property
    def most_bytes(self) -> int:
        live_count = len(self.live.facilities) if self.live else 0
        mapped = sum(2 * target.members.nbytes + key_bytes(target.key) for target in self.targets)
        return mapped + live_count * _BYTES_PER_LIVE_FACILITY

    @functools.cached_property
    def mapped(self) -> Indexes:
        """The file's facilities, in order."""
        sites = np.concatenate([indexes([]), *(target.members for target in self.targets)])
        return np.unique(self._facility[sites])

    def owner(self, site: int) -> int:
        if self.live is None or site < self.first_live:
            return self._facility.item(site)
        return self.mapped_count + self.live.owner.item(site - self.first_live)

    def owners(self, sites: Indexes) -> Indexes:
        """NONE stays NONE."""
        owners, is_live = np.full(len(sites), NONE, np.int32), sites >= self.first_live
        is_mapped = ~is_live & (sites != NONE)
        owners[is_mapped] = self._facility[sites[is_mapped]]
        if self.live:
            owners[is_live] = self.mapped_count + self.live.owner[sites[is_live] - self.first_live]
        return owners

    def live_door(self, site: int) -> tuple[LiveFacility, int, int]:
        """Give the facility of a live site, the number of its door, and the side."""
        assert self.live is not None
        number = self.live.owner.item(site - self.first_live)
        own_site = site - self.first_live - self.live.first_site.item(number)
        return self.live.facilities[number], *divmod(own_site, SITES_PER_DOOR)


class LiveSites:
    """Live facilities as sites that a router can search.

    They are sorted by id, so that every worker breaks a tie the same way.
    """

    def __init__(self, facilities: Iterable[LiveFacility], router: Router) -> None:
        self.facilities = sorted(facilities, key=lambda facility: facility.record["id"])
        self._roads = router.roads
        doors = [facility.doors for facility in self.facilities]
        self._doors = router.metric.adopted(
            np.concatenate([np.empty((0, 2, COLUMNS), np.int64), *doors])
        )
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
        doors = self.door_phantoms(inbound)
        _offer_within(self._roads, doors, *self._by_edge, self.owner, phantoms, inbound, found)

    def as_live(self, sites: Indexes) -> Indexes:
        """Renumber sites of the file that are among `grounds`."""
        there, here = self.grounds
        return here[there.searchsorted(sites)]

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
            phantoms = slowed(self._roads, self._doors[:, int(not inbound)].copy(), not inbound)
            vertex = np.full((len(phantoms), SITES_PER_DOOR), NONE, np.int32)
            offset = np.zeros(vertex.shape, np.int64)
            vertex[:, :2] = phantoms[:, VERTEX : VERTEX + 2]
            offset[:, :2] = phantoms[:, WEIGHT : WEIGHT + 2]
            sites = frozen(Sites(vertex.ravel(), offset.ravel(), self.owner))
            # Named by content, its buckets outlast every change that leaves it as it is.
            key = ("live", xxh3_128_intdigest(b"".join(part.tobytes() for part in sites)))
            members = frozen(indexes(np.flatnonzero(sites.vertex != NONE)))
            self._approaches[inbound] = phantoms, Target(members, key, filtered=True, sites=sites)
        return self._approaches[inbound]


@typed_once
@inner_kernel
def _offer_within(
    roads: RoadWeights,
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
            total = weight_within_edge(roads, start, end)
            if total < UNREACHABLE:
                site = door_at[at] * SITES_PER_DOOR + WITHIN_EDGE
                offer(found, row * k, row * k + k, owner, total, site)
            at += 1
