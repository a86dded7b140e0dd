"""A PBF file as a source. Threads decode its blocks, each when its kind of object is asked for."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from oracle.base.globe import LatLon
from oracle.base.threads import in_advance
from oracle.errors import InputError
from oracle.ingest.osm.elements import DELETED, Nodes, Progress, Relation, TagSets, Ways
from oracle.ingest.sources.failures import explained
from oracle.ingest.sources.pbf.blobs import (
    Frame,
    field_of_only_group,
    frames_of,
    inflated,
    is_decodable,
)
from oracle.ingest.sources.pbf.blocks import (
    DENSE_NODES,
    GROUP_FIELDS,
    PLAIN_NODES,
    RELATIONS,
    WAYS,
    Block,
    Objects,
)
from oracle.ingest.sources.pbf.tags import TagNumbering

_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"HistoricalInformation", b"LocationsOnWays"}

Decoder = Callable[[Block], Iterator[Objects]]
Contents = Mapping[Frame, frozenset[int]]
"""Which of `GROUP_FIELDS` each block has."""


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
        yield from map(Nodes._make, self._read(Block.nodes, {PLAIN_NODES, DENSE_NODES}, tag_sets))
        if self._located_ways:
            yield from map(Nodes._make, self._read(Block.nodes_of_ways, {WAYS}, tag_sets))

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]:
        return map(Ways._make, self._read(Block.ways, {WAYS}, tag_sets))

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]:
        for *columns, members in self._read(Block.relations, {RELATIONS}, tag_sets):
            rows = zip(*(column.tolist() for column in columns), strict=True)
            for row, (id_, revision, tag_set) in enumerate(rows):
                yield Relation(id_, revision, tag_set, members(row) if tag_set > DELETED else ())

    def _read(
        self, decoder: Decoder, fields: set[int], tag_sets: TagSets
    ) -> Iterator[tuple[Any, ...]]:
        """Yield the ids, revisions, tag sets and other columns of the blocks with these fields."""

        def decode(blob: tuple[Frame, bytes]) -> tuple[Frame, list[Objects]]:
            frame, content = blob
            block = Block(inflated(content))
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


def open_pbf(name: Path, path: Path, progress: Progress) -> PbfSource | None:
    """Find what each block holds. Give None if any is compressed otherwise than by zlib."""
    with path.open("rb") as file:
        first, *frames = frames_of(file)
        if not is_decodable(content := first.read(file)):
            return None
        header = inflated(content)
        required, optional = (set(header.each(field).texts()) for field in (4, 5))
        if unknown := required - _KNOWN_FEATURES:
            raise InputError(
                f"{name} needs the PBF feature {min(unknown).decode(errors='replace')[:40]!r}, "
                "which is not supported: export it again as plain PBF or XML."
            )
        contents = {}
        surveyed = in_advance(_fields_in, (frame.read(file) for frame in frames))
        for frame, fields in zip(frames, surveyed, strict=True):
            if fields is None:
                return None
            contents[frame] = fields
    return PbfSource(name, path, contents, b"LocationsOnWays" in required | optional, progress)


def _fields_in(content: bytes) -> frozenset[int] | None:
    if not is_decodable(content):
        return None
    field = field_of_only_group(content)
    return (
        frozenset([field]) if field and field in GROUP_FIELDS else Block(inflated(content)).fields
    )
