"""OpenStreetMap's nodes, ways and relations, in the form that the reader of every format gives.

A point that a source places but does not number gets a made-up id while the sources are joined.
Queries import this module, so it must stay light.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from hashlib import blake2b
from itertools import chain
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon
from oracle.network.map_data import NO_NODE_ID

Tags = Mapping[str, str]
Progress = Callable[[float], None]
"""Is told the share that has been read, which rises to 1."""

NO_TAGS = 0
"""The tag set of an object with no tag that matters to the build."""
DELETED = 1
"""The tag set of a version that deletes its object."""
WHOLE = -1
"""No tag set yet: all the object's tags are needed."""
IMPLIED = -1
"""The revision of an object that is known only from another. Any real version outranks it."""
UNNAMED = -2
"""The revision of a node whose id is made up."""


def values_of(tags: Tags, key: str) -> set[str]:
    """Give the parts of a list such as `fence; Wall`, in lower case. A missing key has "" alone."""
    return {part.strip().lower() for part in tags[key].split(";")} if key in tags else {""}


class Interest(NamedTuple):
    """The tag keys that one rule reads, and a test on those keys for the objects that it needs."""

    keys: Set[str]
    matters: Callable[[Tags], bool]


class TagSets:
    """Numbers the distinct sets of relevant tags, so that each is stored and evaluated once.

    `keep_whole` and `keep_part` look only at `keys`. A reader may therefore skip all other tags of
    an object unless `keep_whole` holds. A way for which `needs_door` holds is of use only if one of
    its nodes is an entrance.
    """

    def __init__(
        self,
        keys: Set[str],
        keep_whole: Callable[[Tags], bool],
        keep_part: Callable[[Tags], bool],
        needs_door: Callable[[Tags], bool] = lambda _: False,
    ) -> None:
        self.keys = keys
        self.keep_whole = keep_whole
        self.keep_part = keep_part
        self.needs_door = needs_door
        self.tags: list[Tags] = [{}, {}]
        self._numbers: dict[tuple[str, ...], int] = {}
        self._strings: dict[str, str] = {}

    def number(self, tags: Tags) -> int:
        """Give the index in `self.tags` of what is kept of an object's tags."""
        number = self.number_by_part({key: tags[key] for key in tags if key in self.keys})
        return self.number_whole(tags) if number == WHOLE else number

    def number_by_part(self, part: Tags) -> int:
        """Give the number of an object that has these of `keys`, or `WHOLE`."""
        if self.keep_whole(part):
            return WHOLE
        return self.number_whole(part) if self.keep_part(part) else NO_TAGS

    def number_whole(self, tags: Tags) -> int:
        """Give the number of exactly these tags."""
        # A country's facilities repeat the same few keys and values millions of times.
        once = self._strings.setdefault
        kept = {once(key, key): once(value, value) for key, value in sorted(tags.items())}
        number = self._numbers.setdefault((*kept, *kept.values()), len(self.tags))
        if number == len(self.tags):
            self.tags.append(kept)
        return number


class Nodes(NamedTuple):
    """One row a node. Of rows with one id, that with the highest `revision` counts."""

    id: NDArray[np.int64]
    revision: NDArray[np.int64]
    tag_set: NDArray[np.int32]
    lat: NDArray[np.float64]
    """NaN where the source gives no position."""
    lon: NDArray[np.float64]


class Ways(NamedTuple):
    """One row a way, but for `refs`, which holds `size` node ids for each way in turn."""

    id: NDArray[np.int64]
    revision: NDArray[np.int64]
    tag_set: NDArray[np.int32]
    size: NDArray[np.int64]
    refs: NDArray[np.int64]


class Member(NamedTuple):
    kind: str
    """One of node, way and relation."""
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    revision: int
    tag_set: int
    members: tuple[Member, ...]

    def ids(self, kind: str, role: str | None = None) -> tuple[int, ...]:
        """List the members of one kind, in their order, with one role or with any."""
        return tuple(m.id for m in self.members if m.kind == kind and role in (None, m.role))


