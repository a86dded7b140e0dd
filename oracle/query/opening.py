"""Which of a question's facilities are open at a moment."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes, frozen, indexes
from oracle.live.clock import HoursTable
from oracle.live.moments import OPEN, STATUSES, UNKNOWN, Moment
from oracle.query.parts import Parts
from oracle.query.sites import LiveSites, SiteSet
from oracle.routing.router import Router, Target

Admitted = tuple[bool, ...]
"""By status: whether a facility that has it counts."""

ONLY_OPEN: Admitted = tuple(status == OPEN for status in range(len(STATUSES)))


def admitted_by(include: tuple[str, ...]) -> Admitted:
    return tuple(status == OPEN or name in include for status, name in enumerate(STATUSES))


class Hours(NamedTuple):
    """The opening hours of some facilities, which are known by their owners in a `SiteSet`."""

    table: HoursTable
    numbers: Indexes
    """Sorted."""
    rows: Indexes
    """The row of each in the table."""

    def may_count(self, moment: Moment, admitted: Admitted) -> NDArray[np.bool_]:
        """Tell which can count. On arrival, only a route tells which do."""
        if moment.on_arrival:
            return self.table.known[self.rows] | admitted[UNKNOWN]
        return np.array(admitted)[self.table.states(self.rows, moment)]


class Opening(NamedTuple):
    """The hours of a `SiteSet`, and what a query asks of them."""

    moment: Moment
    admitted: Admitted
    mapped: Hours | None
    live: Hours | None

    def states(self, facilities: Indexes, seconds: Floats) -> NDArray[np.int8]:
        """Judge facilities that routes of so many seconds lead to."""
        states = np.empty(len(facilities), np.int8)
        for hours in filter(None, (self.mapped, self.live)):
            if len(hours.numbers):
                own = (hours.numbers[0] <= facilities) & (facilities <= hours.numbers[-1])
                rows = hours.rows[hours.numbers.searchsorted(facilities[own])]
                after = seconds[own] if self.moment.on_arrival else None
                states[own] = hours.table.states(rows, self.moment, after)
        return states

    def state(self, facility: int, seconds: float, is_live: bool) -> int:
        hours = self.live if is_live else self.mapped
        assert hours is not None
        row = hours.rows.item(hours.numbers.searchsorted(facility))
        return hours.table.state(row, self.moment, seconds * self.moment.on_arrival)


class OpenSites:
    """Narrows one set of sites to those that are open."""

    def __init__(self, parts: Parts, sites: SiteSet, router: Router) -> None:
        self._parts, self._sites, self._router = parts, sites, router
        self._mapped = self._live = None
        if sites.targets:
            key = frozenset(target.key for target in sites.targets)
            if (table := parts.hours.get(key)) is None:
                table = parts.clock.of_mapped(sites.mapped)
                parts.hours.keep(key, table, table.most_bytes)
            self._mapped = Hours(table, sites.mapped, indexes(np.arange(len(sites.mapped))))
        if sites.live:
            live = sites.live.facilities
            values = [facility.value_of("opening_hours") for facility in live]
            lat, lon = np.array([(facility.lat, facility.lon) for facility in live], float).T
            table, rows = parts.clock.of_places(values, lat, lon), indexes(np.arange(len(live)))
            self._live = Hours(table, sites.mapped_count + rows, rows)
        self._tables = [hours.table for hours in (self._mapped, self._live) if hours]
        self.most_bytes = sites.most_bytes + sum(table.most_bytes for table in self._tables)

    def period(self, moment: Moment) -> Hashable:
        """Between two openings or closings the open facilities are one set, which this names."""
        return tuple(table.period(moment) for table in self._tables)

    def steady_cost(self, moment: Moment) -> int | None:
        """Give a cost, in hundredths, within which what is open on leaving is open on arrival."""
        # Live sites are numbered anew in each set, and metres do not tell the time of arrival.
        if self._mapped is None or self._live or not self._router.metric.by_time:
            return None
        return int(self._mapped.table.steady_for(moment) * 100)

    def at(self, moment: Moment, admitted: Admitted) -> tuple[SiteSet, Opening]:
        """Give the sites that may count. On arrival, only a route tells which of them do."""
        sites, hours = self._sites, self._live
        targets, live = [], sites.live
        if self._mapped:
            counting = sites.mapped[self._mapped.may_count(moment, admitted)]
            for target in sites.targets:
                kept = np.isin(self._parts.contents.doors.facility[target.members], counting)
                if kept.all():
                    targets.append(target)
                elif kept.any():
                    key = (target.key, np.packbits(kept).tobytes())
                    targets.append(Target(frozen(target.members[kept]), key, filtered=True))
        if hours and live:
            rows = hours.rows[hours.may_count(moment, admitted)]
            live = LiveSites([live.facilities[row] for row in rows.tolist()], self._router)
            hours = Hours(hours.table, hours.numbers[: len(rows)], rows)
        opening = Opening(moment, admitted, self._mapped, hours)
        return SiteSet(self._parts, tuple(targets), live), opening
