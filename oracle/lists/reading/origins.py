"""A list of origins, as a stream."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.errors import InputError
from oracle.lists.reading.bounds import Bounds, swapped_rows
from oracle.lists.reading.columns import check_unrepeated, missing
from oracle.lists.reading.failures import reading
from oracle.lists.reading.table import Table


class OriginBatch(NamedTuple):
    """Consecutive rows. Either `lat` and `lon` are set, or `node` is."""

    rows: Any
    """A pyarrow.RecordBatch of the file's own columns: text as typed, or Parquet's types."""
    lat: NDArray[np.float64] | None
    """NaN in a row that has a problem, as is `lon`."""
    lon: NDArray[np.float64] | None
    node: NDArray[np.int64] | None
    """The least int64, which no node has, in a row that has a problem."""
    line: NDArray[np.int64]
    """Where each row starts in the file, from 1, in `OriginList.unit`."""
    problems: dict[int, str]
    """Why a row gives no origin, by its position in this batch."""
    bytes_read: int
    """Progress, up to `OriginList.total_bytes`."""


class OriginList:
    """A file of origins. Each iteration reads it anew, in batches that are never empty."""

    def __init__(self, path: Path, table: Table) -> None:
        self.path = path
        self.schema = table.schema
        """The pyarrow.Schema of every batch's rows. Names may be empty or repeated."""
        self.by_node = not table.roles.has_coordinates
        self.unit = table.unit
        """What `OriginBatch.line` counts: "line", "feature" or "row"."""
        self.total_bytes = path.stat().st_size
        self.features = table.features
        """For GeoJSON, a function that gives each row's feature as it is in the file. Else None."""
        self._table = table

    def __iter__(self) -> Iterator[OriginBatch]:
        with reading(self.path):
            yield from _batches(self._table)


def open_origins(
    path: str | os.PathLike[str],
    *,
    bounds: Bounds | None = None,
    encoding: str | None = None,
    row_groups: range | None = None,
) -> OriginList:
    """Open CSV, TSV, Parquet or GeoJSON with `lat` and `lon` columns, or else a `node` column.

    Raises InputError if most of the first rows are projected or swapped. `bounds`, as in
    `Oracle.info`, shows swaps that the range cannot. `encoding` names a legacy code page.
    `row_groups` reads only that run of a Parquet file.
    """
    from oracle.lists.reading.formats import open_table

    path = Path(path)
    with reading(path):
        table = open_table(path, encoding=encoding, row_groups=row_groups)
        roles, names = table.roles, table.schema.names
        if not roles.locates:
            raise missing("columns named lat and lon, or one named node", names)
        if table.unit != "feature":
            check_unrepeated(names, roles[:2] if roles.has_coordinates else [roles.node])
        if first := next(_batches(table), None):
            _check_axes(first, bounds, table.unit)
        return OriginList(path, table)


def _batches(table: Table) -> Iterator[OriginBatch]:
    from oracle.lists.reading.positions import coordinates, node_ids

    for rows in table.rows():
        if len(rows.line):
            lat = lon = node = None
            if table.roles.has_coordinates:
                lat, lon, problems = coordinates(rows, table.roles)
            else:
                node, problems = node_ids(rows, table.roles)
            yield OriginBatch(rows.cells, lat, lon, node, rows.line, problems, rows.bytes_read)


def _check_axes(batch: OriginBatch, bounds: Bounds | None, unit: str) -> None:
    from oracle.lists.reading.positions import PROJECTED, SWAPPED

    if batch.lat is None or batch.lon is None:
        return
    wrong = {row: why for row, why in batch.problems.items() if why.endswith((PROJECTED, SWAPPED))}
    readable = len(batch.line) - len(batch.problems) + len(wrong)
    if bounds:
        wrong |= swapped_rows(batch.lat, batch.lon, bounds)
    if 2 * len(wrong) > readable:
        row = min(wrong)
        raise InputError(f"on {unit} {batch.line[row]} and most others, {wrong[row]}.")
