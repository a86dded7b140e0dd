"""Number the tags of a block's objects, decoding each distinct choice of those that matter once.

A kernel spells each object's tags out as one string of bytes, and a dictionary knows it again. So
tags are compared in full, and no two sets are taken for one because their hashes meet.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers
from oracle.base.kernel import inner_kernel
from oracle.ingest.osm.elements import NO_TAGS, WHOLE, Tags, TagSets
from oracle.ingest.sources.pbf.wire import Bytes, Messages

_END_OF_STRING, _END_OF_OBJECT, _UNREADABLE = 0, 0xFF, 0xFE
"""No text in UTF-8 holds the last two. In a string, the first two are spelled as the third."""
_MOST_SPELLED_BYTES = 1 << 30


class Pairs(NamedTuple):
    """One row a tag: the row of its object, and the rows of its key and value in `strings`."""

    strings: Messages
    owner: Integers
    key: Integers
    value: Integers

    def spelled(self, chosen: Flags) -> tuple[Integers, list[bytes]]:
        """Give the objects that have any of the chosen tags, and those tags of each."""
        owner, key, value = self.owner[chosen], self.key[chosen], self.value[chosen]
        data, spans, _ = self.strings
        lengths = spans[:, 2] - spans[:, 1] + 1
        size = lengths[key].sum() + lengths[value].sum()
        if size > _MOST_SPELLED_BYTES:
            raise ValueError("the tags of one block come to over 1 GiB")
        text, rows = np.empty(size, np.uint8), np.empty(len(owner), np.int64)
        count = _spell(data, spans, owner, key, value, text, rows)
        return rows[:count], text.tobytes().split(bytes([_END_OF_OBJECT]))[:count]


class TagNumbering:
    def __init__(self, tag_sets: TagSets) -> None:
        self._keys = {key.encode() for key in tag_sets.keys}
        self._by_part = lru_cache(None)(lambda text: tag_sets.number_by_part(_decoded(text)))
        self._whole = lru_cache(4096)(lambda text: tag_sets.number_whole(_decoded(text)))

    def __call__(self, pairs: Pairs, object_count: int) -> Indexes:
        tag_set = np.full(object_count, NO_TAGS, np.int32)
        if len(pairs.key):
            matters = np.bincount(pairs.key) > 0
            keys = np.flatnonzero(matters)
            matters[keys] = [key in self._keys for key in pairs.strings.texts(keys)]
            rows, texts = pairs.spelled(matters[pairs.key])
            tag_set[rows] = list(map(self._by_part, texts))
            rows, texts = pairs.spelled(tag_set[pairs.owner] == WHOLE)
            tag_set[rows] = list(map(self._whole, texts))
        return tag_set


def _decoded(text: bytes) -> Tags:
    strings = iter(text.decode(errors="replace").split(chr(_END_OF_STRING)))
    return dict(zip(strings, strings, strict=True))


@inner_kernel
def _spell(
    data: Bytes,
    spans: Integers,
    owner: Integers,
    key: Integers,
    value: Integers,
    text: Bytes,
    rows: Integers,
) -> int:
    size = count = 0
    for tag in range(len(owner)):
        for string in (key[tag], value[tag]):
            for at in range(spans[string, 1], spans[string, 2]):
                is_mark = data[at] == _END_OF_STRING or data[at] == _END_OF_OBJECT
                text[size] = _UNREADABLE if is_mark else data[at]
                size += 1
            text[size] = _END_OF_STRING
            size += 1
        if tag + 1 == len(owner) or owner[tag + 1] != owner[tag]:
            text[size - 1] = _END_OF_OBJECT
            rows[count] = owner[tag]
            count += 1
    return count
