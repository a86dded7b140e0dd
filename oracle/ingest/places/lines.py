"""The lines that a map's ways draw."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from oracle.base.globe import LatLon
from oracle.ingest.osm.store import MISSING, Store, rows_of


def runs_of(store: Store, ways: Iterable[int]) -> list[list[int]]:
    """Give the rows of the ways' nodes, split where clipped. A lone node is a line of no length."""
    groups = (groupby(store.nodes_of(way).tolist(), MISSING.__eq__) for way in ways)
    runs = [list(run) for group in groups for gap, run in group if not gap]
    return [run if len(run) > 1 else run * 2 for run in runs]


def positions(store: Store, rows: Sequence[int]) -> list[LatLon]:
    index = np.array(rows, np.int64)
    return list(zip(store.nodes.lat[index].tolist(), store.nodes.lon[index].tolist(), strict=True))


def present(sorted_ids: np.ndarray, ids: Iterable[int]) -> list[int]:
    """Give the rows of those ids that the map has."""
    rows = rows_of(sorted_ids, np.array(sorted(set(ids)), np.int64))
    return rows[rows != MISSING].tolist()
