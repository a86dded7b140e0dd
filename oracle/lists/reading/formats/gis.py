"""The files of GIS programs: GeoPackage, Shapefile and FlatGeobuf through GDAL, and KML.

GDAL picks its driver by name and content, and some drivers follow a file to other files or to
addresses. So it sees only a copy, in a folder of its own, of a file whose first bytes we know.
"""

import codecs
import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import pyarrow as pa

from oracle.base.globe import INSTALL_GIS
from oracle.errors import InputError
from oracle.lists.reading.formats.arrow import arrow_table, geometry_of
from oracle.lists.reading.formats.encoding import encoding_of
from oracle.lists.reading.formats.geometry import ARE_RINGS, shapes_of_geojson, text_features
from oracle.lists.reading.table import Table, named, only

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ENDINGS = {"GeoPackage": ".gpkg", "Shapefile": ".shp", "FlatGeobuf": ".fgb"}
_VAGUE_LANGUAGES = (b"\0", b"\x57")
"""In a .dbf's 30th byte: no code page, and whichever the author's Windows had."""


_PLACEMARK_TEXTS = ("name", "description", "address", "phoneNumber")


def open_gis(path: Path, kind: str, encoding: str | None, sheet: str | None, crs: Any) -> Table:
    try:
        import pyogrio
    except ImportError as error:
        raise InputError(f"it is a {kind}, which needs the gis extra: {INSTALL_GIS}") from error
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(copyfile(path, Path(folder, "list" + _ENDINGS[kind])))
        layer = page = None
        try:
            if kind == "Shapefile":
                _copy_companions(path, copy)
                _check_whole(copy)
                page = encoding or _code_page(copy)
            elif kind == "GeoPackage":
                _prepare_package(path, copy)
                layer = _layer(pyogrio.list_layers(copy).tolist(), sheet)
            # Latin-1 keeps every byte, for Python's codecs to read.
            facts, table = pyogrio.read_arrow(
                copy, layer, page and "ISO-8859-1", return_fids=_has_own_ids(copy, layer)
            )
            if kind == "FlatGeobuf" and len(table) < pyogrio.read_info(copy)["features"]:
                raise InputError("it is a FlatGeobuf that is cut off.")
        except IndexError as error:
            raise InputError(f"it is a damaged {kind}: it has no layer.") from error
        except (RuntimeError, OSError, sqlite3.Error) as error:
            cause = str(error).replace(str(copy), path.name)
            raise InputError(f"it is a damaged {kind}: {cause}") from error
    if geometry := geometry_of(table.schema):
        is_undefined = "undefined" in (facts["crs"] or "undefined")[:40].lower()
        geometry = geometry._replace(crs=None if is_undefined else facts["crs"])
    return arrow_table(_decoded(table, page) if page else table, geometry, crs, path.stat().st_size)


def _layer(layers: list[list[str]], sheet: str | None) -> str:
    names = [name for name, _ in layers]
    if sheet is not None:
        return named(sheet, names, "layer")
    return only([name for name, geometry in layers if geometry] or names, "layer")


def _has_own_ids(copy: Path, layer: str | None) -> bool:
    """A GeoPackage keeps an integer `id` as its key, which GDAL does not count as a column."""
    import pyogrio

    return bool(layer) and pyogrio.read_info(copy, layer)["fid_column"].lower() not in ("", "fid")


