"""A source held in memory, for the formats that libosmium cannot read."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon
from oracle.ingest.osm.elements import (
    DELETED,
    NO_TAGS,
    Member,
    Nodes,
    Relation,
    Tags,
    TagSets,
    Ways,
)


class ListedSource:
    """Each row starts with an id, a revision and tags, which are None for a deletion."""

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


def whole_number(value: object) -> int:
    """Read an id or a version, refusing one that a float has rounded or 64 bits cannot hold."""
    number = int(str(value))
    if abs(number) >= 1 << 63:
        raise ValueError(f"the number {number} is too large")
    return number


def _common(
    rows: Sequence[tuple[Any, ...]], tag_sets: TagSets
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32]]:
    ids, revisions = (np.array([row[i] for row in rows], np.int64) for i in (0, 1))
    return ids, revisions, np.array([_number(row[2], tag_sets) for row in rows], np.int32)


def _number(tags: Tags | None, tag_sets: TagSets) -> int:
    if tags is None:
        return DELETED
    return tag_sets.number(tags) if tags else NO_TAGS
