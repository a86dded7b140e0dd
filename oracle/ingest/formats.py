"""Tell a map file's format from its content, and open it with the reader for that format."""

import bz2
import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory, gettempdir

import osmium

from oracle.errors import InputError
from oracle.ingest.elements import Source
from oracle.ingest.opl import OplSource
from oracle.ingest.xml_marks import Edits, read_edits

_HEAD_BYTES = 1 << 16
_COMPRESSIONS = {b"\x1f\x8b": ".gz", b"BZh": ".bz2"}
_ARCHIVES = {b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc": "7z"}
_EXPECTED = "give an OpenStreetMap extract as PBF or XML"
_DAMAGED = "is cut off or damaged ({}): download or export it again"


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open a map file, or raise an `InputError` that says what is wrong with it."""
    with TemporaryDirectory(prefix="nearmost-") as scratch:
        lines = Path(scratch, "map.opl")
        try:
            edits = _transcribe(path, lines)
        except FileNotFoundError:
            raise InputError(f"{path} does not exist: check the path.") from None
        except (OSError, EOFError, zlib.error, RuntimeError, ValueError) as error:
            raise InputError(f"{path} {_explain(error)}.") from error
        except osmium.InvalidLocationError as error:
            raise InputError(f"{path} has a coordinate that is not in degrees: {error}.") from error
        yield OplSource(lines, edits)


def _explain(error: Exception) -> str:
    cause = " ".join(str(error).split())
    if "Write failed" in cause or "No space left" in cause:
        return f"cannot be unpacked in {gettempdir()} ({cause}): free space there, or set TMPDIR"
    if cause.endswith(": center") or "inside <member>" in cause:
        return "holds Overpass's `out center` or `out geom`: end the query with `(._;>;); out;`"
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror}"
    return _DAMAGED.format(cause)


def _transcribe(path: Path, lines: Path) -> Edits:
    """Have libosmium write the file out as OPL, and return the marks that it would lose."""
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise InputError(f"{path} is {kind}: {_EXPECTED}.")
    with path.open("rb") as file:
        magic = file.read(3)
    compression = next((end for start, end in _COMPRESSIONS.items() if magic.startswith(start)), "")

    edits: Edits = {}
    with _unpacked(path, compression) as content:
        head = content.read(_HEAD_BYTES)
        content.seek(0)
        if head[4:15] == b"\x0a\x09OSMHeader":
            osmium_format = "pbf"
            if compression:
                path = lines.with_suffix(".pbf")
                with path.open("wb") as plain:
                    copyfileobj(content, plain)
        else:
            _require_osm_xml(path, head)
            if encoding := _foreign_encoding(head):
                recoded = lines.with_suffix(".osm")
                _recode(path, content, encoding, recoded)
                with recoded.open("rb") as utf8:
                    edits = read_edits(path, utf8)
                path, osmium_format = recoded, "osm"
            else:
                edits = read_edits(path, content)
                osmium_format = "osm" + compression

    # An absolute path, because libosmium takes some relative names for URLs or standard input.
    source = osmium.io.File(str(path.absolute()), osmium_format)
    target = osmium.io.File(str(lines), "opl,add_metadata=version")
    with osmium.io.Reader(source) as reader, osmium.SimpleWriter(target) as writer:
        features = [reader.header().get(f"pbf_optional_feature_{n}") for n in range(8)]
        osmium.apply(reader, writer)
        if "LocationsOnWays" in features:
            _write_nodes_of_ways(source, writer)
    return edits


def _write_nodes_of_ways(source: osmium.io.File, writer: osmium.SimpleWriter) -> None:
    """Restore the untagged nodes that `osmium add-locations-to-ways` folds into their ways."""
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        assert isinstance(way, osmium.osm.Way)
        for node in way.nodes:
            if node.location.valid():
                writer.add_node(osmium.osm.mutable.Node(id=node.ref, location=node.location))


def _foreign_encoding(head: bytes) -> str | None:
    """Give the declared encoding, unless it is one that libosmium reads itself."""
    # An editor that saves as UTF-16 leaves the declaration as it was, so the mark counts for more.
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head)
    name = declared[1].decode().lower() if declared else "utf-8"
    return None if name in ("utf-8", "utf-16", "iso-8859-1", "us-ascii") else name


def _recode(path: Path, content: BufferedIOBase, encoding: str, target: Path) -> None:
    """Write the XML as UTF-8, without the declaration that says otherwise."""
    try:
        b" ".decode(encoding, "ignore")  # Refuses the codecs that are not for text.
        blocks = codecs.iterdecode(iter(lambda: content.read(_HEAD_BYTES), b""), encoding)
        with target.open("w", encoding="utf-8", newline="") as file:
            file.write(re.sub(r"^<\?xml[^>]*>", "", next(blocks)))
            file.writelines(blocks)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{path} cannot be decoded as {encoding}: it is cut off, or must be saved as UTF-8."
        ) from None


def _unpacked(path: Path, compression: str) -> BufferedIOBase:
    if compression == ".gz":
        return gzip.open(path)
    return bz2.open(path) if compression else path.open("rb")


def _require_osm_xml(path: Path, head: bytes) -> None:
    # Without its zero bytes, the markup of UTF-16 reads as ASCII.
    text = head.replace(b"\0", b"").decode("ascii", "ignore").strip()
    root = re.match(r"<([\w:]+)", re.sub(r"(?s)<!--.*?-->|<[?!].*?>", "", text).lstrip())
    name = root[1] if root else ""
    archive = next((kind for magic, kind in _ARCHIVES.items() if head.startswith(magic)), None)
    if name == "osm":
        return
    if not head.strip():
        problem = "is empty: download or export it again"
    elif archive:
        problem = f"is a {archive} archive: unpack it first"
    elif name.lower() in ("html", "head", "body") or text.lower().startswith("<!doctype html"):
        problem = "is an HTML page, as a failed download leaves: check the link and download again"
    elif name == "osmChange":
        problem = "is a change file, not a map: apply it to an extract with `osmium apply-changes`"
    elif text.startswith("version https://git-lfs"):
        problem = "is a Git LFS pointer: fetch the file itself with `git lfs pull`"
    elif name:
        problem = f"is XML with the root <{name}>, not <osm>: {_EXPECTED}"
    elif text.startswith(("{", "[")):
        problem = f"is JSON: {_EXPECTED}"
    elif text.startswith("<") or (head.startswith(b"\0\0\0") and len(head) < 15):
        problem = _DAMAGED.format("it ends within its header")
    else:
        problem = f"is in no known map format: {_EXPECTED}"
    raise InputError(f"{path} {problem}.")
