"""Reads a value of `opening_hours` into rules.

The grammar is that of https://wiki.openstreetmap.org/wiki/Key:opening_hours/specification. Common
slips are read too, but only where they can mean one thing.
"""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from oracle.live.day_selectors import (
    Dates,
    Holiday,
    NthWeekday,
    Selector,
    Weekdays,
    Weeks,
    YearlyDate,
    Years,
)
from oracle.live.moments import CLOSED, OPEN, UNKNOWN

MAX_LENGTH = 1000
DAY_MINUTES = 24 * 60
_MOST_HOLIDAYS = 3
"""Each one that no calendar gives makes four times as many cases to try."""
_LAST_YEAR = 9998

Item = TypeVar("Item")


class Time(NamedTuple):
    """Minutes after midnight, or after an event such as sunset."""

    minutes: int
    event: str | None = None


class Span(NamedTuple):
    start: Time
    end: Time | None
    """None in `18:00+`."""
    open_end: bool = False


class Rule(NamedTuple):
    days: tuple[tuple[Selector, ...], ...]
    """A day must be in some selector of every list."""
    spans: tuple[Span, ...]
    """Empty for the whole day."""
    state: int
    separator: str = ";"
    """What comes before it: `;`, the `,` of an additional rule or the `||` of a fallback."""


class Hours(NamedTuple):
    rules: tuple[Rule, ...]
    holidays: frozenset[Holiday]
    events: frozenset[str]
    """Those of the sun that the rules name."""

    @property
    def names_public_holidays(self) -> bool:
        return any(holiday.is_public for holiday in self.holidays)


def read_hours(value: str) -> Hours | None:
    """Give None for a value that cannot be read."""
    if len(value) > MAX_LENGTH:
        return None
    try:
        rules = _Parser(value).rules()
    except _UnreadableError:
        return None
    selectors = (one for rule in rules for group in rule.days for one in group)
    holidays = frozenset(one for one in selectors if isinstance(one, Holiday))
    times = (time for rule in rules for span in rule.spans for time in (span.start, span.end))
    events = frozenset(time.event for time in times if time and time.event)
    return Hours(tuple(rules), holidays, events) if len(holidays) <= _MOST_HOLIDAYS else None


class _UnreadableError(Exception):
    pass


def _require(condition: object) -> None:
    if not condition:
        raise _UnreadableError


_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"
_WORDS: dict[str, tuple[str, int]] = {
    **{day[:n]: ("weekday", i) for i, day in enumerate(_WEEKDAYS.split()) for n in (2, 3, 4, 5, 9)},
    **{month[:n]: ("month", i) for i, month in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)},
    **{"open": ("state", OPEN), "unknown": ("state", UNKNOWN)},
    **{"closed": ("state", CLOSED), "off": ("state", CLOSED)},
    **{"ph": ("holiday", True), "sh": ("holiday", False), "days": ("day", 0)},
}
_EVENTS = ("dawn", "sunrise", "sunset", "dusk")
_TIME_STARTS = ("time", "(", *_EVENTS)
_SMALL_HOURS = ("1", "2", "3", "4", "5")
_HALF_TOLD = re.compile(r"([1-9]|1[0-2]):\d\d-.*[ap]m|.*[ap]m-([1-9]|1[0-2]):\d\d")
"""A span with am or pm at one end, whose other end may lie in either half of the day."""
_TYPOGRAPHY = str.maketrans("\u2010\u2011\u2013\u2014\u2212", "-----")
"""The dashes of hours that were copied from a web page."""
_TOKEN = re.compile(
    r"""(?P<comment>"[^"]*")
    | (?P<hour>[0-9][0-9]?) (?: :(?P<minute>[0-5][0-9])(?![0-9]) | (?=\s*[ap]m\b) )
      (?: \s*(?P<half>[ap])m\b )?
    | 24/7(?![0-9]) | (?P<digits>[0-9]+) | [a-z]+ | \|\| | \S""",
    re.VERBOSE,
)


class _Token(NamedTuple):
    kind: str
    value: int
    text: str


def _token(match: re.Match[str]) -> _Token:
    text = match[0]
    if match["hour"]:
        hour = int(match["hour"])
        if match["half"]:
            _require(1 <= hour <= 12)
            hour = hour % 12 + 12 * (match["half"] == "p")
        return _Token("time", hour * 60 + int(match["minute"] or 0), text)
    if match["digits"]:
        is_year = len(text) == 4 and 1900 <= int(text) <= 2200
        _require(is_year or len(text) <= 3)
        return _Token("year" if is_year else "number", int(text), text)
    if match["comment"]:
        return _Token("comment", 0, text)
    # No other word may pass for a kind of token, as "month" or "time" would.
    is_plain = text in ("week", "day", "easter", *_EVENTS) or not text.isalpha()
    _require(is_plain or text in _WORDS)
    return _Token(*_WORDS.get(text, (text, 0)), text)


