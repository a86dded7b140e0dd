"""The user's own labels: named unions and conjunctions of tags."""

from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from oracle.base.text import normalize, tag_terms
from oracle.ingest.osm.elements import Tags
from oracle.ingest.places.labels import distinct_labels, labels_of
from oracle.network.map_data import Place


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
