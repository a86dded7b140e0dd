"""Tell a list's format from its content, and open it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.delimited import open_delimited
from oracle.lists.reading.formats.encoding import encoding_of
from oracle.lists.reading.formats.geojson import open_geojson
from oracle.lists.reading.table import Rows, Table

_SAVE_AS_CSV = 'Save the sheet as "CSV UTF-8".'
_REFUSED = {
    b"PK\x03\x04": f"it is a workbook (.xlsx, .ods) or a zip archive. {_SAVE_AS_CSV}",
    b"\xd0\xcf\x11\xe0": f"it is an Excel workbook (.xls). {_SAVE_AS_CSV}",
    b"\x1f\x8b": "it is compressed with gzip. Unpack it first.",
    b"SQLite format": "it is a GeoPackage or database. Export it as GeoJSON.",
    b"\0\0\x27\x0a": "it is a shapefile. Export it as GeoJSON.",
}
_PARQUET_BATCH_ROWS = 65_536


def open_table(
    source: Any,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    crs: str | int | None = None,
    row_groups: range | None = None,
) -> Table:
    path = Path(source)
    if path.exists() and not path.is_file():
        raise InputError("it is a folder or a pipe, not a file.")
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, message in _REFUSED.items():
        if head.startswith(mark):
            raise InputError(message)
    if head.startswith(b"PAR1\x15"):
        return _open_parquet(path, row_groups)
    if row_groups is not None:
        raise InputError("it is not Parquet, so it has no row groups.")
    encoding = encoding or encoding_of(path, head)
    try:
        start = "".join(head.decode(encoding, "ignore").split()).lstrip("\ufeff")
    except LookupError as error:
        raise InputError(f"there is no encoding {encoding!r}.") from error
    if start.startswith(("{", "[{", "[]")):
        return open_geojson(path, encoding)
    if start.startswith("<"):
        raise InputError("it is XML or HTML. Give CSV, TSV or GeoJSON.")
    return open_delimited(path, encoding)


def _open_parquet(path: Path, row_groups: range | None) -> Table:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        schema, count, size = file.schema_arrow, file.metadata.num_rows, path.stat().st_size

    def rows() -> Iterator[Rows]:
        with ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            groups = range(file.num_row_groups) if row_groups is None else row_groups
            done = sum(file.metadata.row_group(group).num_rows for group in range(groups.start))
            for cells in file.iter_batches(_PARQUET_BATCH_ROWS, groups) if groups else ():
                numbers = np.arange(len(cells)) + done + 1
                done += len(cells)
                yield Rows(cells, numbers, {}, size * done // max(count, 1), {})

    return Table(schema, roles_of(schema.names), "row", rows)
