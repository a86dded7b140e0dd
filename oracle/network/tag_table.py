"""The facilities' tags as they were written. Each distinct key and value is stored once."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes, firsts, grouped, indexes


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