def _prepare_package(path: Path, copy: Path) -> None:
    if (edits := Path(f"{path}-wal")).is_file():  # QGIS has it open.
        copyfile(edits, f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        tables = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
    if not any(name == "gpkg_contents" for name, _ in tables):
        raise InputError("it is a database, but not a GeoPackage. Export the list as one.")
    if any(re.search(r"\bUSING\W+Virtual", sql or "", re.IGNORECASE) for _, sql in tables):
        raise InputError("it has a table that points to another file. Export the layer itself.")


def _copy_companions(path: Path, copy: Path) -> None:
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    for ending in SHAPEFILE_PARTS[1:]:
        exact = path.with_suffix(ending)
        if found := exact if exact.is_file() else beside.get(exact.name.lower()):
            copyfile(found, copy.with_suffix(ending))
        elif ending in (".shx", ".dbf"):
            raise InputError(f"it is a Shapefile without its {ending} file. Keep them together.")
    system = copy.with_suffix(".prj")
    if system.exists() and not re.match(rb"\s*(\w+\s*\[|$)", text := _without_mark(system)):
        raise InputError("its .prj file is damaged. Remove it, and name the system with --crs.")
    elif system.exists():
        system.write_bytes(text.strip())


def _check_whole(shapefile: Path) -> None:
    """GDAL takes the end of a part that is cut off for the end of the list."""
    for ending in (".shp", ".shx", ".dbf"):
        with (part := shapefile.with_suffix(ending)).open("rb") as file:
            head = file.read(32).ljust(32, b"\xff")
        count, start, width = struct.unpack_from("<IHH", head, 4)
        size = start + count * width if ending == ".dbf" else 2 * int.from_bytes(head[24:28])
        if part.stat().st_size < size:
            raise InputError(f"it is a Shapefile whose {ending} file is cut off.")


def _without_mark(path: Path) -> bytes:
    return path.read_bytes().removeprefix(codecs.BOM_UTF8)


def _code_page(shapefile: Path) -> str | None:
    """The encoding of the columns, or None where the .dbf names one for GDAL."""
    if (note := shapefile.with_suffix(".cpg")).exists():
        name = re.sub(r"^(ANSI|OEM) *", "", _without_mark(note).decode("latin-1").strip())
        name = re.sub(r"^(?=\d+$)", "cp", re.sub(r"^8859-?", "iso8859-", name))
        try:
            return codecs.lookup(name.replace("cp65001", "utf-8")).name
        except (LookupError, ValueError):
            note.unlink()
    data = shapefile.with_suffix(".dbf").read_bytes()
    if data[29:30] not in _VAGUE_LANGUAGES:
        return None
    start = int.from_bytes(data[8:10], "little")
    headings = [data[at : at + 11] for at in range(32, start - 32, 32)]
    sample = shapefile.with_name("text")
    sample.write_bytes(b" ".join([*headings, data[start:]]))
    return encoding_of(sample, b"")


def _decoded(table: Any, page: str) -> Any:
    def decode(text: str | None) -> str | None:
        return text and text.encode("latin-1").decode(page)

    columns = [
        pa.array(map(decode, c.to_pylist()), c.type) if c.type == pa.string() else c
        for c in table.columns
    ]
    return pa.Table.from_arrays(columns, [decode(name) for name in table.schema.names])


def open_kml(path: Path, encoding: str, sheet: str | None) -> Table:
    """Read the placemarks of all folders. Links to other files are never followed."""
    root = _parse_kml(path.read_text(encoding).lstrip("\ufeff \t\n"))
    marks = list(_placemarks(root, ()))
    if not marks and root.find(".//NetworkLink") is not None:
        raise InputError("it only links to a map elsewhere. Export the places themselves.")
    if sheet is not None and (names := list(dict.fromkeys(f for _, at in marks for f in at))):
        chosen = named(sheet, names, "folder")
        marks = [(mark, folders) for mark, folders in marks if chosen in folders]
    records = [_record(mark) for mark, _ in marks]
    if len({folders for _, folders in marks}) > 1:
        for record, (_, folders) in zip(records, marks, strict=True):
            record.setdefault("folder", folders[-1] if folders else "")
    shapes = shapes_of_geojson([_geometry(mark) for mark, _ in marks])
    return text_features(records, shapes, None, path.stat().st_size)


def _parse_kml(text: str) -> Element:
    """Prefixes are dropped, not resolved: Google Earth writes some that it does not declare."""

    def refuse(*_: Any) -> None:
        raise InputError("it is KML that declares entities, which are not read.")

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: tree.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"it is not valid KML: {error}.") from error
    return tree.close()


def _placemarks(
    parent: Element, folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folders
        elif child.tag in ("Folder", "Document", "kml"):
            name = child.findtext("name", "").strip()
            yield from _placemarks(child, (*folders, name) if name else folders)


def _record(mark: Element) -> dict[str, str]:
    record = {tag: text for tag in _PLACEMARK_TEXTS if (text := mark.findtext(tag, "").strip())}
    for data in (*mark.iter("Data"), *mark.iter("SimpleData")):
        key, text = data.get("name", ""), (data.findtext("value") or data.text or "").strip()
        record[key if record.get(key, text) == text else f"data.{key}"] = text
    return record


def _geometry(mark: Element) -> dict[str, Any] | None:
    points = [_positions(point) for point in mark.iter("Point")]
    lines = [_positions(line) for tag in ("LinearRing", "LineString") for line in mark.iter(tag)]
    if lines:  # A point beside them only carries the caption.
        are_rings = mark.find(".//LineString") is None
        return {"type": "MultiLineString", "coordinates": lines, ARE_RINGS: are_rings}
    positions = [position for point in points for position in point]
    return {"type": "MultiPoint", "coordinates": positions} if positions else None


def _positions(shape: Element) -> list[list[str]]:
    text = re.sub(" ?, ?", ",", " ".join(shape.findtext("coordinates", "").split()))
    # More than three numbers are decimal commas, which must not pass for a position.
    return [position.split(",") if position.count(",") < 3 else [] for position in text.split()]
