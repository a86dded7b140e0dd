"""Tells a map file's format from its content, and opens it with the reader for that format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from oracle.errors import InputError
from oracle.ingest.osm import Progress, Source
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.sources.files import (
    DAMAGED,
    as_utf8,
    explained,
    head_of,
    unpacked,
    unpacked_head_of,
)
from oracle.ingest.sources.graphml import read_graphml
from oracle.ingest.sources.opl import OplSource, transcribe
from oracle.ingest.sources.overpass import (
    has_inline_positions,
    parse_marks,
    read_edits,
    read_json,
    read_xml,
)
from oracle.ingest.sources.pbf import open_pbf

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
        return open_pbf(path, plain, progress)
    text_format = _text_format(path, head)
    plain = as_utf8(path, plain, scratch / "recoded")
    with plain.open("rb") as content:
        if text_format == "json":
            return read_json(path, content.read())
        edits = read_edits(path, content)
        if text_format == "graphml":
            return read_graphml(path, content, rules)
        if has_inline_positions(content):
            return read_xml(content)
    transcribe(plain, lines)
    return OplSource(lines, edits)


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


def source_cautions(sources: Iterable[Path], lacks_one_ways: bool) -> list[str]:
    """Warn of what a file may have lost when it was made, which only its maker can check.

    `lacks_one_ways` says that the profile heeds one-way roads and the network has none.
    """
    heads = [unpacked_head_of(source).replace(b"\0", b"") for source in sources]
    cautions = []
    if any(re.search(rb"""<osm\b[^>]*generator=["']OSMnx""", head) for head in heads):
        cautions.append(
            "OSMnx wrote this XML: if its graph was simplified, the roads have lost their bends "
            "and distances are too short, so prefer the GraphML"
        )
    if lacks_one_ways and any(b"<graphml" in head for head in heads):
        cautions.append(
            'the graph has no one-way street: if it was made with network_type="walk", they are '
            "lost, and routes may go the wrong way"
        )
    return cautions
