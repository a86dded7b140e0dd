"""From labels and filters, as users type them, to sets of sites."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

import numpy as np

from oracle.base.arrays import Indexes, frozen, indexes
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError, UnknownLabelError
from oracle.ingest.places.labels import is_private
from oracle.lookup.tags import Filter, Tags, malformed, parse_filter
from oracle.network.catalog import Catalog
from oracle.results import LabelCount
from oracle.routing.router import Target

_MOST_COMPARED_SPELLINGS = 300


class Labels:
    def __init__(self, catalog: Catalog, site_facility: Indexes, tags: Tags) -> None:
        self._tags = tags
        self._catalog, self._site_facility = catalog, site_facility
        self._number = {normalize(label): number for number, label in enumerate(catalog.labels)}

    def select(
        self, labels: Sequence[str], where: Sequence[str] = (), private: bool = False
    ) -> tuple[Target, ...]:
        """Find the facilities with any of the labels and that pass all of the filters."""
        targets = {target.key: target for target in map(self._target, labels)}
        filters = self.filters(where)
        if lets_private_in(private, filters):
            targets |= {target.key: target for target in self._private_targets(labels)}
        chosen = (self._filtered(t, filters) if filters else t for t in targets.values())
        return tuple(target for target in chosen if len(target.members))

    def knows(self, label: str) -> bool:
        return normalize(label) in self._number

    def all_facilities(self, where: Sequence[str], private: bool) -> Indexes:
        """Give the positions of the facilities that pass the filters, whatever their labels."""
        filters, hidden = self.filters(where), self._catalog.private_sites
        listed = np.ones(self._catalog.facility_count, bool)
        if not lets_private_in(private, filters) and hidden is not None:
            listed[self._site_facility[hidden.members]] = False
        facilities = indexes(np.flatnonzero(listed))
        return facilities[self._tags.passing(filters, facilities)]

    def filters(self, where: Sequence[str]) -> frozenset[Filter]:
        parsed = {text: parse_filter(text) for text in where}
        for text, read in parsed.items():
            # `beds=>10` and `beds==10` are slips, unless a cell really says `>10`.
            if read.value[0] in "=<>" and not len(self._catalog.tags.facilities_of(read.term)):
                raise malformed(text)
        return frozenset(parsed.values())

    def prepare(self) -> None:
        """Make the lists that the first search or misspelling would otherwise wait for."""
        _ = self._labels_by_pair

    def search(self, text: str) -> list[LabelCount]:
        return matching_labels(self._by_count, text)

    @functools.cached_property
    def _by_count(self) -> list[tuple[str, LabelCount]]:
        labels, counts = self._catalog.labels, self._catalog.label_count.tolist()
        entries = [(key, LabelCount(labels[n], counts[n])) for key, n in self._number.items()]
        entries.sort(key=lambda entry: (-entry[1].facilities, "=" in entry[0]))
        return [entry for entry in entries if entry[1].facilities]

    def _target(self, label: str) -> Target:
        key = normalize(label)
        if not key:
            raise InvalidRequestError("A label must not be empty.")
        if key in self._number:
            group = int(self._catalog.label_group[self._number[key]])
            return Target(self._catalog.groups.sites_of(group), group, group=group)
        facilities = self._catalog.with_id(label)
        if len(facilities) == 0:
            raise self._unknown(label, key)
        return self.facility_target(facilities)

    def facility_target(self, facilities: Indexes) -> Target:
        starts = self._site_facility.searchsorted(facilities)
        ends = self._site_facility.searchsorted(facilities, "right")
        members = np.concatenate([np.arange(*span) for span in zip(starts, ends, strict=True)])
        return Target(frozen(indexes(members)), facilities.tobytes())

    def _private_targets(self, labels: Sequence[str]) -> Iterator[Target]:
        """They are searched beside the labels' own targets, which so keep their stored indexes."""
        sites = self._catalog.private_sites
        for number in (self._number.get(normalize(label)) for label in labels):
            if sites is not None and number is not None:
                members = sites.sites_of(number)
                yield Target(members, ("private", number), filtered=True)

    def _filtered(self, target: Target, filters: frozenset[Filter]) -> Target:
        members = target.members[self._tags.passing(filters, self._site_facility[target.members])]
        return Target(frozen(members), (target.key, filters), filtered=True)

    def _unknown(self, label: str, key: str) -> UnknownLabelError:
        # Comparing spellings is slow, so only the labels that share most letter pairs take part.
        pairs = _letter_pairs(key[:100])
        lists = [self._labels_by_pair[pair] for pair in pairs if pair in self._labels_by_pair]
        shared = np.bincount(np.concatenate([indexes([]), *lists]))
        likely = np.argsort(-shared, kind="stable")[: min(len(lists) * 4, _MOST_COMPARED_SPELLINGS)]
        shown = {self._by_count[i][0]: self._by_count[i][1].label for i in likely.tolist()}
        close = [shown[match] for match in get_close_matches(key[:100], shown, n=5, cutoff=0.7)]
        hint = f" Did you mean {close[0]!r}?" if close else ""
        return UnknownLabelError(f"No facility has the label {label[:100]!r}.{hint}", close)

    @functools.cached_property
    def _labels_by_pair(self) -> dict[str, Indexes]:
        found: dict[str, list[int]] = {}
        for position, (key, _) in enumerate(self._by_count):
            for pair in _letter_pairs(key):
                found.setdefault(pair, []).append(position)
        return {pair: indexes(positions) for pair, positions in found.items()}


def matching_labels(by_count: list[tuple[str, LabelCount]], text: str) -> list[LabelCount]:
    """List the labels that contain the text: itself, then those it starts, then by count."""
    wanted = normalize(text)
    matches = [(key, entry) for key, entry in by_count if wanted in key]
    if wanted:
        matches.sort(key=lambda match: (match[0] != wanted, not match[0].startswith(wanted)))
    return [entry for _, entry in matches]


def _letter_pairs(text: str) -> set[str]:
    return {a + b for a, b in zip(f" {text}", f"{text} ", strict=True)}


def lets_private_in(private: bool, filters: Iterable[Filter]) -> bool:
    """A filter such as `access=private` can mean nothing else."""
    return private or any(not f.negated and is_private({f.key: f.value}) for f in filters)
