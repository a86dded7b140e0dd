"""What one request may add to its question: opening hours, and facilities to leave out."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, frozen, indexes
from oracle.base.cache import Recent
from oracle.live.facilities.placing import LiveFacility
from oracle.live.facilities.roster import Roster
from oracle.live.finder import LiveFinder
from oracle.live.hours.clock import Clock
from oracle.live.hours.moments import Moment
from oracle.live.opening import Admitted, Hours, Opening
from oracle.live.pool import Pool
from oracle.query.labels import Target

_PERIODS_KEPT = 512
_MEMBERS_KEPT = 4 << 20


class OpenFinders:
    """For one question. Between two openings or closings the open facilities are one set."""

    def __init__(self, finder: LiveFinder, clock: Clock, timetables: Recent[Hours]) -> None:
        self._finder, pool = finder, finder.pool
        self._mapped = self._live = None
        if pool.targets:
            key = frozenset(target.key for target in pool.targets)
            self._mapped = timetables.get(key) or timetables.keep(
                key, Hours(clock.of_mapped(pool.mapped), pool.mapped, _upto(len(pool.mapped)))
            )
        if pool.roster:
            live = pool.roster.facilities
            values = [facility.value_of("opening_hours") for facility in live]
            lat, lon = np.array([(facility.lat, facility.lon) for facility in live], float).T
            timetable = clock.of_places(values, lat, lon)
            self._live = Hours(timetable, pool.mapped_count + _upto(len(live)), _upto(len(live)))
        members = sum(len(target.members) for target in pool.targets)
        self._kept: Recent[LiveFinder] = Recent(min(_PERIODS_KEPT, _MEMBERS_KEPT // (members + 1)))
        self._timetables = [hours.timetable for hours in (self._mapped, self._live) if hours]
        self._last: tuple[Hashable, LiveFinder] = None, finder

    def at(self, moment: Moment, admitted: Admitted) -> LiveFinder:
        """Times count in whole seconds, so the requests of one second share a finder."""
        seconds, is_local, on_arrival = moment
        key, (last_key, finder) = (seconds // 1, is_local, on_arrival, admitted), self._last
        if key != last_key:
            make = self._on_arrival if on_arrival else self._in_period
            finder = make(Moment(seconds // 1, is_local, on_arrival), admitted)
            self._last = key, finder
        return finder

    def _in_period(self, moment: Moment, admitted: Admitted) -> LiveFinder:
        key = admitted, *(timetable.period(moment) for timetable in self._timetables)
        return self._kept.get(key) or self._kept.keep(key, self._narrowed(moment, admitted))

    def _on_arrival(self, moment: Moment, admitted: Admitted) -> LiveFinder:
        kept = self._kept
        base = kept.get(admitted) or kept.keep(admitted, self._narrowed(moment, admitted))
        assert base.opening is not None
        finder = altered(base, opening=base.opening._replace(moment=moment))
        # Live sites are numbered anew in each finder, and metres do not tell the time of arrival.
        if self._mapped and not self._live and finder.pool.parts.contents.network.by_time:
            on_leaving = self._in_period(moment._replace(on_arrival=False), admitted)
            finder.shortcut = on_leaving, int(self._mapped.timetable.steady_for(moment) * 100)
        return finder

    def _narrowed(self, moment: Moment, admitted: Admitted) -> LiveFinder:
        finder, pool, live = self._finder, self._finder.pool, self._live
        targets, roster = [], pool.roster
        if self._mapped:
            counting = pool.mapped[self._mapped.may_count(moment, admitted)]
            for target in pool.targets:
                kept = np.isin(pool.parts.contents.sites.facility[target.members], counting)
                key = (target.key, np.packbits(kept).tobytes())
                narrow = (
                    target if kept.all() else Target(frozen(target.members[kept]), NONE, key, True)
                )
                targets += [narrow] if kept.any() else []
        if live and roster:
            rows = live.rows[live.may_count(moment, admitted)]
            roster = roster_of([roster.facilities[row] for row in rows.tolist()], finder)
            live = Hours(live.timetable, live.numbers[: len(rows)], rows)
        pool = Pool(pool.parts, tuple(targets), roster, pool.detours)
        return altered(finder, pool=pool, opening=Opening(moment, admitted, self._mapped, live))


def excluding(finder: LiveFinder, excluded: Iterable[int | LiveFacility]) -> LiveFinder:
    """Take positions in the file, and live facilities."""
    pool, barred = finder.pool, set(finder.barred)
    for one in excluded:
        if isinstance(one, int):
            barred.add(one)
        elif pool.roster and one.id in pool.roster.numbers:
            barred.add(pool.mapped_count + pool.roster.numbers[one.id])
    return altered(finder, barred=frozenset(barred))


def roster_of(facilities: Iterable[LiveFacility], finder: LiveFinder) -> Roster:
    return Roster(facilities, finder.pool.parts.contents.network, finder.roads.slowdowns)


def altered(
    finder: LiveFinder,
    pool: Pool | None = None,
    barred: frozenset[int] | None = None,
    opening: Opening | None = None,
) -> LiveFinder:
    pool, barred, opening = pool or finder.pool, barred or finder.barred, opening or finder.opening
    return LiveFinder(finder.shown, pool, finder.directory, finder.roads, barred, opening)


def _upto(count: int) -> Any:
    return indexes(np.arange(count))
