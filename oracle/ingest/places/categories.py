"""The user's own labels, which are named unions and conjunctions of tags, and their TOML file."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any, NamedTuple

from oracle.base.text import normalize, tag_terms
from oracle.errors import InputError
from oracle.ingest.osm import Tags
from oracle.ingest.places.labels import distinct_labels, labels_of
from oracle.network.map_data import Place

_EXAMPLE = 'groceries = ["shop=supermarket", "shop=convenience"]'
_MAP_ID = re.compile(r"(node|way|relation)/-?\d+")
_OPERATOR = re.compile(r"[!~<>]=|=.*=|=~|[;|]")


class Rule(NamedTuple):
    """Its terms are normalized: `key=value`, `key=*`, or a label."""

    all_of: frozenset[str]
    any_of: frozenset[str]
    """Where it is empty, `all_of` decides alone."""

    def holds(self, terms: Set[str]) -> bool:
        return self.all_of <= terms and not (self.any_of and self.any_of.isdisjoint(terms))


class Categories:
    """A facility is in a category if any of the category's rules holds for it."""

    def __init__(self, rules: Mapping[str, list[Rule]], keys: Iterable[str]) -> None:
        """`keys` are those that the rules name, as they were typed."""
        self._rules = rules
        self.names = tuple(rules)
        self.keys = frozenset(spelling for key in keys for spelling in (key, normalize(key)))
        self._normal_names = frozenset(map(normalize, rules))

    def take(self, tags: Tags) -> bool:
        """Tell whether a map object's tags alone put it in a category."""
        named = {key: tags[key] for key in self.keys.intersection(tags)}
        return bool(named and self.of(named))

    def of(self, tags: Tags, labels: Iterable[str] = ()) -> list[str]:
        """Name the categories of a facility."""
        if not self._rules:
            return []
        terms = {*tag_terms(tags), *map(normalize, labels)}
        pairs = [term.partition("=") for term in terms]
        terms.update(f"{key}=*" for key, _, value in pairs if value not in ("", "no"))
        return [name for name, rules in self._rules.items() if any(r.holds(terms) for r in rules)]

    def replace_labels(self, place: Place) -> None:
        """Label a place of the map. It keeps a category's name only by being in that category."""
        if self._rules:
            others = [label for label in place.labels if normalize(label) not in self._normal_names]
            place.labels = others + self.of(place.tags, others + labels_of(place.tags))

    def add_labels(self, place: Place) -> None:
        """Label a place, and take no label from it."""
        if names := self.of(place.tags, place.labels):
            place.labels = distinct_labels(place.labels + names)


NO_CATEGORIES = Categories({}, ())


class _MistakeError(Exception):
    """What is wrong with one category, as a clause."""


def read_categories(path: Path) -> Categories:
    """Read the file, or raise an `InputError` that names the line or the category at fault."""
    document = _parsed(path)
    if not document:
        raise InputError(f"{path} defines no category: write lines such as {_EXAMPLE}.")
    rules: dict[str, list[Rule]] = {}
    keys: set[str] = set()
    for name, definition in document.items():
        others = {normalize(other) for other in document if other != name}
        try:
            _check_name(name, others)
            tables = _tables(definition)
            for term in (term for table in tables for terms in table.values() for term in terms):
                _check_term(term, others)
                if "=" in term:
                    keys.add(term.partition("=")[0].strip())
        except _MistakeError as mistake:
            raise InputError(f"{path}: the category {name!r} {mistake}.") from None
        rules[name.strip()] = [
            Rule(*(frozenset(map(normalize, table.get(word, ()))) for word in ("all", "any")))
            for table in tables
        ]
    return Categories(rules, keys)


def _parsed(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    try:
        # TOML starts with ASCII as JSON does, so JSON's test for UTF-8, -16 and -32 fits it too.
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}, is not Unicode: save the file as UTF-8.") from None
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", text))
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Write it as in {_EXAMPLE}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each name once, with straight quotes around "
            f"each tag and around a name with spaces or accents, as in {_EXAMPLE}."
        ) from None


def _check_name(name: str, others: set[str]) -> None:
    key = normalize(name)
    if not key:
        raise _MistakeError("needs a name")
    if "=" in key or _MAP_ID.fullmatch(key):
        raise _MistakeError("is named like a tag or an id: choose a plain name")
    if key in others:
        raise _MistakeError("is defined twice, as names ignore case and take a space for a _")


def _tables(definition: Any) -> list[dict[str, list[Any]]]:
    """Spell a definition out as tables of `all` and `any`, of which one has to hold."""
    tables = []
    for item in _listed(definition):
        table = item if isinstance(item, dict) else {"any": item}
        if unknown := [word for word in table if word not in ("all", "any")]:
            raise _MistakeError(
                f'has the key {unknown[0]!r}, but takes only all = ["key=value"] and any = [...]. '
                "A category of one line must stand above the first [heading]"
            )
        tables.append({word: _listed(terms) for word, terms in table.items()})
    if not (tables and all(table and all(table.values()) for table in tables)):
        raise _MistakeError('has an empty list or table: give it a tag such as "shop=bakery"')
    return tables


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _check_term(term: Any, others: set[str]) -> None:
    if not isinstance(term, str) or not all(normalize(term).split("=", 1)):
        raise _MistakeError(f'has {term!r} where a tag such as "shop=bakery" belongs')
    if _OPERATOR.search(term):
        raise _MistakeError(f"has {term!r}: give each key=value by itself, under all or any")
    if normalize(term) in others:
        raise _MistakeError(f"names the category {term!r}: list the tags themselves")
