"""Tell a list's format from its content, and open it."""

import os
import re
import weakref
from collections.abc import Iterator
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from typing import Any, NamedTuple

from oracle.errors import InputError
from oracle.lists.reading.formats.archives import gunzip, is_workbook, opened_zip, unzip
from oracle.lists.reading.formats.arrow import open_parquet
from oracle.lists.reading.formats.delimited import open_delimited
from oracle.lists.reading.formats.encoding import encoding_of
from oracle.lists.reading.formats.extent import check_extents
from oracle.lists.reading.formats.gis import open_gis
from oracle.lists.reading.formats.json_file import open_json
from oracle.lists.reading.formats.kml import open_kml
from oracle.lists.reading.formats.limits import check_cells
from oracle.lists.reading.formats.memory import open_in_memory
from oracle.lists.reading.formats.workbook import open_workbook
from oracle.lists.reading.table import Rows, Table

_GIS = {
    b"SQLite format 3\0": "GeoPackage",
    b"\0\0\x27\x0a": "Shapefile",
    b"fgb\x03fgb\0": "FlatGeobuf",
    b"fgb\x03fgb\x01": "FlatGeobuf",
}
_REFUSED = {
    b"%PDF-": "it is a PDF. Give the table that it was made from.",
    b"7z\xbc\xaf": "it is a 7z archive. Unpack it first.",
    b"Rar!\x1a": "it is a RAR archive. Unpack it first.",
    b"\xfd7zXZ": "it is compressed with xz. Unpack it first.",
    b"\x28\xb5\x2f\xfd": "it is compressed with zstd. Unpack it first.",
    b"BZh91AY": "it is compressed with bzip2. Unpack it first.",
}
_MOST_WRAPPINGS = 2


class _Wanted(NamedTuple):
    encoding: str | None
    sheet: str | None
    crs: Any
    row_groups: range | None


class _Scratch:
    """A folder that lasts as long as the table that is read from it."""

    def __init__(self) -> None:
        self.path = Path(mkdtemp(prefix="nearmost-"))
        self.remove = weakref.finalize(self, rmtree, self.path, ignore_errors=True)


def open_table(
    source: Any,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    crs: str | int | None = None,
    row_groups: range | None = None,
) -> Table:
    """Open a path or a table in memory. An option that a format has no use for is passed over.

    `crs` is applied to geometries only: a table whose unit is "feature" is in degrees already.
    """
    try:
        if isinstance(source, str | os.PathLike):
            _check_encoding(encoding)
            wanted = _Wanted(encoding, None if sheet is None else str(sheet), crs, row_groups)
            table = _open_file(Path(source), wanted, 0)
        else:
            table = open_in_memory(source, crs)
    except RecursionError:
        raise InputError("it is nested too deeply to be a list of places.") from None

    def rows() -> Iterator[Rows]:
        for batch in table.rows():
            check_cells(batch.cells)
            yield batch

    return table._replace(rows=rows)


def _check_encoding(encoding: str | None) -> None:
    try:
        b"a".decode(encoding or "utf-8", "ignore")
    except LookupError as error:
        raise InputError(f"there is no encoding {encoding!r}.") from error


def _open_file(path: Path, wanted: _Wanted, wrappings: int) -> Table:
    if path.exists() and not path.is_file():
        raise InputError("it is a folder or a pipe, not a file.")
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"PAR1\x15"):
        return open_parquet(path, wanted.crs, wanted.row_groups)
    if wanted.row_groups is not None:
        raise InputError("it is not Parquet, so it has no row groups.")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with opened_zip(path) as archive:
            if not is_workbook(archive):
                return _open_packed(path, archive, wanted, wrappings)
            check_extents(archive)
        return open_workbook(path, wanted.sheet)
    if head.startswith(b"\x1f\x8b"):
        return _open_packed(path, None, wanted, wrappings)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return open_workbook(path, wanted.sheet)
    for mark, kind in _GIS.items():
        if head.startswith(mark) and b"\0" in head[:16]:
            return open_gis(path, kind, wanted.encoding, wanted.sheet, wanted.crs)
    for mark, message in _REFUSED.items():
        if head.startswith(mark):
            raise InputError(message)
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        raise InputError("it is a tar archive. Unpack it first.")
    return _open_text(path, head, wanted)


def _open_packed(path: Path, archive: Any, wanted: _Wanted, wrappings: int) -> Table:
    if wrappings == _MOST_WRAPPINGS:
        raise InputError("it is an archive within archives. Unpack it first.")
    scratch, sheet = _Scratch(), wanted.sheet
    try:
        if archive is None:
            inner = gunzip(path, scratch.path)
        else:
            inner, sheet = unzip(archive, sheet, scratch.path)
        table = _open_file(inner, wanted._replace(sheet=sheet), wrappings + 1)
    except BaseException:
        scratch.remove()
        raise
    size = path.stat().st_size

    def rows() -> Iterator[Rows]:
        unpacked = (scratch.path / inner.name).stat().st_size
        for batch in table.rows():
            yield batch._replace(bytes_read=batch.bytes_read * size // unpacked)

    return table._replace(rows=rows)


def _open_text(path: Path, head: bytes, wanted: _Wanted) -> Table:
    encoding = wanted.encoding or encoding_of(path, head)
    text = head.decode(encoding, "ignore")
    start = "".join(text.split()).lstrip("\ufeff\x1e")
    if start.startswith(("{", "[{", "[]", "[[")):
        return open_json(path, encoding, wanted.sheet, wanted.crs)
    if start.startswith("<"):
        if re.search(r"<(\w+:)?kml[\s>]", text):
            return open_kml(path, encoding, wanted.sheet)
        raise InputError("it is XML or HTML, but not KML. Save it as CSV, .xlsx or GeoJSON.")
    return open_delimited(path, encoding)
