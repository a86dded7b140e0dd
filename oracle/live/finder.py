"""A question's facilities as they are now, on the roads as they are now."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers, indexes
from oracle.distance.shortlist import Shortlists
from oracle.errors import InvalidRequestError
from oracle.live.facilities.directory import LiveDirectory
from oracle.live.facilities.placing import LiveFacility
from oracle.live.facilities.roster import SITES_PER_DOOR, WITHIN_EDGE
from oracle.live.field import LiveField
from oracle.live.hours.moments import STATUSES
from oracle.live.opening import ONLY_OPEN, Opening
from oracle.live.pool import Pool
from oracle.live.roads.searching import Detours, goals_of
from oracle.live.sifting import sifted
from oracle.network.spots import COLUMNS, LEG, POINT, Spots
from oracle.network.weights import UNREACHABLE, unpack
from oracle.options import MAX_K
from oracle.query.field import Field
from oracle.query.finder import Finder, Positions
from oracle.query.routes import Line, standing_at
from oracle.results import ManyAnswers, Origin, Result


class LiveFinder(Finder):
    def __init__(
        self,
        shown: str,
        pool: Pool,
        directory: LiveDirectory,
        roads: Detours,
        barred: frozenset[int],
        opening: Opening | None = None,
    ) -> None:
        """`barred` facilities, numbered as in the pool, are in its indexes but do not count."""
        self.shown, self.targets, self._live_version = shown, pool.targets, directory.live_version
        self.pool, self.directory, self.roads = pool, directory, roads
        self.barred, self.opening = barred, opening
        self._parts, self._routes = pool.parts, pool.detours or pool.parts.routes
        self._data_version = pool.parts.contents.facts["data_version"]
        self._by_time, self._areas = pool.parts.contents.network.by_time, pool.areas + pool.grounds
        self._on_arrival = opening is not None and opening.moment.on_arrival

    @property
    def key(self) -> Hashable:
        live = self.pool.roster and self.pool.roster.target(False).key
        return super().key, live, self.barred, self._live_version, self.roads.version

    def of_one(self, origin: Origin, spots: Spots, k: int, inbound: bool, limit: int) -> Shortlists:
        positions = self._parts.inside.of_origin(origin, spots) if self._areas else None
        found = self.pool.nearest(spots, positions, k, inbound, limit)
        if (self.barred or self._on_arrival) and not self._all_count(found, inbound):
            return self.of_many(spots, positions, k, inbound, limit)
        return found

    def of_many(
        self, spots: Spots, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        self._check_direction(inbound)
        if self._areas and positions is None:
            positions = self._parts.inside.of(spots[:, POINT])
        if not self.barred and not self._on_arrival:
            return self.pool.nearest(spots, positions, k, inbound, limit)

        def search(rows: Any, depth: int) -> Shortlists:
            some = positions and (positions[0][rows], positions[1][rows])
            return self.pool.nearest(spots[rows], some, depth, inbound, limit)

        def rank_all(row: int) -> Shortlists:
            return self.pool.ranking(spots[[row]], search([row], MAX_K), inbound, limit)

        return sifted(search, rank_all, self._count, len(spots), k, limit)

    def of_junctions(self, inbound: bool, limit: int) -> tuple[Shortlists, Integers]:
        spots = self._parts.junctions.spots(inbound)
        return self.of_many(spots, None, 1, inbound, limit), np.arange(len(spots))

    def field(self, inbound: bool, limit: int = UNREACHABLE) -> Field:
        if self._on_arrival:
            raise InvalidRequestError(
                "An area has no time of arrival: give open_at a time, or now."
            )
        pool, parts, doors = self.pool, self._parts, np.empty((0, COLUMNS), np.int64)
        targets = [(target, 0) for target in pool.targets]
        if pool.roster:
            targets.append((pool.roster.target(inbound), pool.first_live))
            doors = pool.roster.door_spots(inbound).copy()
            doors[~self._are_allowed(pool.first_live + SITES_PER_DOOR * np.arange(len(doors)))] = (
                NONE
            )
        goals = []
        for target, first in targets:
            members = target.members[self._are_allowed(target.members + first)]
            goals.append(goals_of(parts.search.sites_of(target, inbound), members, first))
        arrived, kept = parts.inside.edges(pool.areas), parts.inside.edges(pool.grounds)
        if pool.roster:
            there, here = pool.roster.grounds
            kept[:, 1] = here[there.searchsorted(kept[:, 1])] + pool.first_live
        arrived = np.concatenate([arrived, kept])
        arrived = np.unique(arrived[self._are_allowed(arrived[:, 1])], axis=0)
        found, slowdowns = self.roads.spread(goals, inbound, limit), self.roads.slowdowns
        network = parts.contents.network
        return LiveField(network, found, inbound, arrived, slowdowns, doors, pool.first_live)

    def results(self, found: Shortlists) -> list[Result]:
        answers, results = self._parts.answers, []
        if self.pool.roster is None:
            results = answers.results(found)
        else:
            for place, site in enumerate(found.site.tolist()):
                if site >= self.pool.first_live:
                    results.append(self._live_result(site, found.weight.item(place)))
                elif site != NONE:
                    results += answers.results(found.take(slice(place, place + 1)))
        if (opening := self.opening) is not None:
            for place, result in enumerate(results):
                if opening.admitted is ONLY_OPEN:
                    result.status = "open"
                else:
                    state = self._state(opening, found.site.item(place), found.weight.item(place))
                    result.status = STATUSES[state]
        return results

    def empty_batch(self, origin_count: int, k: int | None) -> ManyAnswers:
        batch = super().empty_batch(origin_count, k)
        batch.named_by(lambda position: self.directory.record(position)[:2])
        if self.opening:
            batch.status = np.full(batch.facility.shape, None, object)
        return batch

    def fill(self, batch: ManyAnswers, rows: slice, found: Shortlists, places: Integers) -> None:
        weight, site = found.weight[places], found.site[places]
        listed, each = np.flatnonzero(site != NONE), indexes(np.arange(len(site)))
        as_listed = Shortlists(weight, np.where(site == NONE, site, each))
        positions = self.facilities_at(site)
        self._parts.answers.fill(batch, rows, as_listed, np.arange(len(site)), positions)
        if self.opening and batch.status is not None:
            states = self.opening.states(
                self.pool.owners(site[listed]), self._seconds(weight[listed])
            )
            batch.status[rows].reshape(-1)[listed] = np.array(STATUSES, object)[states]

    def path(self, origin: Origin, spots: Spots, site: int, weight: int, inbound: bool) -> Line:
        if site < self.pool.first_live:
            return super().path(origin, spots, site, weight, inbound)
        facility, door, side = self._door(site)
        if side == WITHIN_EDGE and not weight:
            return standing_at(origin)
        lat, lon = facility.door_degrees[door].tolist()
        there = Origin(None, lat, lon, 0.0)
        end, side = facility.doors[door, int(not inbound)], NONE if side == WITHIN_EDGE else side
        return self._routes.path_between(origin, spots[0], there, end, side, inbound)

    def facilities(self) -> Indexes:
        live = np.arange(len(self.pool.roster.facilities) if self.pool.roster else 0)
        owners = np.concatenate([self.pool.mapped, self.pool.mapped_count + live])
        return self._positions(np.setdiff1d(owners, list(self.barred)))

    def facilities_at(self, sites: Indexes) -> Indexes:
        return self._positions(self.pool.owners(sites))

    def _positions(self, owners: Indexes) -> Indexes:
        live = self.pool.roster.facilities if self.pool.roster else []
        return self.directory.positions(owners, live)

    def _tags_at(self) -> Callable[[int], dict[str, str]]:
        mapped = super()._tags_at() if self.targets else None
        return lambda site: (
            mapped(site)
            if mapped and site < self.pool.first_live
            else self._door(site)[0].tags.copy()
        )

    def _door(self, site: int) -> tuple[LiveFacility, int, int]:
        roster: Any = self.pool.roster
        number = roster.owner.item(site - self.pool.first_live)
        own_site = site - self.pool.first_live - roster.first_site.item(number)
        return roster.facilities[number], *divmod(own_site, SITES_PER_DOOR)

    def _live_result(self, site: int, weight: int) -> Result:
        facility, door, _ = self._door(site)
        snap_m = facility.doors.item(door, 0, LEG) / 100 if weight else 0.0
        figures = self._parts.answers.figures(weight)
        return Result(facility.id, facility.name, facility.lat, facility.lon, *figures, snap_m)

    def _all_count(self, found: Shortlists, inbound: bool) -> bool:
        """Do as `_count` does, but sooner for one short list."""
        self._check_direction(inbound)
        opening = self.opening if self._on_arrival else None
        for weight, site in zip(found.weight.tolist(), found.site.tolist(), strict=True):
            if site != NONE and (
                self.pool.owner(site) in self.barred
                or (opening and not opening.admitted[self._state(opening, site, weight)])
            ):
                return False
        return True

    def _count(self, found: Shortlists) -> Flags:
        counts = found.site != NONE
        counts[counts] = self._are_allowed(found.site[counts])
        if self.opening and self._on_arrival:
            owners, seconds = (
                self.pool.owners(found.site[counts]),
                self._seconds(found.weight[counts]),
            )
            counts[counts] = np.array(self.opening.admitted)[self.opening.states(owners, seconds)]
        return counts

    def _are_allowed(self, sites: np.ndarray) -> Flags:
        if not self.barred:
            return np.ones(len(sites), bool)
        return ~np.isin(self.pool.owners(sites), list(self.barred))

    def _state(self, opening: Opening, site: int, weight: int) -> int:
        seconds = unpack(weight, self._by_time)[1] / 100
        return opening.state(self.pool.owner(site), seconds, site >= self.pool.first_live)

    def _seconds(self, weights: Integers) -> Floats:
        return unpack(weights, self._by_time)[1] / 100

    def _check_direction(self, inbound: bool) -> None:
        if inbound and self._on_arrival:
            raise InvalidRequestError(
                "With direction='from' nobody arrives at the facility: give open_at a time, or now."
            )
