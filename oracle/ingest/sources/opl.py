"""Read OPL, libosmium's format of one object a line, a column at a time.

A pyosmium object costs several microseconds of Python. Letting libosmium write a whole file as OPL
and parsing that in bulk is several times faster. It also shows every id and version, which
libosmium's own filters and location index get wrong in unsorted, edited and history files.

    n7 v2 dV Tamenity=cafe,name=Tea%20%Room x14.5 y35.9
    w8 v1 dV Thighway=path Nn7,n9
    r9 v1 dV Ttype=multipolygon Mw8@outer
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import osmium
from numpy.typing import NDArray

from oracle.base.globe import LatLon
from oracle.ingest.osm import (
    DELETED,
    NO_TAGS,
    WHOLE,
    Member,
    Nodes,
    Relation,
    TagSets,
    Ways,
)
from oracle.ingest.sources.overpass import Edits

_BLOCK_BYTES = 1 << 21
_UNDEFINED = 999  # More degrees than libosmium can hold.
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_MEMBER = re.compile(r"(?:^M|,)([nwr])(-?\d+)@([^,]*)")
_KINDS = {"n": "node", "w": "way", "r": "relation"}

Column = list[bytes]


def transcribe(path: Path, lines: Path) -> None:
    """Have libosmium write a file of XML out as OPL."""
    # An absolute path, because libosmium takes some relative names for URLs or standard input.
    source = osmium.io.File(str(path.absolute()), "osm")
    target = osmium.io.File(str(lines), "opl,add_metadata=version")
    with osmium.io.Reader(source) as reader, osmium.SimpleWriter(target) as writer:
        osmium.apply(reader, writer)


class OplSource:
    """A file that libosmium wrote as OPL, with versions and no other metadata."""

    def __init__(self, path: Path, edits: Edits) -> None:
        self._path = path
        self._edits = edits
        self.centres: dict[tuple[str, int], LatLon] = {}

    def nodes(self, tag_sets: TagSets) -> Iterator[Nodes]:
        for common, (x, y) in self._blocks("node", 6, tag_sets):
            yield Nodes(*common, lat=_degrees(y, b"y"), lon=_degrees(x, b"x"))

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]:
        for common, (refs,) in self._blocks("way", 5, tag_sets):
            size = np.array([field.count(b"n") for field in refs], np.int64)
            yield Ways(*common, size, _numbers(b" ".join(refs).replace(b",", b" "), b"Nn"))

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]:
        for (ids, revisions, tags), (members,) in self._blocks("relation", 5, tag_sets):
            for row, tag_set in enumerate(tags.tolist()):
                listed = _members(members[row]) if tag_set > DELETED else ()
                yield Relation(int(ids[row]), int(revisions[row]), tag_set, listed)

    def _blocks(
        self, kind: str, width: int, tag_sets: TagSets
    ) -> Iterator[
        tuple[tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32]], list[Column]]
    ]:
        """Yield the ids, revisions and tag sets of one kind of object, and its other columns."""
        letter = kind[0].encode()
        numbering = lru_cache(maxsize=4096)(_TagNumbering(tag_sets))
        edits = {id_: deleted for (of, id_), deleted in self._edits.items() if of == kind}
        edited = np.array(list(edits), np.int64)
        deleted = np.array([id_ for id_ in edits if edits[id_]], np.int64)
        for fields in self._fields(letter):
            id_texts, versions, states, tags, *rest = (fields[i::width] for i in range(width))
            ids = _numbers(b" ".join(id_texts), letter)
            tag_set = np.array([NO_TAGS if t == b"T" else numbering(t) for t in tags], np.int32)
            tag_set[np.frombuffer(b"".join(states), "S2") == b"dD"] = DELETED
            tag_set[np.isin(ids, deleted)] = DELETED
            # An edit keeps the version that it started from, yet is newer than that version.
            revision = 2 * _numbers(b" ".join(versions), b"v") + np.isin(ids, edited)
            yield (ids, revision, tag_set), rest

    def _fields(self, letter: bytes) -> Iterator[Column]:
        with self._path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES) + file.readline():
                text = np.frombuffer(b"\n" + block[:-1], np.uint8)
                wanted = text[np.flatnonzero(text == ord("\n")) + 1] == letter[0]
                if wanted.all():
                    yield block.split()
                elif wanted.any():
                    lines = block.split(b"\n")
                    yield b" ".join([lines[row] for row in np.flatnonzero(wanted).tolist()]).split()


class _TagNumbering:
    """Number the tag fields, decoding each distinct choice of the tags that matter only once."""

    def __init__(self, tag_sets: TagSets) -> None:
        self._tag_sets = tag_sets
        self._keys = {key.encode() for key in tag_sets.keys}
        self._numbers: dict[tuple[bytes, ...], int] = {}

    def __call__(self, field: bytes) -> int:
        pairs = field[1:].split(b",")
        part = tuple([pair for pair in pairs if pair.partition(b"=")[0] in self._keys])
        if part not in self._numbers:
            self._numbers[part] = self._tag_sets.number_by_part(_decode(list(part)))
        number = self._numbers[part]
        return self._tag_sets.number_whole(_decode(pairs)) if number == WHOLE else number


def _members(field: bytes) -> tuple[Member, ...]:
    found = _MEMBER.findall(field.decode(errors="replace"))
    return tuple(Member(_KINDS[kind], int(id_), _unescape(role)) for kind, id_, role in found)


def _decode(pairs: Column) -> dict[str, str]:
    split = (pair.decode(errors="replace").partition("=") for pair in pairs)
    return {_unescape(key): _unescape(value) for key, _, value in split}


def _unescape(text: str) -> str:
    return _ESCAPE.sub(_character, text) if "%" in text else text


def _character(escape: re.Match[str]) -> str:
    code = int(escape[1], 16)
    return "\ufffd" if 0xD800 <= code <= 0xDFFF or code > 0x10FFFF else chr(code)


def _numbers(text: bytes, letters: bytes) -> NDArray[np.int64]:
    digits = text.translate(None, letters).strip()
    return np.fromstring(digits, np.int64, sep=" ") if digits else np.empty(0, np.int64)


def _degrees(column: Column, letter: bytes) -> NDArray[np.float64]:
    """Read the digits as integers and put the point back: as exact as floats, and much faster."""
    text = (b" ".join(column) + b" ").replace(letter + b" ", b"%d " % _UNDEFINED)
    characters = np.frombuffer(text, np.uint8)
    ends, points = (np.flatnonzero(characters == mark) for mark in b" .")
    rows = np.searchsorted(ends, points)
    scale = np.ones(len(column), np.int64)
    scale[rows] = 10 ** (ends[rows] - points - 1)
    degrees = _numbers(text, letter + b".") / scale
    return np.where(degrees == _UNDEFINED, np.nan, degrees)
