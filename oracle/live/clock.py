"""The opening hours of many places, ready to be asked about any moment."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oracle.base.arrays import NONE, Flags, Floats, Indexes, frozen, indexes
from oracle.base.cache import Cache, Shelf
from oracle.base.text import normalize
from oracle.contents import Contents, Zones
from oracle.errors import InvalidRequestError
from oracle.live.hours import DAYS_KEPT, Schedule
from oracle.live.hours_syntax import Hours, read_hours
from oracle.live.moments import DAY, Moment
from oracle.live.public_holidays import NO_CALENDAR, Calendar
from oracle.live.regions import calendars_at
from oracle.live.time_zones import zone_named, zone_names_at
from oracle.network.catalog import Catalog

States = NDArray[np.int8]


class _Sheet(NamedTuple):
    """One day of all schedules."""

    starts: Floats
    """Those of schedule s have s days added, so that one search serves all."""
    states: States
    changes: list[int]
    """The seconds at which any state begins, and then the day's end."""


class HoursTable:
    """The hours of a fixed list of places.

    Threads share it: what it remembers is replaced whole, and read once.
    """

    def __init__(self, schedules: Sequence[Schedule], schedule_of: Indexes) -> None:
        self._schedules, self._schedule_of = schedules, schedule_of
        self._by_row = [schedules[number] for number in schedule_of.tolist()]
        known = np.array([one.hours is not None for one in schedules], bool)
        self.known: Flags = frozen(known[schedule_of])
        numbers: dict[Any, int] = {}
        zone_of = [numbers.setdefault(one.zone, len(numbers)) for one in schedules]
        self._zones, self._zone_of = list(numbers), np.array(zone_of, np.int32)
        self._sheets: dict[float, _Sheet] = {}
        self._periods: list[tuple[float, float, Hashable]] = [(0.0, 0.0, None)] * 2
        """The last that was asked for, by `is_local`."""

    @property
    def most_bytes(self) -> int:
        """Roughly what it takes once it holds all the days that it may keep."""
        return 16 * len(self._by_row) + 50 * DAYS_KEPT * len(self._schedules)

    def state(self, row: int, moment: Moment, after_s: float = 0.0) -> int:
        """Give one row's state some seconds after the moment."""
        schedule = self._by_row[row]
        seconds, is_local, _ = moment
        start, end, offset = schedule.zone.steady
        wall = seconds + after_s
        if not start <= seconds <= wall < end:
            schedule.zone.steady_around(seconds)
            wall = schedule.zone.wall(moment, after_s if after_s < inf else 0.0)
        elif not is_local:
            wall += offset
        starts, states = schedule[wall // DAY]
        return states[bisect_right(starts, wall % DAY) - 1]

    def states(self, rows: NDArray[Any], moment: Moment, after_s: Floats | None = None) -> States:
        """As `state`. A place that is never reached, after infinite seconds, has its state now."""
        if not len(rows):
            return np.empty(0, np.int8)
        schedules = self._schedule_of[rows]
        walls = self._walls(schedules, moment, after_s)
        days = np.floor(walls / DAY)
        # Whole seconds, since the sum would round a fraction up to the next.
        wanted = np.floor(walls) + (schedules - days) * DAY
        if (first := float(days.min())) == days.max():
            return self._looked_up(first, wanted)
        states = np.empty(len(rows), np.int8)
        for day in np.unique(days).tolist():
            states[days == day] = self._looked_up(day, wanted[days == day])
        return states

    def period(self, moment: Moment) -> Hashable:
        """Give what is equal only for moments at which each row has the same state."""
        seconds, is_local, _ = moment
        start, end, period = self._periods[is_local]
        if start <= seconds < end:
            return period
        second = seconds // 1
        start, end, beginnings = -inf, inf, []
        for zone in self._zones:
            day, clock = divmod(zone.wall(Moment(second, is_local, False)), DAY)
            changes = self._sheet(day).changes
            following = bisect_right(changes, clock)
            beginnings.append(day * DAY + changes[following - 1])
            since, until, _ = zone.steady_around(second)
            if since == until:
                since, until = second // 60 * 60, second // 60 * 60 + 60
            start = max(start, since, second - clock + changes[following - 1])
            end = min(end, until, second - clock + changes[following])
        self._periods[is_local] = start, end, tuple(beginnings)
        return tuple(beginnings)

    def steady_for(self, moment: Moment) -> float:
        """Give some seconds, perhaps 0, for which no state changes after a moment."""
        self.period(moment)
        start, end, _ = self._periods[moment.is_local]
        # Near a change of the clock, periods last a minute, and a local time may not exist.
        return end - moment.seconds if start <= moment.seconds < end and end - start > 60 else 0

    def _walls(self, schedules: Indexes, moment: Moment, after_s: Floats | None) -> Floats:
        if after_s is None:
            return np.array([zone.wall(moment) for zone in self._zones])[self._zone_of[schedules]]
        after_s = np.where(np.isfinite(after_s), after_s, 0).astype(np.float64, copy=False)
        if len(self._zones) == 1:
            return self._zones[0].walls(moment, after_s)
        walls, zones = np.empty(len(schedules)), self._zone_of[schedules]
        for number in np.unique(zones).tolist():
            walls[zones == number] = self._zones[number].walls(moment, after_s[zones == number])
        return walls

    def _looked_up(self, day: float, wanted: Floats) -> States:
        sheet = self._sheet(day)
        return sheet.states[sheet.starts.searchsorted(wanted, "right") - 1]

    def _sheet(self, number: float) -> _Sheet:
        if (sheet := self._sheets.get(number)) is None:
            starts, states = zip(*(one[number] for one in self._schedules), strict=True)
            seconds = np.fromiter(chain.from_iterable(starts), np.int64)
            owner = np.repeat(np.arange(len(starts), dtype=np.float64), list(map(len, starts)))
            sheet = _Sheet(
                owner * DAY + seconds,
                np.frombuffer(b"".join(states), np.int8),
                [*np.unique(seconds).tolist(), DAY],
            )
            if len(self._sheets) >= DAYS_KEPT:
                self._sheets.clear()
            self._sheets[number] = sheet
        return sheet


_SCHEDULE_BYTES = 200 * DAYS_KEPT
_RULE_BYTES = 600


class Clock:
    """Makes tables of hours for the places of one file, and keeps what those have in common."""

    def __init__(self, contents: Contents, cache: Cache) -> None:
        self._contents = contents
        self._read: Shelf[tuple[Hours | None]] = Shelf(cache)
        self._schedules: Shelf[Schedule] = Shelf(cache)

    def can_read(self, value: str) -> bool:
        return self._hours(value) is not None

    def of_mapped(self, facilities: ArrayLike) -> HoursTable:
        """The rows are these positions in the catalog."""
        zones, catalog, listed = self._zones(), self._contents.catalog, indexes(facilities)
        values, value_of = stored_hours(catalog, listed)
        return self._table(
            [None if number == NONE else values[number] for number in value_of.tolist()],
            [zones.names[number] for number in zones.of(listed).tolist()],
            lambda rows: positions(catalog, listed[rows]),
        )

    def of_places(self, values: Sequence[str | None], lat: ArrayLike, lon: ArrayLike) -> HoursTable:
        names = self._zones().names
        lats, lons = np.asarray(lat, np.float64), np.asarray(lon, np.float64)
        zones = names[:1] * len(values)
        if len(names) > 1 and (rows := [row for row, value in enumerate(values) if value]):
            for row, name in zip(rows, zone_names_at(lats[rows], lons[rows]), strict=True):
                zones[row] = name
        return self._table(values, zones, lambda rows: (lats[rows], lons[rows]))

    def _table(
        self,
        values: Sequence[str | None],
        zones: list[str],
        positions_of: Callable[[list[int]], tuple[Floats, Floats]],
    ) -> HoursTable:
        """Places share a schedule unless their hours depend on where they are."""
        read = {value: hours for value in set(values) if value and (hours := self._hours(value))}
        places: list[tuple[float, float] | None] = [None] * len(values)
        calendars = [NO_CALENDAR] * len(values)
        if by_sun := {value for value, hours in read.items() if hours.events}:
            rows = [row for row, value in enumerate(values) if value in by_sun]
            # A hundredth of a degree moves the sun by a few seconds.
            for row, lat, lon in zip(rows, *np.round(positions_of(rows), 2).tolist(), strict=True):
                places[row] = lat, lon
        if by_holidays := {value for value, hours in read.items() if hours.names_public_holidays}:
            rows = [row for row, value in enumerate(values) if value in by_holidays]
            found = calendars_at(self._zones(), [zones[row] for row in rows], *positions_of(rows))
            for row, calendar in zip(rows, found, strict=True):
                calendars[row] = calendar
        readable = [value if value in read else None for value in values]
        kinds = list(zip(readable, zones, places, calendars, strict=True))
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        schedules = [self._schedule(*kind) for kind in numbers]
        return HoursTable(schedules, indexes(list(map(numbers.__getitem__, kinds))))

    def _hours(self, value: str) -> Hours | None:
        if (kept := self._read.get(value)) is None:
            hours = read_hours(value)
            size = 2 * len(value) + (_RULE_BYTES * len(hours.rules) if hours else 0)
            kept = self._read.keep(value, (hours,), size)
        return kept[0]

    def _schedule(
        self, value: str | None, zone: str, position: tuple[float, float] | None, calendar: Calendar
    ) -> Schedule:
        if (schedule := self._schedules.get(key := (value, zone, position, calendar))) is None:
            hours = self._hours(value) if value else None
            schedule = Schedule(hours, zone_named(zone), position, calendar)
            self._schedules.keep(key, schedule, _SCHEDULE_BYTES)
        return schedule

    def _zones(self) -> Zones:
        if self._contents.zones is None:
            raise InvalidRequestError(
                "This file knows no opening hours, being of format 1 or made from a graph. "
                "Rebuild it from a map."
            )
        return self._contents.zones


def stored_hours(catalog: Catalog, facilities: Indexes) -> tuple[list[str], Indexes]:
    """Give the distinct values, and the number of each facility's, or NONE."""
    table = catalog.tag_table
    assert table is not None
    rows, pairs = table.pairs_of(facilities)
    keys = [normalize(key).replace(" ", "_") == "opening_hours" for key in table.keys]
    is_hours = np.array(keys, bool)[table.keys_of(pairs)]
    distinct, numbers = np.unique(pairs[is_hours], return_inverse=True)
    value_of = np.full(len(facilities), NONE, np.int32)
    # Of two spellings of the key, the first counts.
    value_of[rows[is_hours][::-1]] = numbers[::-1]
    return table.values_of(indexes(distinct)), value_of


def positions(catalog: Catalog, facilities: Indexes) -> tuple[Floats, Floats]:
    records = [catalog.record_of(facility)[2:] for facility in facilities.tolist()]
    lat, lon = np.array(records, np.float64).reshape(-1, 2).T
    return lat, lon
