"""What a `where` means: `beds=12`, `beds>=10`, `access!=private`, `phone=*`."""

import operator
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from oracle.base.text import normalize, tag_terms
from oracle.errors import InvalidRequestError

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


def number_in(text: str) -> Decimal | None:
    """Read 12.5, 12,5 or 1,200. A float would take two long ids for the same."""
    text = text.strip()
    if _THOUSANDS.fullmatch(text):
        return Decimal(text.replace(",", ""))
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _quantity_in(text: str) -> Decimal | None:
    return None if _CODE.match(text.strip()) else number_in(text)
