"""One value of `opening_hours` at one place, compiled a day at a time.

Where the specification leaves open how rules combine, this follows its reference evaluator,
opening_hours.js.
"""

import itertools
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from oracle.live.day_selectors import Holiday
from oracle.live.hours_syntax import DAY_MINUTES, Hours, Rule, Span, Time
from oracle.live.moments import CLOSED, OPEN, UNKNOWN
from oracle.live.public_holidays import NO_CALENDAR, Calendar
from oracle.live.sun import happens_daily, minute_of
from oracle.live.time_zones import Zone

Day = tuple[tuple[int, ...], bytes]
"""The seconds of the wall clock at which states begin, from 0, and those states."""

DAYS_KEPT = 16
OPEN_END_MINUTES = 10 * 60
"""For so long after `18:00+`, and at least until midnight, a place may or may not be open."""

_LONGEST_SPAN_BY_SUN = 19 * 60
"""`18:00-sunset` would run round the clock on a day when the sun sets at five."""
_UNKNOWN_DAY: Day = ((0,), bytes([UNKNOWN]))
_ONE_DAY = timedelta(1)
_RUN = re.compile(b"|".join(b"%c+" % state for state in (OPEN, CLOSED, UNKNOWN)))

_Holidays = Mapping[tuple[bool, date], bool | None]
"""Whether a date is a holiday, by `is_public` and the date."""


class Schedule(dict[float, Day]):
    """Gives the states of a day, counted from 1970. Without hours they are unknown."""

    __slots__ = ("_calendar", "_position", "hours", "zone")

    def __init__(
        self,
        hours: Hours | None,
        zone: Zone,
        position: tuple[float, float] | None = None,
        calendar: Calendar = NO_CALENDAR,
    ) -> None:
        """Only hours that follow the sun need a position, and only those with `PH` a calendar."""
        self.hours, self.zone, self._position, self._calendar = hours, zone, position, calendar

    def __missing__(self, number: float) -> Day:
        if self.hours is None:
            return _UNKNOWN_DAY
        try:
            day = self._compiled(self.hours, date(1970, 1, 1) + timedelta(number))
        except _NoSuchTimeError:
            day = _UNKNOWN_DAY
        if len(self) >= DAYS_KEPT:
            self.clear()
        self[number] = day
        return day

    def _compiled(self, hours: Hours, day: date) -> Day:
        """A state is known where it is the same whichever of the doubtful days are holidays."""
        readings = {self._minutes(hours.rules, day, case) for case in self._cases(hours, day)}
        minutes = readings.pop()
        for other in readings:
            minutes = bytes(a if a == b else UNKNOWN for a, b in zip(minutes, other, strict=True))
        starts = [run.start() for run in _RUN.finditer(minutes)]
        return tuple(60 * start for start in starts), bytes(minutes[start] for start in starts)

    def _cases(self, hours: Hours, day: date) -> Iterator[_Holidays]:
        # Yesterday counts too, since its hours may pass midnight.
        asked = {
            (holiday.is_public, day - timedelta(holiday.offset + back))
            for holiday in hours.holidays
            for back in (0, 1)
        }
        known = {key: self._calendar.is_holiday(key[1]) if key[0] else None for key in asked}
        doubts = [key for key, verdict in known.items() if verdict is None]
        for guesses in itertools.product((False, True), repeat=len(doubts)):
            yield known | dict(zip(doubts, guesses, strict=True))

    def _minutes(self, rules: tuple[Rule, ...], day: date, holidays: _Holidays) -> bytes:
        """Give the state in each minute of a day."""
        # `Su off` says nothing of Monday.
        unsaid = UNKNOWN if all(rule.state == CLOSED for rule in rules) else CLOSED
        minutes = bytearray([unsaid]) * DAY_MINUTES
        for number, rule in enumerate(rules):
            if _applies(rule, day, holidays):
                if _replaces_the_day(rule, rules[number - 1] if number else None):
                    minutes[:] = bytes([CLOSED]) * DAY_MINUTES
                for start, end, state, yields in self._stretches(rule, day):
                    _paint(minutes, start, end, state, yields or rule.separator == "||")
            if rule.spans and _applies(rule, day - _ONE_DAY, holidays):
                for start, end, state, yields in self._stretches(rule, day - _ONE_DAY):
                    _paint(minutes, start - DAY_MINUTES, end - DAY_MINUTES, state, yields)
        return bytes(minutes)

    def _stretches(self, rule: Rule, day: date) -> Iterator[tuple[int, int, int, bool]]:
        """Give minutes from and to, their state, and whether only closed ones are to take it."""
        if not rule.spans:
            yield 0, DAY_MINUTES, rule.state, False
        for span in rule.spans:
            start, end = self._ends(span, day)
            yield start, end, rule.state, False
            if span.open_end:
                latest = max(end + OPEN_END_MINUTES, DAY_MINUTES)
                is_closing = rule.state == CLOSED
                yield end, latest, CLOSED if is_closing else UNKNOWN, not is_closing

    def _ends(self, span: Span, day: date) -> tuple[int, int]:
        start = self._minute(span.start, day)
        if span.end is None:
            return start, start
        end = self._minute(span.end, day)
        if end <= start:
            end = DAY_MINUTES + self._minute(span.end, day + _ONE_DAY)
        if (span.start.event or span.end.event) and end - start > _LONGEST_SPAN_BY_SUN:
            raise _NoSuchTimeError
        return start, end

    def _minute(self, time: Time, day: date) -> int:
        if time.event is None:
            return time.minutes
        assert self._position is not None
        if not happens_daily(time.event, self._position[0]):
            raise _NoSuchTimeError
        return minute_of(time.event, day, self.zone, *self._position) + time.minutes


class _NoSuchTimeError(Exception):
    """The sun does not do on this day what the hours take for granted."""


def _applies(rule: Rule, day: date, holidays: _Holidays) -> bool:
    return all(
        any(
            holidays[one.is_public, day - timedelta(one.offset)]
            if isinstance(one, Holiday)
            else one.holds(day)
            for one in group
        )
        for group in rule.days
    )


def _replaces_the_day(rule: Rule, previous: Rule | None) -> bool:
    """A rule that closes only takes its own times away, as in `08:00-18:00; We 12:00-14:00 off`."""
    if rule.separator != ";" or rule.state == CLOSED:
        return False
    return bool(rule.days) or (rule.state == OPEN and previous is not None and not previous.days)


def _paint(minutes: bytearray, start: int, end: int, state: int, only_closed: bool) -> None:
    start, end = max(start, 0), min(end, DAY_MINUTES)
    if start >= end:
        return
    if only_closed:
        minutes[start:end] = minutes[start:end].replace(bytes([CLOSED]), bytes([state]))
    else:
        minutes[start:end] = bytes([state]) * (end - start)
