"""Reads OpenStreetMap PBF, a column at a time.

A file is a row of compressed blobs, each of which holds a block of objects. Threads decode a block
when its kind of object is asked for. Bare numbers name the fields of the format's .proto files.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers
from oracle.base.globe import LatLon
from oracle.base.kernel import inner_kernel
from oracle.base.threads import in_advance
from oracle.errors import InputError
from oracle.ingest.osm import (
    DELETED,
    NO_TAGS,
    WHOLE,
    Member,
    Nodes,
    Progress,
    Relation,
    Tags,
    TagSets,
    Ways,
)
from oracle.ingest.sources.files import explained
from oracle.ingest.sources.protobuf import DELTAS, SIGNED, SIZED, Bytes, Messages, field_head

_PLAIN_NODES, _DENSE_NODES, _WAYS, _RELATIONS = _GROUP_FIELDS = range(1, 5)
_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"HistoricalInformation", b"LocationsOnWays"}
_MOST_HEADER_BYTES = 1 << 16
_MOST_BLOB_BYTES = 1 << 25
_RAW, _ZLIB, _LZ4, _ZSTD = _READABLE = 1, 3, 6, 7
_LACKING = {4: "LZMA", 5: "bzip2"} | dict.fromkeys(range(8, 16), "a method that is not known")
"""The other fields in which a blob may hold its data."""
_STRINGS_KEY, _GROUP_KEY = 1 << 3 | SIZED, 2 << 3 | SIZED
_TWO_FIELD_HEADS = 40
_WRONG_SIZE = "a block is not of the size that it states"


class _LackingCompressionError(Exception):
    """Its text names the compression."""


class Frame(NamedTuple):
    """Where in the file a blob lies."""

    start: int
    size: int

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return _exactly(file, self.size)


def _frames_of(file: BinaryIO) -> Iterator[Frame]:
    """Give the header's frame, and then those of the data."""
    at, end, expected = 0, file.seek(0, 2), b"OSMHeader"
    while at < end:
        file.seek(at)
        header_size = int.from_bytes(_exactly(file, 4))
        if header_size > _MOST_HEADER_BYTES:
            raise ValueError("a block's header is over the format's limit of 64 KiB")
        header = Messages.of(_exactly(file, header_size))
        if header.each(1).texts() != [expected]:
            raise ValueError(f"a block is not of the type {expected.decode()}")
        frame = Frame(file.tell(), _within_limit(header.number(3)[0]))
        at, expected = frame.start + frame.size, b"OSMData"
        if at > end:
            raise ValueError("it ends within a block")
        yield frame


def _inflated(content: bytes) -> Messages:
    """Give the one message that a blob holds."""
    method, data, size = _payload(content)
    if method == _ZLIB:
        stream = zlib.decompressobj()
        data = stream.decompress(data, size + 1)
        if len(data) != size or not stream.eof:
            raise ValueError(_WRONG_SIZE)
    elif method != _RAW:
        data = _unpacked_by_arrow(data, size, "zstd" if method == _ZSTD else "lz4_raw")
    return Messages.of(data)


def _unpacked_by_arrow(packed: bytes, size: int, codec: str) -> bytes:
    import pyarrow as pa

    def unpack(room: int) -> bytes | None:
        try:
            return pa.decompress(packed, room, codec, asbytes=True)
        except OSError:
            return None

    # Arrow does not tell if LZ4 leaves room unfilled, so one byte less must be too little.
    if (data := unpack(size)) is None or (
        codec != "zstd" and size and unpack(size - 1) is not None
    ):
        raise ValueError(f"{_WRONG_SIZE}, or cannot be unpacked")
    return data


def _field_of_only_group(content: bytes) -> int | None:
    """Give the first field in a block that is strings and one group, inflating only the strings.

    Give None for any other block. Most writers make none but these.
    """
    method, data, size = _payload(content)
    if method != _ZLIB or size < _TWO_FIELD_HEADS:
        return None
    key, length, start = field_head(_beginning(data, _TWO_FIELD_HEADS), 0)
    if key != _STRINGS_KEY or not 0 <= length <= size - start - _TWO_FIELD_HEADS:
        return None
    head = _beginning(data, start + length + _TWO_FIELD_HEADS)
    key, length, start = field_head(head, start + length)
    return field_head(head, start)[0] >> 3 if (key, start + length) == (_GROUP_KEY, size) else None


