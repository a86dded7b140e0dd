"""One value of `opening_hours` in one zone, compiled a day at a time."""

import re
from bisect import bisect_right
from datetime import datetime, timedelta
from typing import Any

from opening_hours import OpeningHours, State

from oracle.live.hours.moments import CLOSED, DAY, OPEN, UNKNOWN
from oracle.live.hours.readings import has_calendar, is_failure, parsed, readings
from oracle.live.hours.zones import Zone

Day = tuple[tuple[int, ...], bytes]
"""The seconds of the wall clock at which states begin, from 0, and those states."""

DAYS_KEPT = 16
SUN = re.compile("dawn|sunrise|sunset|dusk", re.IGNORECASE)

_UNKNOWN_DAY: Day = ((0,), bytes([UNKNOWN]))
_STATES = {str(State.OPEN): OPEN, str(State.CLOSED): CLOSED, str(State.UNKNOWN): UNKNOWN}
_TIME = rf"(?:\d\d:\d\d|\([^)]*\)|{SUN.pattern})"
_SPAN = re.compile(rf"{_TIME} ?- ?{_TIME}")
_LONGEST_SPAN_BY_SUN_S = 19 * 3600


class Schedule(dict[float, Day]):
    """Gives the hours of a day, counted from 1970. Without a text they are unknown."""

    __slots__ = ("_position", "text", "zone")

    def __init__(self, text: str | None, zone: Zone, position: tuple[float, float] | None) -> None:
        """Only hours that follow the sun have a position."""
        self.text, self.zone, self._position = text, zone, position

    def __missing__(self, number: float) -> Day:
        if self.text is None:
            return _UNKNOWN_DAY
        try:
            day = self._compiled(self.text, datetime(1970, 1, 1) + timedelta(number))
        except BaseException as error:
            if not is_failure(error):
                raise
            day = _UNKNOWN_DAY
        if len(self) >= DAYS_KEPT:
            self.clear()
        self[number] = day
        return day

    def _compiled(self, text: str, midnight: datetime) -> Day:
        place: dict[str, Any] = {}
        if self._position is not None:
            place = {"timezone": self.zone.info, "coords": self._position}
            if not _sun_is_plain(text, midnight, place):
                return _UNKNOWN_DAY
        country = self.zone.country if has_calendar(self.zone.country, midnight.year) else None
        texts = readings(text, country, midnight)
        return _agreed({_day(parsed(one, country, **place), midnight) for one in texts})


def _day(hours: OpeningHours, midnight: datetime) -> Day:
    starts, states = [], bytearray()
    for start, _, state, _ in hours.intervals(midnight, midnight + timedelta(1)):
        starts.append(start.hour * 3600 + start.minute * 60)
        states.append(_STATES[str(state)])
    # Where the clock skips midnight, the library starts the day at one.
    return (0, *starts[1:]), bytes(states)


def _agreed(days: set[Day]) -> Day:
    """A state is known where all readings give it."""
    if len(days) == 1:
        return days.pop()
    starts = sorted({start for own, _ in days for start in own})
    said = [{states[bisect_right(own, start) - 1] for own, states in days} for start in starts]
    return tuple(starts), bytes(one.pop() if len(one) == 1 else UNKNOWN for one in said)


def _sun_is_plain(text: str, midnight: datetime, place: dict[str, Any]) -> bool:
    """The library makes up a time for a sun that does not set.

    It also takes `18:00-sunset` round the clock on a day when the sun sets at five.
    """
    text = str(parsed(text))
    if abs(place["coords"][0]) > (60 if "dawn" in text or "dusk" in text else 65):
        return False
    for span in filter(SUN.search, _SPAN.findall(text)):
        for back in (0, 1):
            starts, states = _day(parsed(span, **place), midnight - timedelta(back))
            parts = zip(starts, (*starts[1:], DAY), states, strict=True)
            if sum(b - a for a, b, state in parts if state == OPEN) > _LONGEST_SPAN_BY_SUN_S:
                return False
    return True
