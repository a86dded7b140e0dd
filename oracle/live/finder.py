"""A question's facilities as they are now, on the roads as they are now."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.distance.buckets import STORED_DEPTH
from oracle.distance.shortlist import Shortlists
from oracle.errors import InvalidRequestError
from oracle.live.describing import Describing
from oracle.live.facilities.roster import SITES_PER_DOOR
from oracle.live.field import LiveField
from oracle.live.roads.searching import goals_of
from oracle.live.sifting import sifted
from oracle.network.phantoms import COLUMNS, POINT, Phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.options import MAX_K
from oracle.query.field import Field
from oracle.query.finder import Positions
from oracle.results import Origin


class LiveFinder(Describing):
    shortcut: tuple["LiveFinder", int] | None = None
    """On arrival: a finder of those that count on leaving, and the cost up to which they do."""

    @property
    def key(self) -> Hashable:
        live = self.pool.roster and self.pool.roster.target(False).key
        return super().key, live, self.barred, self._live_version, self.roads.version

    def of_one(
        self, origin: Origin, phantoms: Phantoms, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        positions = self._parts.inside.of_origin(origin, phantoms) if self._areas else None
        if not self._sieve.is_needed:
            return self.pool.nearest(phantoms, positions, k, inbound, limit)
        self.check_direction(inbound)
        if self.shortcut:
            on_leaving, steady_cost = self.shortcut
            found = on_leaving.of_one(origin, phantoms, k, inbound, limit)
            if found.weight.item(-1) >> COST_SHIFT < steady_cost and found.site.item(-1) != NONE:
                return found
        for depth in (k, STORED_DEPTH) if k < STORED_DEPTH else (k,):
            deep = self.pool.nearest(phantoms, positions, depth, inbound, limit)
            if first := self._sieve.first(deep, k):
                return first
        return self.of_many(phantoms, positions, k, inbound, limit)

    def of_many(
        self, phantoms: Phantoms, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        self.check_direction(inbound)
        if self._areas and positions is None:
            positions = self._parts.inside.of(phantoms[:, POINT])
        if not self._sieve.is_needed:
            return self.pool.nearest(phantoms, positions, k, inbound, limit)

        def search(rows: Any, depth: int) -> Shortlists:
            some = positions and (positions[0][rows], positions[1][rows])
            return self.pool.nearest(phantoms[rows], some, depth, inbound, limit)

        def rank_all(row: int) -> Shortlists:
            return self.pool.ranking(phantoms[[row]], search([row], MAX_K), inbound, limit)

        return sifted(search, rank_all, self._sieve.passing, len(phantoms), k, limit)

    def of_junctions(self, inbound: bool, limit: int) -> tuple[Shortlists, Integers]:
        phantoms = self._parts.junctions.phantoms(inbound)
        return self.of_many(phantoms, None, 1, inbound, limit), np.arange(len(phantoms))

    def field(self, inbound: bool, limit: int = UNREACHABLE) -> Field:
        if self._sieve.on_arrival:
            raise InvalidRequestError(
                "An area has no time of arrival: give open_at a time, or now."
            )
        pool, allowed = self.pool, self._sieve.allowed
        targets, doors = [(target, 0) for target in pool.targets], np.empty((0, COLUMNS), np.int64)
        if pool.roster:
            targets.append((pool.roster.target(inbound), pool.first_live))
            doors = pool.roster.door_phantoms(inbound).copy()
            door_sites = pool.first_live + SITES_PER_DOOR * np.arange(len(doors))
            doors[~allowed(door_sites)] = NONE
        goals = []
        for target, first in targets:
            members = target.members[allowed(target.members + first)]
            goals.append(goals_of(self._parts.search.sites_of(target, inbound), members, first))
        found, network = self.roads.spread(goals, inbound, limit), self._parts.contents.network
        arrived, slowdowns = self._edges_in_areas(), self.roads.slowdowns
        return LiveField(network, found, inbound, arrived, slowdowns, doors, pool.first_live)

    def _edges_in_areas(self) -> Indexes:
        """As `Inside.edges`, with the areas that live facilities keep."""
        pool, inside = self.pool, self._parts.inside
        kept = inside.edges(pool.grounds)
        if pool.roster:
            there, here = pool.roster.grounds
            kept[:, 1] = here[there.searchsorted(kept[:, 1])] + pool.first_live
        edges = np.concatenate([inside.edges(pool.areas), kept])
        return np.unique(edges[self._sieve.allowed(edges[:, 1])], axis=0)

    def check_direction(self, inbound: bool) -> None:
        if inbound and self._sieve.on_arrival:
            raise InvalidRequestError(
                "With direction='from' nobody arrives at the facility: give open_at a time, or now."
            )
