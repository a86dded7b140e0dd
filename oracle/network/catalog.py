"""The facilities, and the labels and tags that select them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from oracle.base.arrays import Indexes, firsts, frozen, indexes
from oracle.base.text import normalize, tag_terms
from oracle.network.roads import Place
from oracle.network.sites import SiteGroups, Sites
from oracle.network.tag_table import TagTable, tag_table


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
    places: Sequence[Place], sites: Sites, declared_labels: Sequence[str] = ()
) -> tuple[Catalog, Sites]:
    """List the places that have sites, and number the sites' facilities as the list does.

    A label that is declared, or whose places all lack sites, is known and answers "none in reach".
    """
    attached, facility = np.unique(sites.facility, return_inverse=True)
    sites = frozen(sites._replace(facility=indexes(facility)))
    kept = [places[number] for number in attached]
    first_site = firsts(np.bincount(facility)).tolist()

    spellings = dict.fromkeys(chain(declared_labels, *(place.labels for place in places)))
    key_of = {label: normalize(label) for label in spellings}
    shown = {key: label for label, key in reversed(key_of.items())}
    carriers: defaultdict[str, list[int]] = defaultdict(list)
    private: defaultdict[str, list[int]] = defaultdict(list)
    for number, place in enumerate(kept):
        for key in {key_of[label] for label in place.labels}:
            (private if place.private else carriers)[key].append(number)
    keys = sorted(shown)
    # `pharmacy` and `amenity=pharmacy` mostly name the same facilities, and then share an index.
    group_of: dict[tuple[int, ...], int] = {}
    label_group = [group_of.setdefault(tuple(carriers[key]), len(group_of)) for key in keys]
    records = [orjson.dumps([p.id, p.name, _degrees(p.lat), _degrees(p.lon)]) + b"," for p in kept]
    catalog = Catalog(
        np.frombuffer(b"".join(records), np.uint8),
        firsts([len(record) for record in records]),
        [shown[key] for key in keys],
        indexes(label_group),
        indexes([len(carriers[key]) for key in keys]),
        _site_groups(group_of, first_site),
        _term_index([{normalize(name) for name in (p.id, *p.aliases)} for p in kept]),
        _term_index([set(tag_terms(place.tags)) for place in kept]),
        _site_groups([private[key] for key in keys], first_site) if private else None,
        tag_table([place.tags for place in kept]),
    )
    return frozen(catalog), sites


def _site_groups(groups: Iterable[Sequence[int]], first_site: list[int]) -> SiteGroups:
    members = [
        [site for number in group for site in range(first_site[number], first_site[number + 1])]
        for group in groups
    ]
    return SiteGroups(firsts([len(m) for m in members]), indexes([s for m in members for s in m]))


def _degrees(value: float) -> float:
    return round(float(value), 7)


def _hash(term: str) -> int:
    return xxh3_64_intdigest(term.encode(errors="surrogatepass"))


def _term_index(terms_by_facility: list[set[str]]) -> TermIndex:
    hashes = np.array([_hash(term) for terms in terms_by_facility for term in terms], np.uint64)
    facility = np.repeat(np.arange(len(terms_by_facility)), [len(t) for t in terms_by_facility])
    order = np.argsort(hashes, kind="stable")
    return TermIndex(hashes[order], indexes(facility[order]))
