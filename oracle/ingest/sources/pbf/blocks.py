"""The objects of one block, as columns. Numbers name the fields of the format's osmformat.proto."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Integers
from oracle.base.kernel import inner_kernel
from oracle.ingest.osm.elements import Member
from oracle.ingest.sources.pbf.tags import Pairs
from oracle.ingest.sources.pbf.wire import DELTAS, SIGNED, Messages

PLAIN_NODES, DENSE_NODES, WAYS, RELATIONS = GROUP_FIELDS = range(1, 5)

_MEMBER_KINDS = ("node", "way", "relation")
_MOST_STRING_BYTES = 1024  # As libosmium has it: OpenStreetMap allows 255 characters.
_STEPS = 1e7  # To a degree, as OpenStreetMap stores positions.
_NO_POSITION = 2**31 - 1


class Objects(NamedTuple):
    id: Integers
    version: Integers
    deleted: Flags
    tags: Pairs
    rest: tuple[Any, ...]
    """The columns that only this kind of object has."""


class Block:
    def __init__(self, message: Messages) -> None:
        self._message = message
        groups = message.each(2)
        self._objects = {field: groups.each(field) for field in GROUP_FIELDS}
        self.fields = frozenset(field for field in GROUP_FIELDS if self._objects[field].total)
        """Which of `GROUP_FIELDS` it has."""
        self._strings = message.part(1).each(1)
        if np.any(self._strings.spans[:, 2] - self._strings.spans[:, 1] > _MOST_STRING_BYTES):
            raise ValueError(f"a string is over {_MOST_STRING_BYTES} bytes long")

    def nodes(self) -> Iterator[Objects]:
        """Their own columns are latitude and longitude."""
        if (plain := self._objects[PLAIN_NODES]).total:
            ids, lat, lon = (plain.number(field, coding=SIGNED) for field in (1, 8, 9))
            yield self._listed(plain, ids, self._degrees(lat, lon))
        data, spans, _ = self._objects[DENSE_NODES]
        for _, start, end in spans.tolist():
            yield self._dense(Messages(data, np.array([[0, start, end]], np.int64), 1))

    def ways(self) -> Iterator[Objects]:
        """Their own columns are the size of each, and the node ids of all."""
        ways = self._objects[WAYS]
        yield self._listed(ways, ways.number(1), ways.lists(8, DELTAS))

    def nodes_of_ways(self) -> Iterator[Objects]:
        """Restore the untagged nodes that `osmium add-locations-to-ways` folds into their ways."""
        (size, refs), (lats, lat), (lons, lon) = (
            self._objects[WAYS].lists(field, DELTAS) for field in (8, 9, 10)
        )
        _require_alike(lats, lons, size * (lats > 0))
        north, east = self._degrees(lat, lon)
        valid = (np.abs(north) <= 90) & (np.abs(east) <= 180)
        ids = refs[np.repeat(lats > 0, size)][valid]
        version, no_tags = np.zeros_like(ids), self._pairs(ids[:0], ids[:0], ids[:0])
        yield Objects(ids, version, version != 0, no_tags, (north[valid], east[valid]))

    def relations(self) -> Iterator[Objects]:
        """Their own column is a function, which gives the members of the relation in a row."""
        relations = self._objects[RELATIONS]
        (size, roles), (kind_counts, kinds) = relations.lists(8), relations.lists(10)
        id_counts, ids = relations.lists(9, DELTAS)
        _require_alike(size, kind_counts, id_counts)
        _require_below(len(_MEMBER_KINDS), kinds, "a member is of no known kind")
        _require_below(self._strings.total, roles, "a role is not among its block's strings")
        used = np.flatnonzero(np.bincount(roles))
        texts = (text.decode(errors="replace") for text in self._strings.texts(used))
        role_of, first = dict(zip(used.tolist(), texts, strict=True)), np.append(0, np.cumsum(size))

        def members(row: int) -> tuple[Member, ...]:
            own = (column[first[row] : first[row + 1]].tolist() for column in (kinds, ids, roles))
            listed = zip(*own, strict=True)
            return tuple(Member(_MEMBER_KINDS[k], id_, role_of[role]) for k, id_, role in listed)

        yield self._listed(relations, relations.number(1), (members,))

    def _listed(self, objects: Messages, ids: Integers, rest: tuple[Any, ...]) -> Objects:
        (size, keys), (value_counts, values) = objects.lists(2), objects.lists(3)
        _require_alike(size, value_counts)
        pairs = self._pairs(np.repeat(np.arange(len(ids)), size), keys, values)
        info = objects.part(4)
        return Objects(ids, _versions(info.number(1, 0)), info.number(6, 1) == 0, pairs, rest)

    def _dense(self, dense: Messages) -> Objects:
        ids, lat, lon = (dense.lists(field, DELTAS)[1] for field in (1, 8, 9))
        info = dense.part(5)
        version, visible = info.lists(1)[1], info.lists(6)[1]
        version = _versions(version) if len(version) else np.zeros(len(ids), np.int64)
        deleted = visible == 0 if len(visible) else np.zeros(len(ids), np.bool_)
        if any(len(column) != len(ids) for column in (lat, lon, version, deleted)):
            raise ValueError("the columns of its nodes differ in length")
        stream = dense.lists(10)[1]
        tags = np.empty((3, len(stream) // 2), np.int64)
        count = _split_tags(stream, len(ids), tags)
        return Objects(
            ids, version, deleted, self._pairs(*tags[:, :count]), self._degrees(lat, lon)
        )

    def _pairs(self, owner: Integers, keys: Integers, values: Integers) -> Pairs:
        for rows in (keys, values):
            _require_below(self._strings.total, rows, "a tag is not among its block's strings")
        return Pairs(self._strings, owner, keys, values)

    def _degrees(self, lat: Integers, lon: Integers) -> tuple[Floats, Floats]:
        granularity = float(self._message.number(17, 100)[0])
        if granularity <= 0:
            raise ValueError("a block's granularity is not positive")

        def degrees(units: Integers, offset_field: int) -> Floats:
            # Floats hold every nanodegree on the globe, and cannot wrap around onto it.
            steps = np.trunc((units * granularity + self._message.number(offset_field, 0)) / 100)
            steps[np.abs(steps) >= _NO_POSITION] = np.nan
            return steps / _STEPS + 0.0  # The sum makes 0 of -0.

        return degrees(lat, 19), degrees(lon, 20)


def _versions(stated: Integers) -> Integers:
    """A version of -1 stands for none."""
    versions = stated.astype(np.int32)
    if np.any(versions < -1):
        raise ValueError("a version is negative")
    return np.maximum(versions, 0, dtype=np.int64)


def _require_below(limit: int, numbers: Integers, problem: str) -> None:
    if len(numbers) and numbers.view(np.uint64).max() >= limit:
        raise ValueError(problem)


def _require_alike(sizes: Integers, *others: Integers) -> None:
    if not all(np.array_equal(sizes, other) for other in others):
        raise ValueError("the lists of an object differ in length")


@inner_kernel
def _split_tags(stream: Integers, node_count: int, tags: Integers) -> int:
    """Fill in owners, keys and values from a stream in which a key of 0 ends a node's tags."""
    at = node = count = 0
    while at < len(stream):
        if node == node_count or (stream[at] != 0 and at + 1 == len(stream)):
            raise ValueError("the tags of its nodes do not match them")
        if stream[at] == 0:
            at, node = at + 1, node + 1
        else:
            tags[0, count], tags[1, count], tags[2, count] = node, stream[at], stream[at + 1]
            at, count = at + 2, count + 1
    return count
