"""The lines that a map's ways draw."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes, Integers, run_starts, spans
from oracle.base.globe import LatLon
from oracle.ingest.osm.store import MISSING, Store, rows_of


def runs_of(store: Store, ways: Iterable[int]) -> list[list[int]]:
    """Give the rows of the ways' nodes, split where clipped. A lone node is a line of no length."""
    groups = (groupby(store.nodes_of(way).tolist(), MISSING.__eq__) for way in ways)
    runs = [list(run) for group in groups for gap, run in group if not gap]
    return [run if len(run) > 1 else run * 2 for run in runs]


def lines_of(store: Store, ways: Integers) -> list[list[list[LatLon]]]:
    """Give the positions of the runs of each way."""
    way, rows = nodes_along(store, ways)
    points, first = (
        positions(store, rows[rows != MISSING]),
        run_starts(way[rows != MISSING], len(ways)),
    )
    lines = [[points[start:end]] for start, end in pairwise(first.tolist())]
    for broken in np.union1d(way[rows == MISSING], np.flatnonzero(np.diff(first) < 2)).tolist():
        lines[broken] = [positions(store, run) for run in runs_of(store, [ways[broken]])]
    return lines


def nodes_along(store: Store, ways: Integers) -> tuple[Integers, Indexes]:
    """Give the rows of all nodes of some ways, and before that, which of these ways has each."""
    way, at = spans(store.first_node[ways], store.first_node[ways + 1])
    return way, store.way_nodes[at]


def positions(store: Store, rows: Sequence[int] | NDArray[Any]) -> list[LatLon]:
    index = np.array(rows, np.int64)
    return list(zip(store.nodes.lat[index].tolist(), store.nodes.lon[index].tolist(), strict=True))


def present(sorted_ids: np.ndarray, ids: Iterable[int]) -> list[int]:
    """Give the rows of those ids that the map has."""
    rows = rows_of(sorted_ids, np.array(sorted(set(ids)), np.int64))
    return rows[rows != MISSING].tolist()