class Source(Protocol):
    """An open map file. Each method may be called again, and yields every version it has."""

    centres: dict[tuple[str, int], LatLon]
    """By kind and id: where to put a way or relation whose own nodes are not all there."""

    def nodes(self, tag_sets: TagSets) -> Iterator[Nodes]: ...

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]: ...

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]: ...


class ListedSource:
    """A source held in memory, for the formats that libosmium cannot read.

    Each row starts with an id, a revision and tags, which are None for a deletion.
    """

    def __init__(self) -> None:
        self.node_rows: list[tuple[int, int, Tags | None, float, float]] = []
        self.way_rows: list[tuple[int, int, Tags | None, Sequence[int]]] = []
        self.relation_rows: list[tuple[int, int, Tags | None, Sequence[Member]]] = []
        self.centres: dict[tuple[str, int], LatLon] = {}

    def nodes(self, tag_sets: TagSets) -> Iterator[Nodes]:
        lat, lon = (np.array([row[i] for row in self.node_rows], np.float64) for i in (3, 4))
        yield Nodes(*_common(self.node_rows, tag_sets), lat, lon)

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]:
        size = np.array([len(row[3]) for row in self.way_rows], np.int64)
        refs = np.fromiter(chain.from_iterable(row[3] for row in self.way_rows), np.int64)
        yield Ways(*_common(self.way_rows, tag_sets), size, refs)

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]:
        for id_, revision, tags, members in self.relation_rows:
            tag_set = _number(tags, tag_sets)
            yield Relation(id_, revision, tag_set, tuple(members) if tag_set > DELETED else ())


def _common(
    rows: Sequence[tuple[Any, ...]], tag_sets: TagSets
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32]]:
    ids, revisions = (np.array([row[i] for row in rows], np.int64) for i in (0, 1))
    return ids, revisions, np.array([_number(row[2], tag_sets) for row in rows], np.int32)


def _number(tags: Tags | None, tag_sets: TagSets) -> int:
    if tags is None:
        return DELETED
    return tag_sets.number(tags) if tags else NO_TAGS


_STEPS = 10**7  # To a degree, as OpenStreetMap stores positions.
_ROW = 360 * _STEPS + 1
_FIRST_HASHED = NO_NODE_ID + 1 + (180 * _STEPS + 1) * _ROW


def id_at(lat: float, lon: float) -> int:
    """Give the id that all points at this position share, so that ways meet there."""
    row, column = round(lat * _STEPS) + 90 * _STEPS, round(lon * _STEPS) + 180 * _STEPS
    return NO_NODE_ID + 1 + row * _ROW + column


def id_from(content: object) -> int:
    """Give an id that is the same in every file with this content, and is at no position."""
    digest = blake2b(repr(content).encode(), digest_size=8).digest()
    return _FIRST_HASHED + (int.from_bytes(digest) >> 3)


def named_rows(nodes: Nodes) -> NDArray[np.int32]:
    """Map each row to itself, or from an `id_at` point to the named node at its position."""
    rows = np.arange(len(nodes.id), dtype=np.int32)
    placed = np.flatnonzero((nodes.revision == UNNAMED) & (nodes.id < _FIRST_HASHED))
    if len(placed):
        row_of = dict(zip(nodes.id[placed].tolist(), placed.tolist(), strict=True))
        named = np.flatnonzero((nodes.revision != UNNAMED) & np.isin(nodes.lat, nodes.lat[placed]))
        for row in named.tolist():
            if (twin := row_of.get(id_at(nodes.lat[row], nodes.lon[row]))) is not None:
                rows[twin] = row
    return rows


def without_made_up_ids(nodes: Nodes) -> Nodes:
    """Keep the made-up ids from reaching an answer."""
    return nodes._replace(id=np.where(nodes.revision == UNNAMED, NO_NODE_ID, nodes.id))
