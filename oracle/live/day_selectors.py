"""The parts of an `opening_hours` rule that choose days: years, dates, weeks and weekdays."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from dateutil.easter import easter


@dataclass(frozen=True, slots=True)
class Years:
    first: int
    last: int
    step: int

    def holds(self, day: date) -> bool:
        return day.year in range(self.first, self.last + 1, self.step)


@dataclass(frozen=True, slots=True)
class Weeks:
    first: int
    last: int
    step: int

    def holds(self, day: date) -> bool:
        week = day.isocalendar().week
        return _within(self.first, week, self.last) and (week - self.first) % self.step == 0


@dataclass(frozen=True, slots=True)
class Weekdays:
    first: int
    last: int

    def holds(self, day: date) -> bool:
        return _within(self.first, day.weekday(), self.last)


@dataclass(frozen=True, slots=True)
class NthWeekday:
    """As in `Sa[-1] +1 day`. A negative `nth` counts from the end of the month."""

    weekday: int
    nth: int
    offset: int

    def holds(self, day: date) -> bool:
        day -= timedelta(self.offset)
        return day == _nth_weekday(day.year, day.month, self.weekday, self.nth)


class YearlyDate(NamedTuple):
    """`Dec 24`, `Mar Su[-1]` or, without a month, Easter, each moved by `offset` days."""

    year: int | None
    month: int | None
    day: int = 1
    weekday: NthWeekday | None = None
    offset: int = 0

    def in_year(self, year: int) -> tuple[int, int, int]:
        """Give no `date`, since a range may end on `Feb 29` in any year."""
        if self.month is None:
            day = easter(year)
        elif self.weekday:
            day = _nth_weekday(year, self.month, self.weekday.weekday, self.weekday.nth)
        elif self.offset:
            day = date(year, self.month, 1) + timedelta(self.day - 1)
        else:
            return year, self.month, self.day
        day += timedelta(self.offset)
        return day.year, day.month, day.day


@dataclass(frozen=True, slots=True)
class Dates:
    first: YearlyDate
    last: YearlyDate
    step: int = 1

    def holds(self, day: date) -> bool:
        # A range may have begun last year, and an offset may move a date into another year.
        for year in [self.first.year] if self.first.year else range(day.year - 1, day.year + 2):
            first, last = self.first.in_year(year), self.last.in_year(self.last.year or year)
            if last < first and not self.last.year:
                last = self.last.in_year(year + 1)
            if first <= (day.year, day.month, day.day) <= last:
                return (day.day - first[2]) % self.step == 0
        return False


@dataclass(frozen=True, slots=True)
class Holiday:
    """`PH` or `SH`, moved by some days. It takes a calendar to tell which days those are."""

    is_public: bool
    offset: int


Selector = Years | Weeks | Weekdays | NthWeekday | Dates | Holiday


def _within(first: int, value: int, last: int) -> bool:
    """A range that ends before it starts wraps round, as `Sa-Mo` does."""
    return first <= value <= last if first <= last else not last < value < first


def _nth_weekday(year: int, month: int, weekday: int, nth: int) -> date:
    """A fifth that the month lacks falls in its neighbour."""
    if nth > 0:
        first = date(year, month, 1)
        return first + timedelta((weekday - first.weekday()) % 7 + 7 * (nth - 1))
    last = date(year, month, monthrange(year, month)[1])
    return last - timedelta((last.weekday() - weekday) % 7 - 7 * (nth + 1))
