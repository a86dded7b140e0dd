"""Tells a list's format from its content, and opens it.

What gzip and zip hold is first unpacked into a scratch folder, under names that we choose.
"""

import gzip
import os
import re
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from shutil import copyfileobj, rmtree
from tempfile import mkdtemp
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

import pyarrow as pa
import pyarrow.compute as pc

from oracle.errors import InputError
from oracle.lists.reading.formats.arrow import open_in_memory, open_parquet
from oracle.lists.reading.formats.delimited import open_delimited
from oracle.lists.reading.formats.encoding import encoding_of
from oracle.lists.reading.formats.gis import SHAPEFILE_PARTS, open_gis, open_kml
from oracle.lists.reading.formats.json import open_json
from oracle.lists.reading.formats.workbook import check_extents, open_workbook
from oracle.lists.reading.table import (
    LONGEST_CELL,
    Rows,
    Table,
    check_unpacked,
    named,
    only,
    too_long,
)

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
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LIST_SUFFIXES = {
    *(".csv", ".tsv", ".json", ".geojson", ".jsonl", ".ndjson", ".geojsonl", ".parquet"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".shp", ".gpkg", ".fgb", ".kml"),
}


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
            _check_cells(batch.cells)
            yield batch

    return table._replace(rows=rows)


def _check_cells(cells: Any) -> None:
    for name, column in zip(cells.schema.names, cells.columns, strict=True):
        is_text = column.type in (pa.string(), pa.large_string())
        may_be_long = is_text and column.nbytes > LONGEST_CELL
        if may_be_long and (pc.max(pc.utf8_length(column)).as_py() or 0) > LONGEST_CELL:
            raise too_long(f"a cell of {name[:40]!r}")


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
        with _opened_zip(path) as archive:
            if not _is_workbook(archive):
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
            inner = _gunzip(path, scratch.path)
        else:
            inner, sheet = _unzip(archive, sheet, scratch.path)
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


@contextmanager
def _opened_zip(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            # Python unpacks no more of a member than its stated size.
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError("it is a zip archive with a password. Unpack it first.")
            yield archive
    except NotImplementedError as error:
        raise InputError("its kind of compression is not supported. Unpack it first.") from error
    except (BadZipFile, EOFError, zlib.error) as error:
        raise InputError("it is a workbook or zip archive that is damaged or cut off.") from error


def _is_workbook(archive: ZipFile) -> bool:
    return any(name.lower().replace("\\", "/") in _WORKBOOK_PARTS for name in archive.namelist())


def _unzip(archive: ZipFile, sheet: str | None, folder: Path) -> tuple[Path, str | None]:
    """Unpack the one list. Give it, and `sheet` unless that served to choose it."""
    members = {
        name: PurePosixPath(name)
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    }
    lists = [name for name, path in members.items() if path.suffix.lower() in _LIST_SUFFIXES]
    files = {path.name for path in members.values()}
    if sheet is None and {"stops.txt", "stop_times.txt"} <= files:  # A feed of GTFS.
        lists = [name for name, path in members.items() if path.name == "stops.txt"]
    lists = lists or [name for name in members if name.lower().endswith(".txt")] or list(members)
    if "doc.kml" in lists and len(layers := [n for n in lists if n.endswith(".kml")]) > 1:
        return _joined_kml(archive, layers, folder / "list"), sheet
    if sheet is not None and len(lists) > 1:
        short = [name for name in lists if sheet in (members[name].name, members[name].stem)]
        lists, sheet = short or [named(sheet, lists, "file")], None
    chosen = only(lists, "file")
    parts = {chosen: "list"}
    if members[chosen].suffix.lower() == ".shp":
        endings = {chosen[:-4].lower() + ending: ending for ending in SHAPEFILE_PARTS}
        parts = {
            name: "list" + endings[name.lower()] for name in members if name.lower() in endings
        }
    for name, ours in parts.items():
        with archive.open(name) as packed, (folder / ours).open("wb") as file:
            copyfileobj(packed, file)
    return folder / parts[chosen], sheet


def _joined_kml(archive: ZipFile, layers: list[str], path: Path) -> Path:
    """A KMZ may keep each layer in a file of its own, to which doc.kml only links."""
    bodies = (re.sub(rb"^[^<]*<\?xml[^>]*>", b"", archive.read(name)) for name in layers)
    path.write_bytes(b"<kml>" + b"".join(bodies) + b"</kml>")
    return path


def _gunzip(path: Path, folder: Path) -> Path:
    try:
        with gzip.open(path) as packed, (folder / "list").open("wb") as file:
            while block := packed.read(1 << 20):
                check_unpacked(file.tell() + len(block))
                file.write(block)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError("it is a gzip file that is damaged or cut off.") from error
    return folder / "list"
