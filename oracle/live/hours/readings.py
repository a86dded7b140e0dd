"""What a value of `opening_hours` may mean. One that leaves a doubt has several readings."""

import functools
import itertools
import re
from datetime import date, datetime
from typing import Any

from opening_hours import OpeningHours, State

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
