"""Tell a map file's format from its content, and open it with the reader for that format."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import osmium

from oracle.errors import InputError
from oracle.ingest.osm.elements import Progress, Source
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.sources import overpass
from oracle.ingest.sources.content import as_utf8, head_of, unpacked
from oracle.ingest.sources.failures import DAMAGED, explained
from oracle.ingest.sources.graphml import read_graph
from oracle.ingest.sources.opl import OplSource
from oracle.ingest.sources.pbf.source import open_pbf
from oracle.ingest.sources.streets import streets_of
from oracle.ingest.sources.xml_marks import has_inline_positions, parse_marks, read_edits

_ARCHIVES = {b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc": "7z"}
_EXPECTED = "give a map as OpenStreetMap PBF or XML, Overpass JSON or OSMnx GraphML"


@contextmanager
def open_sources(paths: Sequence[Path], rules: Rules, progress: Progress) -> Iterator[list[Source]]:
    """Open map files, or raise an `InputError` that says what is wrong with one.

    Each has an equal share of the `progress`. Only the reader of PBF tells of it along the way.
    """
    shares = [0.0] * len(paths)

    def advance(number: int, share: float) -> None:
        shares[number] = share
        progress(sum(shares) / len(shares))

    with ExitStack() as stack:
        opening = (_opened(path, rules, partial(advance, n)) for n, path in enumerate(paths))
        yield list(map(stack.enter_context, opening))
    progress(1.0)


@contextmanager
def _opened(path: Path, rules: Rules, progress: Progress) -> Iterator[Source]:
    # Windows cannot remove a file that a failed reader still holds, and that would hide its error.
    with TemporaryDirectory(prefix="nearmost-", ignore_cleanup_errors=True) as scratch:
        with explained(path):
            source = _open(path, rules, Path(scratch), progress)
        yield source


def require_whole_xml(path: Path, name: str) -> None:
    """Refuse a download that failed, under a name that means more to the user than its path."""
    with explained(name), path.open("rb") as content:
        _text_format(name, head_of(path))
        parse_marks(name, content)


def _open(path: Path, rules: Rules, scratch: Path, progress: Progress) -> Source:
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise InputError(f"{path} is {kind}: {_EXPECTED}.")
    plain, lines = unpacked(path, scratch / "unpacked"), scratch / "map.opl"
    head = head_of(plain)
    if head[4:15] == b"\x0a\x09OSMHeader":
        if source := open_pbf(path, plain, progress):
            return source
        _transcribe(plain, "pbf", lines)
        return OplSource(lines, {})
    text_format = _text_format(path, head)
    plain = as_utf8(path, plain, scratch / "recoded")
    with plain.open("rb") as content:
        if text_format == "json":
            return overpass.read_json(path, content.read())
        edits = read_edits(path, content)
        if text_format == "graphml":
            return streets_of(path, read_graph(path, content), rules)
        if has_inline_positions(content):
            return overpass.read_xml(content)
    _transcribe(plain, "osm", lines)
    return OplSource(lines, edits)


def _transcribe(path: Path, osmium_format: str, lines: Path) -> None:
    """Have libosmium write the file out as OPL."""
    # An absolute path, because libosmium takes some relative names for URLs or standard input.
    source = osmium.io.File(str(path.absolute()), osmium_format)
    target = osmium.io.File(str(lines), "opl,add_metadata=version")
    with osmium.io.Reader(source) as reader, osmium.SimpleWriter(target) as writer:
        features = [reader.header().get(f"pbf_optional_feature_{n}") for n in range(8)]
        osmium.apply(reader, writer)
        if "LocationsOnWays" in features:
            _write_nodes_of_ways(source, writer)


def _write_nodes_of_ways(source: osmium.io.File, writer: osmium.SimpleWriter) -> None:
    """Restore the untagged nodes that `osmium add-locations-to-ways` folds into their ways."""
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        assert isinstance(way, osmium.osm.Way)
        for node in way.nodes:
            if node.location.valid():
                writer.add_node(osmium.osm.mutable.Node(id=node.ref, location=node.location))


def _text_format(path: Path | str, head: bytes) -> str:
    """Give "osm", "graphml" or "json", or say what else the file is."""
    # Without its zero bytes, the markup of UTF-16 reads as ASCII.
    text = head.replace(b"\0", b"").decode("ascii", "ignore").strip()
    root = re.match(r"<([\w:]+)", re.sub(r"(?s)<!--.*?-->|<[?!].*?>", "", text).lstrip())
    name = root[1] if root else ""
    archive = next((kind for magic, kind in _ARCHIVES.items() if head.startswith(magic)), None)
    if not archive and (name in ("osm", "graphml") or text.startswith(("{", "["))):
        return name or "json"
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
        problem = f"is XML with the root <{name}>: {_EXPECTED}"
    elif text.startswith("<") or (head.startswith(b"\0\0\0") and len(head) < 15):
        problem = DAMAGED.format("it ends within its header")
    else:
        problem = f"is in no known map format: {_EXPECTED}, and a list with --facilities"
    raise InputError(f"{path} {problem}.")
