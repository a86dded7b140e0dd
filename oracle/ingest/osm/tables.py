"""Gather, thin and search the tables of nodes and ways, with few copies of a country's columns."""

from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel
from oracle.ingest.osm.elements import Nodes, Ways

MISSING = -1
"""The row of an object that the map lacks."""

_NEAR = 16

Table = TypeVar("Table", Nodes, Ways)


class Gathering(Generic[Table]):
    """A table that grows in place, where joining its blocks at the end would hold it twice."""

    def __init__(self, first: Table) -> None:
        self._kind: type[Table] = type(first)
        self._types: list[Any] = [column.dtype for column in first]
        self._columns = [bytearray() for _ in first]
        self.add(first)

    def add(self, block: Table) -> None:
        for gathered, column, kind in zip(self._columns, block, self._types, strict=True):
            gathered += np.ascontiguousarray(column, kind).data

    def table(self) -> Table:
        columns: list[Any] = list(map(np.frombuffer, self._columns, self._types))
        return self._kind(*columns)


def joined(first: Table, second: Table) -> Table:
    both = Gathering(first)
    both.add(second)
    return both.table()


def take_nodes(nodes: Nodes, rows: NDArray[Any]) -> Nodes:
    return Nodes._make(column[rows] for column in nodes)


def take_ways(ways: Ways, rows: NDArray[np.intp]) -> Ways:
    size = ways.size[rows]
    shift = np.cumsum(ways.size)[rows] - np.cumsum(size)
    refs = ways.refs[np.repeat(shift, size) + np.arange(size.sum())]
    return Ways(ways.id[rows], ways.revision[rows], ways.tag_set[rows], size, refs)


def keep_ways(ways: Ways, kept: Flags) -> Ways:
    refs = ways.refs[np.repeat(kept, ways.size)] if ways.size[~kept].any() else ways.refs
    return Ways(ways.id[kept], ways.revision[kept], ways.tag_set[kept], ways.size[kept], refs)


def distinct(*columns: Integers) -> Integers:
    # np.unique hashes integers, which is many times slower than sorting millions of them.
    ids = np.concatenate(columns)
    ids.sort()
    return ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]


def rows_of(sorted_ids: Integers, ids: Integers) -> Indexes:
    """Find each id's row, or `MISSING`."""
    rows = np.full(np.shape(ids), MISSING, np.int32)
    if len(sorted_ids):
        among, sought = (np.ascontiguousarray(a, np.int64).reshape(-1) for a in (sorted_ids, ids))
        _find_rows(frozen(among), frozen(sought), rows.reshape(-1))
    return rows


@inner_kernel
def _find_rows(sorted_ids: Integers, ids: Integers, rows: Indexes) -> None:
    """Walk on from the last row to an id that is near, so that ids which ascend are merged."""
    at, last = 0, len(sorted_ids) - 1
    for row in range(len(ids)):
        id_ = ids[row]
        is_passed = at > 0 and id_ <= sorted_ids[at - 1]
        if is_passed or (at + _NEAR < last and id_ > sorted_ids[at + _NEAR]):
            at, high = 0, last
            while at < high:
                middle = (at + high) >> 1
                at, high = (middle + 1, high) if sorted_ids[middle] < id_ else (at, middle)
        while at < last and sorted_ids[at] < id_:
            at += 1
        if sorted_ids[at] == id_:
            rows[row] = at
