"""A list of origins, as a stream. pyarrow is loaded only when one is opened."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.errors import InputError
from oracle.lists.facility_list import FacilityList
from oracle.lists.reading.gtfs import rows_that_are_no_stops
from oracle.lists.reading.table import Bounds, Rows, cell_text, reading

if TYPE_CHECKING:
    from oracle.lists.reading.locating import Opened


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

    def take(self, rows: Sequence[int]) -> "OriginBatch":
        """Give the batch of only these rows."""
        arrays: dict[str, Any] = {
            name: None if (column := getattr(self, name)) is None else column[rows]
            for name in ("lat", "lon", "node", "line")
        }
        problems = {new: self.problems[row] for new, row in enumerate(rows) if row in self.problems}
        return self._replace(rows=self.rows.take(rows), problems=problems, **arrays)


class OriginList:
    """A list of origins. Each iteration reads it anew, in batches that are never empty."""

    def __init__(self, listed: FacilityList, opened: "Opened") -> None:
        table = opened.table
        self.path = listed.path
        """None for a table in memory."""
        self.schema = table.schema
        """The pyarrow.Schema of every batch's rows. Names may be empty or repeated."""
        self.columns = opened.headings
        """The headings that give the position, by role."""
        self.by_node = opened.position is None
        self.unit = table.unit
        """What `OriginBatch.line` counts: "line", "feature" or "row"."""
        self.total_bytes = (
            self.path.stat().st_size if self.path else sum(len(rows.line) for rows in table.rows())
        )
        """A table in memory counts its rows as its bytes."""
        self.features = table.features
        """For GeoJSON, a function that gives each row's feature as it is in the file. Else None."""
        self._name, self._opened = self.path or listed.name, opened._replace(first=None)

    def __iter__(self) -> Iterator[OriginBatch]:
        with reading(self._name):
            for rows in self._opened.table.rows():
                if len(rows.line):
                    batch = _batch(rows, self._opened)
                    yield batch if self.path else batch._replace(bytes_read=int(rows.line[-1]))

    def no_stops(self) -> set[int]:
        """For a list of GTFS, the rows (from 0) that are parts of stations or have platforms."""

        def cells_of(column: int) -> list[str]:
            return [cell_text(cell) for batch in self for cell in batch.rows[column].to_pylist()]

        return rows_that_are_no_stops(self.schema.names, cells_of)

    def shapes(self) -> dict[int, Any]:
        """Give the lines and polygons, by `OriginBatch.line`, as those of shapely in degrees."""
        from oracle.lists.reading.positions import shapes_of

        table = self._opened.table
        if "wkt" not in self.columns and table.unit != "feature" and table.unread_geometry is None:
            return {}
        with reading(self._name):
            return {
                rows.line.item(row): shape
                for rows in table.rows()
                for row, shape in shapes_of(rows, self._opened.position).items()
            }

    def typed(self, rows: Any, *, with_geometry: bool = True) -> Any:
        """Give some `OriginBatch.rows` with the numbers and truths that the file holds as such.

        Without `with_geometry`, a column of geometry that only passed through is left out.
        """
        from oracle.lists.reading.formats.arrow import with_types

        table = self._opened.table
        rows = with_types(rows, table.types())
        is_whole = with_geometry or table.unread_geometry is None
        return rows if is_whole else rows.remove_column(table.unread_geometry)

    def read(self) -> OriginBatch:
        """All rows as one batch. Raises InputError if there are none."""
        import pyarrow as pa

        batches = list(self)
        if not batches:
            raise InputError(f"Cannot use {self._name}: it has no rows.")
        problems: dict[int, str] = {}
        start = 0
        for batch in batches:
            problems |= {start + row: why for row, why in batch.problems.items()}
            start += len(batch.line)

        def joined(field: str) -> Any:
            parts = [getattr(batch, field) for batch in batches]
            return None if parts[0] is None else np.concatenate(parts)

        rows = pa.concat_batches([batch.rows for batch in batches])
        arrays = {field: joined(field) for field in ("lat", "lon", "node", "line")}
        return batches[-1]._replace(rows=rows, problems=problems, **arrays)


def open_origins(
    path: Any,
    *,
    bounds: Bounds | None = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
    row_groups: range | None = None,
) -> OriginList:
    """Open a file, or a table in memory, whose rows have a position or else a `node`.

    `bounds`, as in `Oracle.info`, lets the map tell which columns hold the position, and shows
    swaps. Raises InputError if most of the first rows are projected or swapped. `row_groups` reads
    only that run of a Parquet file. The other options are those of `FacilityList`.
    """
    from oracle.lists.reading.locating import open_list

    listed = FacilityList(path, columns=columns, crs=crs, encoding=encoding, sheet=sheet)
    with reading(listed.path or listed.name):
        opened = open_list(listed, bounds, nodes=True, row_groups=row_groups)
        if opened.first:
            _check_axes(_batch(opened.first, opened), bounds, opened.table.unit)
        return OriginList(listed, opened)


def _batch(rows: Rows, opened: "Opened") -> OriginBatch:
    from oracle.lists.reading.positions import coordinates, node_ids

    lat = lon = node = None
    if opened.position:
        (lat, lon, _), problems = coordinates(rows, opened.position)
    else:
        assert opened.node is not None
        node, problems = node_ids(rows, opened.node)
    return OriginBatch(rows.cells, lat, lon, node, rows.line, problems, rows.bytes_read)


def _check_axes(batch: OriginBatch, bounds: Bounds | None, unit: str) -> None:
    from oracle.lists.reading.positions import PROJECTED, SWAPPED, swapped_rows

    if batch.lat is None or batch.lon is None:
        return
    wrong = {row: why for row, why in batch.problems.items() if why.endswith((PROJECTED, SWAPPED))}
    readable = len(batch.line) - len(batch.problems) + len(wrong)
    if bounds:
        wrong |= swapped_rows(batch.lat, batch.lon, bounds)
    if 2 * len(wrong) > readable:
        row = min(wrong)
        raise InputError(f"on {unit} {batch.line[row]} and most others, {wrong[row]}.")
