"""Which days are public holidays at a place, by the package `holidays`.

That package is imported only once a calendar is asked for, which most queries never do.
"""

import functools
import warnings
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from typing import NamedTuple

from oracle.errors import InputError

_LAST_YEAR = 2050
"""Later, the package's tables of lunar dates run out one by one, and it does not say so."""
_LONGEST_ISO_CODE = 3
"""The package also has towns and school zones, under longer names."""
_OVERSEAS = {
    "FI": "01",
    "FR": "971 972 973 974 976 BL MF NC PF PM TF WF",
    "NO": "21 22",
    "US": "AS GU MP PR UM VI",
}
"""Their time zones name them as countries, so a place in the mainland's zone is in none."""
_REST_OF_FRANCE = [
    *("20R", "ARA", "BFC", "BRE", "CVL", "HDF", "IDF", "NAQ", "NOR", "OCC", "PAC", "PDL"),
    *("2A", "2B", "69M", "75C", *(f"{n:02}" for n in range(1, 96) if n not in (20, 57, 67, 68))),
]
_NOT_LISTED = {"FR": dict.fromkeys(_REST_OF_FRANCE) | {"67": "6AE", "68": "6AE"}}
"""Of France the package lists only the parts that differ. None stands for the nation's days."""


class Calendar(NamedTuple):
    """The holidays of a place that lies in one of some regions, though perhaps not known which."""

    regions: frozenset[tuple[str, str | None]]
    """Each is a country and a subdivision of it, or None for the whole."""
    is_region_known: bool = False

    def is_holiday(self, day: date) -> bool | None:
        """None if that cannot be known."""
        return _verdict(self, day)

    def covers(self, year: int) -> bool:
        return bool(self.regions) and all(_days(*region, year) for region in self.regions)

    def differs_by_region(self, year: int) -> bool:
        return len({_days(*region, year) for region in self.regions}) > 1


NO_CALENDAR = Calendar(frozenset())


@functools.lru_cache(1024)
def calendar_of(
    countries: tuple[str, ...],
    inside: tuple[str, ...] = (),
    outside: tuple[str, ...] = (),
    default: str | None = None,
) -> Calendar:
    """Give the calendar of a place in one of `countries`.

    The map puts it `inside` and `outside` some regions. `default` holds where that tells nothing.
    """
    if default is not None and default not in outside and not _listed(inside, countries):
        inside = (*inside, default)
    if known := _listed(inside, countries):
        return Calendar(frozenset(known), True)
    countries = tuple(c for c in countries if any(code[:2] == c for code in inside)) or countries
    regions: set[tuple[str, str | None]] = set()
    for country in countries:
        overseas = _OVERSEAS.get(country, "").split()
        parts = [part for part in _subdivisions().get(country, ()) if part not in overseas]
        regions |= {(country, part) for part in parts if len(part) <= _LONGEST_ISO_CODE}
    regions -= _listed(outside, countries)
    return Calendar(frozenset(regions | {(country, None) for country in countries}))


def has_own_calendar(code: str) -> bool:
    return code in _codes()


def checked_region(given: object) -> str:
    """Give a code as the package spells it, or refuse it with the nearest right one."""
    codes = {code.casefold(): code for code in (*_subdivisions(), *_codes())}
    text = str(given).strip().replace("_", "-").casefold()
    if text in codes:
        return codes[text]
    import holidays

    country = text[:2].upper() if text[2:3] == "-" else ""
    # A name, such as Bayern, leads to its code.
    for other in [country] if country in _subdivisions() else _subdivisions():
        for name, part in holidays.country_holidays(other).subdivisions_aliases.items():
            for spelling in (name, f"{other}-{name}"):
                codes.setdefault(spelling.casefold(), f"{other}-{part}")
    if country in _subdivisions():
        codes = {key: code for key, code in codes.items() if code[:2] == country}
    elif text[:3] == "uk-":
        text = f"gb{text[2:]}"
    (nearest,) = get_close_matches(text[:60], codes, n=1, cutoff=0)
    raise InputError(
        f"There are no holidays for the region {given!r:.60}. Did you mean {codes[nearest]}? "
        "Give an ISO 3166-2 code such as DE-BY, or a country's such as DE."
    )


def _listed(codes: Sequence[str], countries: Collection[str]) -> set[tuple[str, str | None]]:
    return {
        (code[:2], _codes()[code]) for code in codes if code in _codes() and code[:2] in countries
    }


@functools.cache
def _subdivisions() -> dict[str, list[str]]:
    import holidays

    return holidays.list_supported_countries(include_aliases=False)


@functools.cache
def _codes() -> dict[str, str | None]:
    """Give the package's subdivision for each ISO 3166-2 code."""
    return {
        f"{country}-{code}": part
        for country, parts in _subdivisions().items()
        for code, part in ({part: part for part in parts} | _NOT_LISTED.get(country, {})).items()
    }


@functools.lru_cache(4096)
def _verdict(calendar: Calendar, day: date) -> bool | None:
    said = {region: _is_holiday(*region, day) for region in calendar.regions}
    # Some regions drop a nationwide holiday, but it counts unless the place is known to be in one.
    nations = [verdict for (_, part), verdict in said.items() if part is None]
    if not calendar.is_region_known and nations and all(nations):
        return True
    # Every place lies in some region, so a day that all of them keep is nationwide too.
    parts = [verdict for (_, part), verdict in said.items() if part is not None]
    if len(nations) == 1 and parts and all(parts) and next(iter(said))[0] not in _NOT_LISTED:
        return True
    verdicts = set(said.values())
    return verdicts.pop() if len(verdicts) == 1 else None


def _is_holiday(country: str, subdivision: str | None, day: date) -> bool | None:
    if (days := _days(country, subdivision, day.year)) is None:
        return None
    if day in days.certain:
        return True
    return None if day in days.possible or not days.is_complete else False


class _Days(NamedTuple):
    certain: frozenset[date]
    possible: frozenset[date]
    is_complete: bool


@functools.lru_cache(1024)
def _days(country: str, subdivision: str | None, year: int) -> _Days | None:
    import holidays

    if country not in _subdivisions() or year > _LAST_YEAR:
        return None
    # It warns of a year for which it lacks some of a country's dates.
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        named = holidays.country_holidays(country, subdivision, year, language="en_US")
    if not named:
        return None
    # The new moon may be sighted a day before or after the estimate.
    estimated = [day for day, name in named.items() if "estimated" in name]
    possible = {day + timedelta(shift) for day in estimated for shift in (-1, 1)}
    if country == "DE":  # These hold only in a state's mostly Catholic municipalities.
        possible.update(holidays.country_holidays("DE", subdivision, year, categories="catholic"))
    certain = set(named)
    if subdivision and (nation := _days(country, None, year)) and nation.certain - certain:
        # A nationwide holiday keeps its own date where a region gives a weekday in lieu.
        unmoved = holidays.country_holidays(country, subdivision, year, observed=False)
        certain |= nation.certain.intersection(unmoved)
    is_complete = not any(one.category is UserWarning for one in warned)
    return _Days(frozenset(certain), frozenset(possible), is_complete)