class _Parser:
    """Recursive descent, with one method for each part of the grammar."""

    def __init__(self, value: str) -> None:
        text = value.translate(_TYPOGRAPHY).lower().strip().rstrip(",")
        self._tokens = list(map(_token, _TOKEN.finditer(text)))
        self._kinds = (*(token.kind for token in self._tokens), "end")
        self._at = 0

    def rules(self) -> list[Rule]:
        rules, separator = [], ";"
        while not self._sees("end"):
            if separator == ";" and self._skips(";"):
                continue
            rules.append(self._rule(separator))
            if not self._sees("end"):
                _require(self._kind() in (";", ",", "||"))
                following = self._take(self._kind()).kind
                # What is added to a fallback is a fallback too.
                separator = "||" if (separator, following) == ("||", ",") else following
        _require(rules)
        return rules

    def _rule(self, separator: str) -> Rule:
        start, days = self._at, self._days()
        spans = self._spans()
        if spans and not days:
            days = self._days()
            # In `08:00-12:00 Mo, 14:00-18:00` a comma would not tell whose the days are.
            is_complete = not days
        else:
            is_complete = bool(spans)
        state = None
        if self._sees("state"):
            state = self._take("state").value
        if self._skips("comment") and state is None:
            state = UNKNOWN
        # `Dec 25, Su off` is no rule that opens all of Christmas Day.
        _require(self._at > start and (is_complete or state is not None or not self._sees(",")))
        # `1900-2100` alone is more likely an evening than two centuries of being open.
        _require(spans or state is not None or not days or not isinstance(days[-1][0], Years))
        return Rule(days, spans, OPEN if state is None else state, separator)

    def _days(self) -> tuple[tuple[Selector, ...], ...]:
        groups: list[list[Selector]] = []
        if self._sees("year") and not self._sees_date():
            groups.append(self._list(self._years, lambda: self._sees("year")))
        if self._sees_months():
            groups.append(
                [one for some in self._list(self._dates, self._sees_months) for one in some]
            )
        if self._skips("week"):
            groups.append(self._list(self._weeks, self._sees_week))
        if groups:
            self._skips(":")
        if self._sees_weekday():
            groups.append(self._weekday_list())
            # Without a comma, `PH Su` is the holidays that fall on a Sunday.
            if self._sees("weekday") and all(isinstance(one, Holiday) for one in groups[-1]):
                groups.append(self._weekday_list())
            self._skips(":")
        return tuple(map(tuple, groups))

    def _years(self) -> Selector:
        first = last = self._take("year").value
        if self._skips("-"):
            last = self._take("year").value
        elif self._skips("+") or self._sees("/"):
            last = _LAST_YEAR
        _require(first <= last)
        return Years(first, last, self._step())

    def _sees_week(self) -> bool:
        return self._sees("number") or self._sees("week", "number")

    def _weeks(self) -> Selector:
        self._skips("week")
        first = self._number(1, 53)
        last = self._number(1, 53) if self._skips("-") else first
        step = self._step()
        _require(first <= last or step == 1)
        return Weeks(first, last, step)

    def _sees_months(self) -> bool:
        return self._sees("month") or self._sees_date()

    def _sees_date(self) -> bool:
        ahead = int(self._sees("year"))
        if self._kinds[self._at + ahead :][:3] == ("month", "weekday", "["):
            # `Mar Su[-1]` is a date only where a range starts with it. Else it is two selectors.
            rest = " ".join(self._kinds[self._at + ahead + 3 :][:9])
            return bool(re.match(r"(- )?number \] ([-+] number day )?- (month|easter|year)", rest))
        return self._kind(ahead) == "easter" or (
            self._kind(ahead) == "month" and self._kind(ahead + 1) == "number"
        )

    def _dates(self) -> list[Selector]:
        if not self._sees_date():
            month = self._take("month").value
            last_month = self._take("month").value if self._skips("-") else month
            return [Dates(YearlyDate(None, month), YearlyDate(None, last_month, 31))]
        first = self._date()
        if self._skips("+"):
            return [Dates(first, YearlyDate(first.year and _LAST_YEAR, 12, 31))]
        if self._sees("-") and not self._sees("-", "number"):
            self._take("-")
            last = self._date()
            _require(first.year or not last.year)
            return [Dates(first, last)]
        dates = [self._days_from(first)]
        while self._sees(",", "number"):
            self._take(",")
            _require(first.month and not first.weekday)
            dates.append(self._days_from(first._replace(day=self._number(1, 31))))
        return dates

    def _days_from(self, first: YearlyDate) -> Selector:
        if not self._skips("-"):
            return Dates(first, first)
        _require(first.month and not first.weekday)
        return Dates(first, first._replace(day=self._number(first.day, 31)), self._step())

    def _date(self) -> YearlyDate:
        year = self._take("year").value if self._sees("year") else None
        if self._skips("easter"):
            return YearlyDate(year, None, offset=self._offset())
        month = self._take("month").value
        if self._sees("number"):
            return YearlyDate(year, month, self._number(1, 31), offset=self._offset())
        weekday = self._take("weekday").value
        self._take("[")
        nth, *others = self._nths()
        self._take("]")
        _require(not others)
        return YearlyDate(year, month, 1, NthWeekday(weekday, nth, 0), self._offset())

    def _sees_weekday(self) -> bool:
        return self._kind() in ("weekday", "holiday")

    def _weekday_list(self) -> list[Selector]:
        return [one for some in self._list(self._weekdays, self._sees_weekday) for one in some]

    def _weekdays(self) -> list[Selector]:
        if self._sees("holiday"):
            return [Holiday(bool(self._take("holiday").value), self._offset())]
        first = self._take("weekday").value
        if not self._skips("["):
            return [Weekdays(first, self._take("weekday").value if self._skips("-") else first)]
        nths = self._list(self._nths, lambda: True)
        self._take("]")
        offset = self._offset()
        return [NthWeekday(first, nth, offset) for some in nths for nth in some]

    def _nths(self) -> range:
        if self._skips("-"):
            first = last = -self._number(1, 5)
        else:
            first = self._number(1, 5)
            last = self._number(first, 5) if self._skips("-") else first
        return range(first, last + 1)

    def _offset(self) -> int:
        if self._sees("+", "number", "day") or self._sees("-", "number", "day"):
            days = self._sign() * self._number(0, 366)
            self._take("day")
            return days
        return 0

    def _spans(self) -> tuple[Span, ...]:
        if self._skips("24/7"):
            return (Span(Time(0), Time(DAY_MINUTES)),)
        spans: list[Span] = []
        while self._sees_span():
            spans += self._list(self._span, self._sees_span)
        return tuple(spans)

    def _sees_span(self) -> bool:
        return self._kind() in _TIME_STARTS or self._sees("number", "-", "number")

    def _span(self) -> Span:
        written = self._tokens[self._at : self._at + 3]
        if self._sees("number"):
            first = self._number(0, 23)
            self._take("-")
            last = self._take("number")
            # `15-02` passes midnight, but `9-5` more likely ends in the afternoon.
            _require(first < last.value <= 24 or last.text.startswith("0"))
            # So may the `2-6` of `9-12,2-6` start in it.
            _require(written[0].text not in _SMALL_HOURS or last.value > 12)
            return Span(Time(first * 60), Time(last.value * 60))
        start = self._time()
        _require(start.minutes <= DAY_MINUTES)
        if self._skips("+"):
            return Span(start, None, True)
        self._take("-")
        end = self._time()
        _require(end.minutes <= 2 * DAY_MINUTES)
        if _HALF_TOLD.fullmatch("".join(token.text for token in written)):
            # `9:00-5pm` is plain, but `5:00-10pm` more likely starts in the afternoon.
            _require((end.minutes - start.minutes) % DAY_MINUTES <= DAY_MINUTES // 2)
        return Span(start, end, self._skips("+"))

    def _time(self) -> Time:
        if self._sees("time"):
            return Time(self._take("time").value)
        has_offset = self._skips("(")
        _require(self._kind() in _EVENTS)
        event, minutes = self._take(self._kind()).kind, 0
        if has_offset:
            minutes = self._sign() * self._take("time").value
            self._take(")")
        return Time(minutes, event)

    def _list(self, item: Callable[[], Item], sees_item: Callable[[], bool]) -> list[Item]:
        """A comma before anything else is left, since it may start an additional rule."""
        items = [item()]
        while self._skips(","):
            if not sees_item():
                self._at -= 1
                break
            items.append(item())
        return items

    def _step(self) -> int:
        return self._number(1, 366) if self._skips("/") else 1

    def _sign(self) -> int:
        if self._skips("-"):
            return -1
        self._take("+")
        return 1

    def _number(self, least: int, most: int) -> int:
        number = self._take("number").value
        _require(least <= number <= most)
        return number

    def _kind(self, ahead: int = 0) -> str:
        return self._kinds[min(self._at + ahead, len(self._tokens))]

    def _sees(self, *kinds: str) -> bool:
        return self._kinds[self._at : self._at + len(kinds)] == kinds

    def _skips(self, kind: str) -> bool:
        found = self._kinds[self._at] == kind
        self._at += found
        return found

    def _take(self, kind: str) -> _Token:
        _require(self._skips(kind))
        return self._tokens[self._at - 1]
