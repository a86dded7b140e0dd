"""The facilities that a question may return, of the file and live, and their search."""

import functools

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.live.facilities.roster import Roster
from oracle.live.roads.detours import Goals
from oracle.live.roads.searching import Detours
from oracle.live.sifting import merge_after
from oracle.network.phantoms import EDGE, VERTEX, WEIGHT, Phantoms, open_sides
from oracle.network.weights import UNREACHABLE
from oracle.query.finder import Positions
from oracle.query.labels import Target
from oracle.query.parts import Parts


class Pool:
    """Live sites are numbered from `first_live`, and live facilities after those of the file."""

    def __init__(
        self,
        parts: Parts,
        targets: tuple[Target, ...],
        roster: Roster | None,
        detours: Detours | None,
    ) -> None:
        self.parts, self.targets, self.detours = parts, targets, detours
        self.roster = roster if roster and roster.facilities else None
        self.first_live = len(parts.contents.sites.facility) if targets else 0
        self.mapped_count = parts.contents.catalog.facility_count
        self.areas = targets if parts.inside.matters(targets) else ()
        self.grounds: tuple[Target, ...] = ()
        """The open areas that live facilities keep from the file."""
        if self.roster and len(sites := self.roster.grounds[0]):
            grounds = (Target(sites, NONE, ("grounds", sites.tobytes()), True),)
            self.grounds = grounds if parts.inside.matters(grounds) else ()

    @functools.cached_property
    def mapped(self) -> Indexes:
        """The positions of the file's facilities, in order."""
        sites = np.concatenate([indexes([]), *(target.members for target in self.targets)])
        return np.unique(self.parts.contents.sites.facility[sites])

    def owner(self, site: int) -> int:
        if self.roster is None or site < self.first_live:
            return self.parts.contents.sites.facility.item(site)
        return self.mapped_count + self.roster.owner.item(site - self.first_live)

    def owners(self, sites: Indexes) -> Indexes:
        """NONE stays NONE."""
        owners, is_live = np.full(len(sites), NONE, np.int32), sites >= self.first_live
        is_mapped = ~is_live & (sites != NONE)
        owners[is_mapped] = self.parts.contents.sites.facility[sites[is_mapped]]
        if self.roster:
            owners[is_live] = (
                self.mapped_count + self.roster.owner[sites[is_live] - self.first_live]
            )
        return owners

    def nearest(
        self, phantoms: Phantoms, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """`positions` are needed only where there are open areas."""
        if not self.targets:
            return self._live(phantoms, positions, k, inbound, limit)
        found = empty_shortlists(len(phantoms) * k, limit)
        self._offer(self.targets, phantoms, k, inbound, found)
        if self.areas and positions:
            self.parts.inside.offer_positions(self.areas, *positions, found)
        if self.roster:
            merge_after(
                found, self._live(phantoms, positions, k, inbound, limit), self.first_live, k
            )
        return found

    def ranking(self, phantom: Phantoms, near: Shortlists, inbound: bool, limit: int) -> Shortlists:
        """List every facility that one phantom reaches. `near` is what `nearest` found for it."""
        lists, search = [near], self.parts.search
        targets = [(target, 0) for target in self.targets]
        if self.roster:
            targets.append((self.roster.target(inbound), self.first_live))
            beside = empty_shortlists(len(self.roster.facilities), limit)
            self.roster.offer_within_edges(phantom, inbound, beside)
            lists.append(Shortlists(beside.weight, beside.site + self.first_live))
        for target, first in targets:
            sites = search.sites_of(target, inbound)
            weights = self._weights_to(phantom, sites.vertex[target.members], inbound)
            lists.append(Shortlists(weights + sites.offset[target.members], target.members + first))
        weight, site = map(np.concatenate, zip(*lists, strict=True))
        order = np.lexsort((site, weight))[: np.count_nonzero(weight < limit)]
        order = order[np.sort(np.unique(self.owners(site[order]), return_index=True)[1])]
        return Shortlists(weight[order], site[order])

    def _live(
        self, phantoms: Phantoms, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        found, roster = empty_shortlists(len(phantoms) * k, limit), self.roster
        if roster is None:
            return found
        if self.grounds and positions:
            self.parts.inside.offer_positions(self.grounds, *positions, found)
            (there, here), arrived = roster.grounds, found.site != NONE
            found.site[arrived] = here[there.searchsorted(found.site[arrived])]
        if len(phantoms) > 1 or phantoms.item(EDGE) in roster.edges:
            roster.offer_within_edges(phantoms, inbound, found)
        if len((target := roster.target(inbound)).members):
            self._offer((target,), phantoms, k, inbound, found)
        return found

    def _offer(
        self,
        targets: tuple[Target, ...],
        phantoms: Phantoms,
        k: int,
        inbound: bool,
        found: Shortlists,
    ) -> None:
        if self.detours:
            self.detours.offer(targets, phantoms, inbound, found)
        else:
            self.parts.search.offer(found, targets, phantoms, k, inbound)

    def _weights_to(self, phantom: Phantoms, vertices: Indexes, inbound: bool) -> Integers:
        (ends,) = self.detours.slowed(phantom, inbound) if self.detours else phantom
        sides = open_sides(ends)
        starts = Goals(indexes(ends[VERTEX + sides]), ends[WEIGHT + sides], indexes(sides))
        if self.detours:
            return self.detours.spread([starts], not inbound, UNREACHABLE).weight[vertices]
        first = indexes(np.arange(len(sides) + 1) * len(vertices))
        hubs, each = self.parts.search.hubs, np.tile(vertices, len(sides))
        weights = hubs.weights(starts.vertex, first, each, inbound).reshape(-1, len(vertices))
        return (weights + starts.offset[:, None]).min(0, initial=UNREACHABLE)