def _beginning(packed: bytes, size: int) -> Bytes:
    return np.frombuffer(zlib.decompressobj().decompress(packed, size), np.uint8)


def _payload(content: bytes) -> tuple[int, bytes, int]:
    """Give the field that holds a blob's data, the data, and the size that it inflates to."""
    blob = Messages.of(content)
    held = [(method, data) for method in _READABLE for data in blob.each(method).texts()]
    if not held:
        for method, name in _LACKING.items():
            if blob.each(method).total:
                raise _LackingCompressionError(name)
    if len(held) != 1:
        raise ValueError("a block has no data, or has it twice")
    ((method, data),) = held
    return method, data, len(data) if method == _RAW else _within_limit(blob.number(2)[0])


def _within_limit(size: int) -> int:
    if not 0 <= size <= _MOST_BLOB_BYTES:
        raise ValueError("a block is over the format's limit of 32 MiB")
    return int(size)


def _exactly(file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise ValueError("it ends within a block")
    return content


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
    """Numbers the tags of a block's objects, decoding each distinct set of relevant tags once.

    A kernel spells each object's tags as one string of bytes, which is a dictionary's key. So tags
    are compared in full, and no hash collision can confuse two sets.
    """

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


_MEMBER_KINDS = ("node", "way", "relation")
_MOST_STRING_BYTES = 1024  # As libosmium has it: OpenStreetMap allows 255 characters.
_STEPS_PER_DEGREE = 1e7  # To a degree, as OpenStreetMap stores positions.
_NO_POSITION = 2**31 - 1


class Objects(NamedTuple):
    id: Integers
    version: Integers
    deleted: Flags
    tags: Pairs
    rest: tuple[Any, ...]
    """The columns that only this kind of object has."""


class Block:
    """The objects of one block, as columns."""

    def __init__(self, message: Messages) -> None:
        self._message = message
        groups = message.each(2)
        self._objects = {field: groups.each(field) for field in _GROUP_FIELDS}
        self.fields = frozenset(field for field in _GROUP_FIELDS if self._objects[field].total)
        """Which of `_GROUP_FIELDS` it has."""
        self._strings = message.part(1).each(1)
        if np.any(self._strings.spans[:, 2] - self._strings.spans[:, 1] > _MOST_STRING_BYTES):
            raise ValueError(f"a string is over {_MOST_STRING_BYTES} bytes long")

    def nodes(self) -> Iterator[Objects]:
        """Their own columns are latitude and longitude."""
        if (plain := self._objects[_PLAIN_NODES]).total:
            ids, lat, lon = (plain.number(field, coding=SIGNED) for field in (1, 8, 9))
            yield self._listed(plain, ids, self._degrees(lat, lon))
        data, spans, _ = self._objects[_DENSE_NODES]
        for _, start, end in spans.tolist():
            yield self._dense(Messages(data, np.array([[0, start, end]], np.int64), 1))

    def ways(self) -> Iterator[Objects]:
        """Their own columns are the size of each, and the node ids of all."""
        ways = self._objects[_WAYS]
        yield self._listed(ways, ways.number(1), ways.lists(8, DELTAS))

    def nodes_of_ways(self) -> Iterator[Objects]:
        """Restore the untagged nodes that `osmium add-locations-to-ways` folds into their ways."""
        (size, refs), (lats, lat), (lons, lon) = (
            self._objects[_WAYS].lists(field, DELTAS) for field in (8, 9, 10)
        )
        _require_alike(lats, lons, size * (lats > 0))
        north, east = self._degrees(lat, lon)
        valid = (np.abs(north) <= 90) & (np.abs(east) <= 180)
        ids = refs[np.repeat(lats > 0, size)][valid]
        version, no_tags = np.zeros_like(ids), self._pairs(ids[:0], ids[:0], ids[:0])
        yield Objects(ids, version, version != 0, no_tags, (north[valid], east[valid]))

    def relations(self) -> Iterator[Objects]:
        """Their own column is a function, which gives the members of the relation in a row."""
        relations = self._objects[_RELATIONS]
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
            return steps / _STEPS_PER_DEGREE + 0.0  # The sum makes 0 of -0.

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


Decoder = Callable[[Block], Iterator[Objects]]
Contents = Mapping[Frame, frozenset[int]]
"""Which of `_GROUP_FIELDS` each block has."""


class PbfSource:
    def __init__(
        self, name: Path, path: Path, contents: Contents, located_ways: bool, progress: Progress
    ) -> None:
        self._name, self._path, self._contents, self._progress = name, path, contents, progress
        self._located_ways = located_ways
        self._unread = {frame for frame, fields in contents.items() if fields}
        self._bytes, self._bytes_read = sum(frame.size for frame in self._unread), 0
        self.centres: dict[tuple[str, int], LatLon] = {}

    def nodes(self, tag_sets: TagSets) -> Iterator[Nodes]:
        yield from map(Nodes._make, self._read(Block.nodes, {_PLAIN_NODES, _DENSE_NODES}, tag_sets))
        if self._located_ways:
            yield from map(Nodes._make, self._read(Block.nodes_of_ways, {_WAYS}, tag_sets))

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]:
        return map(Ways._make, self._read(Block.ways, {_WAYS}, tag_sets))

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]:
        for *columns, members in self._read(Block.relations, {_RELATIONS}, tag_sets):
            rows = zip(*(column.tolist() for column in columns), strict=True)
            for row, (id_, revision, tag_set) in enumerate(rows):
                yield Relation(id_, revision, tag_set, members(row) if tag_set > DELETED else ())

    def _read(
        self, decoder: Decoder, fields: set[int], tag_sets: TagSets
    ) -> Iterator[tuple[Any, ...]]:
        """Yield the ids, revisions, tag sets and other columns of the blocks with these fields."""

        def decode(blob: tuple[Frame, bytes]) -> tuple[Frame, list[Objects]]:
            frame, content = blob
            block = Block(_inflated(content))
            if block.fields != self._contents[frame]:
                raise ValueError("one group holds several kinds of object")
            return frame, list(decoder(block))

        numbering = TagNumbering(tag_sets)
        frames = [frame for frame, held in self._contents.items() if held & fields]
        with explained(self._name), self._path.open("rb") as file:
            for frame, tables in in_advance(decode, ((f, f.read(file)) for f in frames)):
                for objects in tables:
                    tag_set = numbering(objects.tags, len(objects.id))
                    tag_set[objects.deleted] = DELETED
                    yield objects.id, 2 * objects.version, tag_set, *objects.rest
                if frame in self._unread:
                    self._unread.remove(frame)
                    self._bytes_read += frame.size
                    self._progress(self._bytes_read / self._bytes)


