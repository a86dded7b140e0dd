"""What users see of the sites in a pool: results, statuses, paths and tags."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, indexes
from oracle.distance.shortlist import Shortlists
from oracle.live.facilities.directory import LiveDirectory
from oracle.live.facilities.placing import LiveFacility
from oracle.live.facilities.roster import SITES_PER_DOOR, WITHIN_EDGE
from oracle.live.hours.moments import STATUSES
from oracle.live.opening import ONLY_OPEN, Opening
from oracle.live.pool import Pool
from oracle.live.roads.searching import Detours
from oracle.live.sieve import Sieve
from oracle.network.phantoms import LEG, Phantoms
from oracle.query.finder import Finder
from oracle.query.routes import Line, standing_at
from oracle.results import ManyAnswers, Origin, Result


class Describing(Finder):
    """The half of `LiveFinder` that does not search."""

    def __init__(
        self,
        shown: str,
        pool: Pool,
        directory: LiveDirectory,
        roads: Detours,
        barred: frozenset[int],
        opening: Opening | None = None,
    ) -> None:
        self.shown, self.targets, self._live_version = shown, pool.targets, directory.live_version
        self.pool, self.directory, self.roads = pool, directory, roads
        self.barred, self.opening = barred, opening
        self._parts, self._routes = pool.parts, pool.detours or pool.parts.routes
        self._data_version = pool.parts.contents.facts["data_version"]
        self._areas = pool.areas + pool.grounds
        self._sieve = Sieve(pool, barred, opening)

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
                    state = self._sieve.state(found.site.item(place), found.weight.item(place))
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
            states = self._sieve.states(site[listed], weight[listed])
            batch.status[rows].reshape(-1)[listed] = np.array(STATUSES, object)[states]

    def path(
        self, origin: Origin, phantoms: Phantoms, site: int, weight: int, inbound: bool
    ) -> Line:
        if site < self.pool.first_live:
            return super().path(origin, phantoms, site, weight, inbound)
        facility, door, side = self._door(site)
        if side == WITHIN_EDGE and not weight:
            return standing_at(origin)
        lat, lon = facility.door_degrees[door].tolist()
        there = Origin(None, lat, lon, 0.0)
        end, side = facility.doors[door, int(not inbound)], NONE if side == WITHIN_EDGE else side
        return self._routes.path_between(origin, phantoms[0], there, end, side, inbound)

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
        of_mapped = super()._tags_at() if self.targets else None

        def tags_at(site: int) -> dict[str, str]:
            if of_mapped and site < self.pool.first_live:
                return of_mapped(site)
            return self._door(site)[0].tags.copy()

        return tags_at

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
