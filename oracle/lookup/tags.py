"""The tags of facilities, and the filters on them: `beds>=10`, `access!=private`, `phone=*`."""

import functools
import operator
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, indexes
from oracle.base.text import normalize, tag_terms
from oracle.errors import InvalidRequestError
from oracle.network.catalog import Catalog, TagTable

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ANY = "*"
# The first `=` ends the key, which may so hold a `<` or `>`, as the heading `age>65` does.
_WITH_EQUALS = re.compile(r"([^=]*?)([!<>]?=)(.*)", re.DOTALL)
_WITHOUT_EQUALS = re.compile(r"([^<>]*)([<>])(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_CODE = re.compile(r"\+|0\d|.*[eE]")
"""007, +35621 and 12E3 have a size, but are equal only to themselves."""


class Filter(NamedTuple):
    """A `!=` is the `=` negated, so a facility that lacks the key passes it."""

    key: str
    comparison: str
    term: str
    """The normalized `key=value`."""
    number: Decimal | None
    negated: bool

    @property
    def value(self) -> str:
        return self.term.partition("=")[2]

    @property
    def is_textual(self) -> bool:
        """Whether it holds for just the facilities that have its term, or just the others."""
        return self.number is None and self.value != _ANY

    def holds(self, tags: Mapping[str, str]) -> bool:
        values = (value for key, value in tags.items() if normalize(key) == self.key)
        return any(map(self.matches, values)) != self.negated

    def matches(self, value: str) -> bool:
        """Judge one value of the key, before any negation. In `a;b`, either part will do."""
        parts = value.split(";")
        if self.comparison in _ORDERS and self.number is not None:
            numbers = (number for number in map(number_in, parts) if number is not None)
            return any(_ORDERS[self.comparison](number, self.number) for number in numbers)
        return (
            self.value == _ANY
            or (self.number is not None and self.number in map(_quantity_in, parts))
            or self.term in tag_terms({self.key: value})
        )


def parse_filter(text: str) -> Filter:
    plain = unicodedata.normalize("NFKC", text)
    match = _WITH_EQUALS.fullmatch(plain) or _WITHOUT_EQUALS.fullmatch(plain)
    key, comparison, value = match.groups() if match else ("", "", "")
    if not (key.strip() and value.strip()):
        raise malformed(text)
    term = normalize(f"{key}={value}")
    if comparison not in _ORDERS:
        return Filter(normalize(key), "=", term, _quantity_in(value), comparison == "!=")
    if (number := number_in(value)) is None:
        raise InvalidRequestError(
            f"where needs a number after {comparison}, as in beds{comparison}10, "
            f"not {text[:100]!r}."
        )
    return Filter(normalize(key), comparison, term, number, False)


def malformed(text: str) -> InvalidRequestError:
    return InvalidRequestError(
        "where must be key=value, key!=value, key=* or a comparison by <, <=, > or >=, "
        f"as in wheelchair=yes or beds>=10, not {text[:100]!r}."
    )


def unknown_keys(where: Iterable[str], known: Mapping[str, str]) -> tuple[str, ...]:
    """Give a warning for each key that is not `known`, which has spellings by normalized form."""
    warnings = []
    for key in dict.fromkeys(parse_filter(text).key for text in where):
        if key not in known:
            close = get_close_matches(key[:100], known, n=1)
            hint = f" Did you mean {known[close[0]]!r}?" if close else ""
            warnings.append(f"No facility has the key {key[:100]!r}.{hint}")
    return tuple(warnings)


def number_in(text: str) -> Decimal | None:
    """Read 12.5, 12,5 or 1,200. A float would take two long ids for the same."""
    text = text.strip()
    if _THOUSANDS.fullmatch(text):
        return Decimal(text.replace(",", ""))
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _quantity_in(text: str) -> Decimal | None:
    return None if _CODE.match(text.strip()) else number_in(text)


class Tags:
    def __init__(self, catalog: Catalog) -> None:
        self._stored, self._count = catalog.tag_table, catalog.facility_count
        self._terms = catalog.tags

    def require(self) -> TagTable:
        if self._stored is None:
            raise InvalidRequestError(
                "This file is of format 1, which keeps no tags to show or compare. Rebuild it."
            )
        return self._stored

    def of(self, facility: int) -> dict[str, str]:
        table = self.require()
        pairs = table.pairs[table.first_tag[facility] : table.first_tag[facility + 1]]
        keys = [table.keys[key] for key in table.keys_of(pairs).tolist()]
        return dict(zip(keys, table.values_of(pairs), strict=True))

    def of_many(self, facilities: Any) -> list[dict[str, str]]:
        table = self.require()
        count, rows, pairs = self._pairs(facilities)
        tags: list[dict[str, str]] = [{} for _ in range(count)]
        keys, values = table.keys_of(pairs).tolist(), table.values_of(pairs)
        for row, key, value in zip(rows.tolist(), keys, values, strict=True):
            tags[row][table.keys[key]] = value
        return tags

    def keys(self, facilities: Any) -> list[str]:
        """List the keys that any of the facilities has, in the order of their first use."""
        table = self.require()
        keys, first = np.unique(table.keys_of(self._pairs(facilities)[2]), return_index=True)
        return [table.keys[key] for key in keys[np.argsort(first)].tolist()]

    def values(self, key: str, facilities: Any) -> list[str | None]:
        """Read one key. A facility that spells it in two ways gives the first."""
        count, rows, codes, texts = self.coded(key, facilities)
        values: list[str | None] = [None] * count
        for row, code in zip(rows[::-1].tolist(), codes[::-1].tolist(), strict=True):
            values[row] = texts[code]
        return values

    def coded(self, key: str, facilities: Any) -> tuple[int, Indexes, Indexes, list[str]]:
        """Read one key in any spelling, so that each distinct value need be judged only once.

        Gives the number of facilities, the rows among them that have the key, a code for each of
        those rows, and the value of each code.
        """
        table = self.require()
        count, rows, pairs = self._pairs(facilities)
        has_key = np.zeros(len(pairs), bool)
        for number in self._spellings.get(normalize(key), ()):
            has_key |= (table.first_pair[number] <= pairs) & (pairs < table.first_pair[number + 1])
        distinct, codes = np.unique(pairs[has_key], return_inverse=True)
        return count, rows[has_key], indexes(codes), table.values_of(distinct)

    def passing(self, filters: Iterable[Filter], facilities: Indexes) -> Flags:
        """Tell which facilities pass all filters."""
        passes = np.ones(len(facilities), bool)
        for one in filters:
            passes[passes] = self._matching(one, facilities[passes]) != one.negated
        return passes

    def _matching(self, one: Filter, facilities: Indexes) -> Flags:
        # Format 1 has only the hashes of terms, and finds `beds=12` by its text as it always did.
        is_old = self._stored is None and one.comparison == "=" and one.number is not None
        if one.is_textual or is_old:
            return np.isin(facilities, self._terms.facilities_of(one.term), kind="table")
        count, rows, codes, values = self.coded(one.key, facilities)
        matches = np.zeros(count, bool)
        matches[rows[np.fromiter(map(one.matches, values), bool, len(values))[codes]]] = True
        return matches

    def _pairs(self, facilities: Any) -> tuple[int, Indexes, Indexes]:
        given = checked_positions(facilities, self._count)
        rows = indexes(np.flatnonzero(given != NONE))
        owner, pairs = self.require().pairs_of(indexes(given[rows]))
        return len(given), rows[owner], pairs

    @functools.cached_property
    def shown_keys(self) -> dict[str, str]:
        """The first spelling of each key, by its normalized form."""
        keys = self.require().keys
        return {key: keys[numbers[0]] for key, numbers in self._spellings.items()}

    @functools.cached_property
    def _spellings(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for number, key in enumerate(self.require().keys):
            numbers.setdefault(normalize(key), []).append(number)
        return numbers


def checked_positions(facilities: Any, count: int) -> Indexes:
    """None stands for all."""
    given = np.arange(count) if facilities is None else np.ravel(facilities)
    if len(given) and (given.dtype.kind not in "iu" or given.min() < NONE or given.max() >= count):
        raise InvalidRequestError(
            f"Facilities are given by position, from 0 to {count - 1}, or -1 for none."
        )
    return indexes(given)
