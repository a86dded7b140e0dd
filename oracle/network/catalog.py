"""The facilities, and the labels and tags that select them."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from oracle.base.arrays import Indexes, Integers, firsts, frozen, grouped, indexes, spans
from oracle.base.text import normalize, terms_of
from oracle.network.map_data import Place
from oracle.network.network import DoorTable, SiteGroups


class TagTable(NamedTuple):
    keys: list[str]
    first_pair: Indexes
    """The pairs of key k are numbered from first_pair[k] up to first_pair[k + 1]."""
    values: NDArray[np.uint8]
    """The value of each pair in turn, in UTF-8."""
    first_byte: Indexes
    first_tag: Indexes
    pairs: Indexes
    """Facility f has pairs[first_tag[f]:first_tag[f + 1]], in the order of their writing."""

    def pairs_of(self, facilities: Indexes) -> tuple[Indexes, Indexes]:
        """Give all pairs of some facilities, and before that, which of these has each."""
        starts = self.first_tag[facilities]
        counts = self.first_tag[facilities + 1] - starts
        owner = np.repeat(indexes(np.arange(len(facilities))), counts)
        return owner, self.pairs[np.arange(len(owner)) + (starts - firsts(counts)[:-1])[owner]]

    def keys_of(self, pairs: Indexes) -> Indexes:
        return indexes(self.first_pair.searchsorted(pairs, "right") - 1)

    def values_of(self, pairs: Indexes) -> list[str]:
        text, starts, ends = self.values.data, self.first_byte[pairs], self.first_byte[pairs + 1]
        return [
            str(text[a:b], "utf-8") for a, b in zip(starts.tolist(), ends.tolist(), strict=True)
        ]


class NumberedTags(NamedTuple):
    distinct: list[tuple[str, str]]
    first_tag: Indexes
    pairs: Indexes
    """The place in `distinct` of each tag of each facility in turn."""


def numbered_tags(tags: Sequence[Mapping[str, str]]) -> NumberedTags:
    seen: dict[tuple[str, str], int] = {}
    pairs = np.fromiter(
        (seen.setdefault(pair, len(seen)) for own in tags for pair in own.items()), np.int32
    )
    return NumberedTags(list(seen), firsts([len(own) for own in tags]), pairs)


def tag_table(tags: NumberedTags) -> TagTable:
    seen, first_tag, pairs = tags
    keys: dict[str, int] = {}
    key_of_pair = indexes([keys.setdefault(key, len(keys)) for key, _ in seen])
    first_pair, order = grouped(key_of_pair, len(keys))
    # Half a surrogate pair, which a graph's attribute may hold, could not be sent as JSON.
    values = [value.encode(errors="replace") for _, value in seen]
    values = [values[pair] for pair in order.tolist()]
    return TagTable(
        [key.encode(errors="replace").decode() for key in keys],
        first_pair,
        np.frombuffer(b"".join(values), np.uint8),
        firsts([len(value) for value in values]),
        first_tag,
        indexes(np.argsort(order)[pairs]),
    )


class TermIndex(NamedTuple):
    """The facilities of each of very many texts, by sorted 64-bit hashes of the texts."""

    hashes: NDArray[np.uint64]
    facility: Indexes

    def facilities_of(self, term: str) -> Indexes:
        key = np.uint64(_hash(term))
        return self.facility[self.hashes.searchsorted(key) : self.hashes.searchsorted(key, "right")]


class Catalog(NamedTuple):
    records: NDArray[np.uint8]
    """For each facility, the JSON of [id, name, lat, lon] and a comma."""
    first_byte: Indexes
    labels: list[str]
    """As they are shown, sorted by their normalized form."""
    label_group: Indexes
    label_count: Indexes
    groups: SiteGroups
    """These, and the counts, leave private facilities out."""
    ids: TermIndex
    tags: TermIndex
    private_sites: SiteGroups | None = None
    """For each label, the sites of its private facilities. No stored index holds them."""
    tag_table: TagTable | None = None

    @property
    def facility_count(self) -> int:
        return len(self.first_byte) - 1

    def record_of(self, facility: int) -> tuple[str, str | None, float | None, float | None]:
        record = self.records[self.first_byte[facility] : self.first_byte[facility + 1] - 1]
        return tuple(orjson.loads(record.data))

    def id_of(self, facility: int) -> str:
        return self.record_of(facility)[0]

    def with_id(self, text: str) -> Indexes:
        """Find an id or an alias in any case, unless it is also found as it is written."""
        facilities = self.ids.facilities_of(normalize(text))
        # A graph may have both `node/a` and `node/A`.
        exact = [self.id_of(facility) == text.strip() for facility in facilities]
        return facilities[exact] if any(exact) else facilities


def catalog_of(
    places: Sequence[Place], doors: DoorTable, declared_labels: Sequence[str] = ()
) -> tuple[Catalog, DoorTable]:
    """List the places that have doors, and number the doors' facilities as the list does.

    A label that is declared, or whose places all lack doors, is known and answers "none in reach".
    """
    attached, facility = np.unique(doors.facility, return_inverse=True)
    doors = frozen(doors._replace(facility=indexes(facility)))
    kept = [places[number] for number in attached.tolist()]
    first_site = firsts(np.bincount(facility))

    spellings = dict.fromkeys(chain(declared_labels, *(place.labels for place in places)))
    key_of = {label: normalize(label) for label in spellings}
    shown = {key: label for label, key in reversed(key_of.items())}
    keys = sorted(shown)
    carriers: dict[str, list[int]] = {key: [] for key in keys}
    private: dict[str, list[int]] = {key: [] for key in keys}
    for number, place in enumerate(kept):
        for label in place.labels:
            found = (private if place.private else carriers)[key_of[label]]
            if not found or found[-1] != number:
                found.append(number)
    # `pharmacy` and `amenity=pharmacy` mostly name the same facilities, and then share an index.
    group_of: dict[tuple[int, ...], int] = {}
    label_group = [group_of.setdefault(tuple(carriers[key]), len(group_of)) for key in keys]
    tags = numbered_tags([place.tags for place in kept])
    records = [orjson.dumps([p.id, p.name, _degrees(p.lat), _degrees(p.lon)]) + b"," for p in kept]
    catalog = Catalog(
        np.frombuffer(b"".join(records), np.uint8),
        firsts([len(record) for record in records]),
        [shown[key] for key in keys],
        indexes(label_group),
        indexes([len(carriers[key]) for key in keys]),
        _site_groups(group_of, first_site),
        _id_index(kept),
        _tag_index(tags),
        _site_groups(private.values(), first_site) if any(private.values()) else None,
        tag_table(tags),
    )
    return frozen(catalog), doors


def _site_groups(groups: Collection[Sequence[int]], first_site: Indexes) -> SiteGroups:
    members = np.fromiter(chain.from_iterable(groups), np.int32)
    starts, ends = first_site[members], first_site[members + 1]
    first = firsts(ends - starts)[firsts([len(group) for group in groups])]
    return SiteGroups(first, indexes(spans(starts, ends)[1]))


def _degrees(value: float) -> float:
    return round(float(value), 7)


def _hash(term: str) -> int:
    return xxh3_64_intdigest(term.encode(errors="surrogatepass"))


def _id_index(places: Sequence[Place]) -> TermIndex:
    names = (name for place in places for name in (place.id, *place.aliases))
    facility = np.repeat(np.arange(len(places)), [1 + len(place.aliases) for place in places])
    return _term_index(np.fromiter(map(_hash, map(normalize, names)), np.uint64), facility)


def _tag_index(tags: NumberedTags) -> TermIndex:
    terms = [terms_of(key, value) for key, value in tags.distinct]
    hashes = np.fromiter(map(_hash, chain.from_iterable(terms)), np.uint64)
    first = firsts([len(own) for own in terms])
    tag, term = spans(first[tags.pairs], first[tags.pairs + 1])
    facility = np.repeat(np.arange(len(tags.first_tag) - 1), np.diff(tags.first_tag))
    return _term_index(hashes[term], facility[tag])


def _term_index(hashes: NDArray[np.uint64], facility: Integers) -> TermIndex:
    """`facility` is sorted. One that has a term twice is listed once."""
    order = np.argsort(hashes, kind="stable")
    hashes, facility = hashes[order], facility[order]
    is_new = np.ones(len(order), np.bool_)
    is_new[1:] = (hashes[1:] != hashes[:-1]) | (facility[1:] != facility[:-1])
    return TermIndex(hashes[is_new], indexes(facility[is_new]))