def open_pbf(name: Path, path: Path, progress: Progress) -> PbfSource:
    """Find what each block holds."""
    try:
        return _surveyed(name, path, progress)
    except _LackingCompressionError as error:
        raise InputError(
            f"{name} has a block compressed with {error}, and that compression is not supported: "
            "export it again with zlib, zstd or LZ4."
        ) from None


def _surveyed(name: Path, path: Path, progress: Progress) -> PbfSource:
    with path.open("rb") as file:
        first, *frames = _frames_of(file)
        header = _inflated(first.read(file))
        required, optional = (set(header.each(field).texts()) for field in (4, 5))
        if unknown := required - _KNOWN_FEATURES:
            raise InputError(
                f"{name} needs the PBF feature {min(unknown).decode(errors='replace')[:40]!r}, "
                "which is not supported: export it again as plain PBF or XML."
            )
        surveyed = in_advance(_fields_in, (frame.read(file) for frame in frames))
        contents = dict(zip(frames, surveyed, strict=True))
    return PbfSource(name, path, contents, b"LocationsOnWays" in required | optional, progress)


def _fields_in(content: bytes) -> frozenset[int]:
    field = _field_of_only_group(content)
    return (
        frozenset([field]) if field and field in _GROUP_FIELDS else Block(_inflated(content)).fields
    )
