"""gzip and zip. What they hold is unpacked into a folder, under names that are ours."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from shutil import copyfileobj
from zipfile import BadZipFile, ZipFile

from oracle.errors import InputError
from oracle.lists.reading.formats.choosing import named, only
from oracle.lists.reading.formats.limits import check_unpacked

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LISTS = ".csv .tsv .json .geojson .jsonl .ndjson .geojsonl .parquet .xlsx .xlsm .xlsb .xls .ods"
_LISTS += " .shp .gpkg .fgb .kml"


@contextmanager
def opened_zip(path: Path) -> Iterator[ZipFile]:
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


def is_workbook(archive: ZipFile) -> bool:
    return any(name.lower().replace("\\", "/") in _WORKBOOK_PARTS for name in archive.namelist())


def unzip(archive: ZipFile, sheet: str | None, folder: Path) -> tuple[Path, str | None]:
    """Unpack the one list. Give it, and `sheet` unless that served to choose it."""
    members = {
        name: PurePosixPath(name)
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    }
    lists = [name for name, path in members.items() if path.suffix.lower() in _LISTS.split()]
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


def gunzip(path: Path, folder: Path) -> Path:
    try:
        with gzip.open(path) as packed, (folder / "list").open("wb") as file:
            while block := packed.read(1 << 20):
                check_unpacked(file.tell() + len(block))
                file.write(block)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError("it is a gzip file that is damaged or cut off.") from error
    return folder / "list"
