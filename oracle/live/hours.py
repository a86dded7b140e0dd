"""One value of `opening_hours` in one time zone, compiled a day at a time."""

import functools
import itertools
import re
from bisect import bisect_right
from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from opening_hours import OpeningHours, State

from oracle.base.arrays import Floats
from oracle.live.moments import CLOSED, DAY, OPEN, UNKNOWN, Moment

_SHARED = {"Asia/Bangkok", "Europe/Belgrade", "Europe/Simferopol"}
"""They take in northern Vietnam, Kosovo and Crimea, so they do not tell whose holidays apply."""


class Zone:
    def __init__(self, name: str) -> None:
        self.name = name
        # The system's own tables may be older, and differ between the machines of one service.
        with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
            self.info = ZoneInfo.from_file(file, name)
        self.country = None if name in _SHARED else _countries().get(name)
        self.steady = (0.0, 0.0, 0.0)
        """Two times, local or not, between which the clock is not changed, and its offset."""
        self._steady_of = functools.lru_cache(64)(self._steady_from)

    def wall(self, moment: Moment, after_s: float = 0.0) -> float:
        """Read the clock some seconds after a moment."""
        if moment.is_local and not after_s:
            return moment.seconds
        instant = self._instant(moment) + after_s
        return instant + self._offset(instant)

    def walls(self, moment: Moment, after_s: Floats) -> Floats:
        start, end, offset = self.steady_around(moment.seconds)
        if start <= moment.seconds + after_s.min() and moment.seconds + after_s.max() < end:
            return after_s + (moment.seconds + (0 if moment.is_local else offset))
        instants = self._instant(moment) + after_s
        minutes, which = np.unique(instants // 60, return_inverse=True)
        offsets = np.array([self._offset(minute * 60) for minute in minutes.tolist()])
        return np.where(after_s == 0, self.wall(moment), instants + offsets[which])

    def steady_around(self, seconds: float) -> tuple[float, float, float]:
        """Give `steady` for a time. It is empty near a change of the clock."""
        steady = self.steady
        if not steady[0] <= seconds < steady[1]:
            steady = self.steady = self._steady_of(seconds // DAY * DAY)
        return steady

    def _steady_from(self, start: float) -> tuple[float, float, float]:
        # A day more on each side covers the difference between local time and UTC.
        offsets = {self._offset(start + days * DAY) for days in range(-1, 4)}
        return (start, start + 2 * DAY, offsets.pop()) if len(offsets) == 1 else (0.0, 0.0, 0.0)

    def _instant(self, moment: Moment) -> float:
        if not moment.is_local:
            return moment.seconds
        return datetime.fromtimestamp(moment.seconds, UTC).replace(tzinfo=self.info).timestamp()

    def _offset(self, instant: float) -> float:
        offset = datetime.fromtimestamp(instant // 1, self.info).utcoffset()
        assert offset is not None
        return offset.total_seconds()


zone_named = functools.cache(Zone)


def zone_names_at(lat: Floats, lon: Floats) -> list[str]:
    # Its outlines take 33 MB, which a service on a map of one zone never needs.
    from tzfpy import get_tz

    return [name or "UTC" for name in map(get_tz, lon.tolist(), lat.tolist())]


@functools.cache
def _countries() -> dict[str, str]:
    lines = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    return {row[2]: row[0] for row in rows}


MAX_LENGTH = 1000
OPEN_END_HOURS = 10
"""For so long after `18:00+`, a place may or may not be open."""

_WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_COMMENT = re.compile(r'(open|closed|off|unknown)?\s*"[^"]*"(\s*:)?', re.IGNORECASE)
_HOLIDAY = re.compile(r"[PS]H(?: ?[-+]\d+ days?)?")
_HOLIDAY_ON_WEEKDAYS = re.compile(rf"[PS]H\s+(?:{'|'.join(_WEEKDAYS)})")
_OPEN_END = re.compile(r"(?:(\d\d?:\d\d)\s*-\s*)?(\d\d?):(\d\d)\s*\+")
_CLOSING = re.compile(r"[^:/|]*(?:off|closed)\s*", re.IGNORECASE)
_MOST_HOLIDAYS = 3
_TYPOGRAPHY = str.maketrans("\u2013\u2014\u2212\xa0\u2009\u202f", "---   ")
"""The dashes and spaces of hours that were copied from a web page."""


def parsed(text: str, country: str | None = None, **place: Any) -> OpeningHours:
    # Without a limit, the library looks for the next change as far as the year 9999.
    return OpeningHours(text, country=country, auto_country=False, max_interval_days=7, **place)


def is_failure(error: BaseException) -> bool:
    """Tell the library's errors from an interrupt. A panic of Rust is no `Exception`."""
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"


def readable(value: str) -> str | None:
    """Give a value without its comments, as the library is to read it, or None if it cannot."""
    if len(value) > MAX_LENGTH:
        return None
    text = _COMMENT.sub(_without_comment, value).translate(_TYPOGRAPHY).strip()
    text = re.sub(r"([;,])\s+", r"\1 ", text)  # The library takes no line breaks.
    # The library takes `SH Mo-Fr` for `SH,Mo-Fr`.
    if _HOLIDAY_ON_WEEKDAYS.search(text) or len(set(_HOLIDAY.findall(text))) > _MOST_HOLIDAYS:
        return None
    # `Su off` says nothing of Monday.
    if all(map(_CLOSING.fullmatch, text.rstrip(";").split(";"))):
        text = f"24/7 unknown; {text}"
    try:
        parsed(text)
    except BaseException as error:
        if not is_failure(error):
            raise
        return None
    return text


def unknown_holidays(text: str, country: str | None, year: int) -> list[str]:
    """List the holidays that a text names and that no calendar gives."""
    named = sorted(set(_HOLIDAY.findall(text)))
    return [name for name in named if name[0] == "S" or not has_calendar(country, year)]


def readings(text: str, country: str | None, day: date) -> list[str]:
    """Give texts that leave nothing open. On this day, one of them is the truth."""
    texts = [text]
    if _OPEN_END.search(text):
        texts = [_OPEN_END.sub(functools.partial(_ended, late), text) for late in (False, True)]
    if not (holidays := unknown_holidays(text, country, day.year)):
        return texts
    # Weekdays stand in for a holiday. Yesterday counts too, since its hours may pass midnight.
    today, yesterday, neither = (_WEEKDAYS[day.weekday() - back] for back in (0, 1, 3))
    cases = (neither, today, yesterday, f"{yesterday},{today}")
    return [
        _replaced(one, dict(zip(holidays, case, strict=True)))
        for case in itertools.product(cases, repeat=len(holidays))
        for one in texts
    ]


def _replaced(text: str, holidays: dict[str, str]) -> str:
    return _HOLIDAY.sub(lambda match: holidays.get(match[0], match[0]), text)


def _without_comment(match: re.Match[str]) -> str:
    """By OSM's specification, a rule with a comment is unknown unless it names its state."""
    # One before a colon stands for dates, as in `"in summer": 10:00-18:00`. It is left unreadable.
    return '"' if match[2] else match[1] or " unknown"


def _ended(late: bool, match: re.Match[str]) -> str:
    last = int(match[2]) * 60 + int(match[3])
    start = match[1] or f"{last // 60:02}:{last % 60:02}"
    if match[1] and last <= int(start[:-3]) * 60 + int(start[-2:]):
        last += 24 * 60
    end = min(last + (OPEN_END_HOURS * 60 if late else not match[1]), 48 * 60)
    return f"{start}-{end // 60:02}:{end % 60:02}"


@functools.cache
def has_calendar(country: str | None, year: int) -> bool:
    try:
        days = OpeningHours("PH", country=country).intervals(
            datetime(year, 1, 1), datetime(year, 12, 30)
        )
        return any(state == State.OPEN for _, _, state, _ in days)
    except BaseException as error:
        if not is_failure(error):
            raise
        return False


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
