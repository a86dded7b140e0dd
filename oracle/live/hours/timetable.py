"""The hours of a fixed list of places."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, Indexes, frozen
from oracle.live.hours.moments import DAY, Moment
from oracle.live.hours.schedule import DAYS_KEPT, Schedule

States = NDArray[np.int8]


class _Sheet(NamedTuple):
    """One day of all schedules."""

    starts: Floats
    """Those of schedule s have s days added, so that one search serves all."""
    states: States
    changes: list[int]
    """The seconds at which any state begins, and then the day's end."""


class Timetable:
    """Threads share it: each cache is replaced whole, and read once."""

    def __init__(self, schedules: Sequence[Schedule], schedule_of: Indexes) -> None:
        self._schedules, self._schedule_of = schedules, schedule_of
        self._by_row = [schedules[number] for number in schedule_of.tolist()]
        known = np.array([one.text is not None for one in schedules], bool)
        self.known: Flags = frozen(known[schedule_of])
        numbers: dict[Any, int] = {}
        zone_of = [numbers.setdefault(one.zone, len(numbers)) for one in schedules]
        self._zones, self._zone_of = list(numbers), np.array(zone_of, np.int32)
        self._sheets: dict[float, _Sheet] = {}
        self._periods: list[tuple[float, float, Hashable]] = [(0.0, 0.0, None)] * 2
        """The last that was asked for, by `is_local`."""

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
