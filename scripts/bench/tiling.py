"""A generated country: whole copies of an extract on a grid, joined by main roads.

Encoding millions of objects from Python would take an hour. But a PBF block can be moved by its
offsets, and a copy's column and row each have a byte of every id to themselves. So three copies
are encoded, and the bytes in which they differ tell how to make all the others.
"""

import itertools
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium
from osmium.osm.mutable import Node, Relation, Way

from oracle.base.arrays import Floats, Integers

MOST_ASIDE = 60
_COLUMN, _ROW = 1 << 21, 1 << 28
"""A varint has seven bits to a byte. A sign takes one more bit, so a copy has half of _COLUMN."""
_ROADS_A_BORDER = 12
_MAIN_ROADS = {"trunk", "primary", "secondary", "tertiary"}
_SPACING = 1.1


class _Original:
    """An extract, with the objects of each kind numbered from 1."""

    def __init__(self, extract: Path) -> None:
        self.items: dict[str, list[tuple[int, dict[str, str], Any]]] = {k: [] for k in "nwr"}
        for item in osmium.FileProcessor(extract):
            body: object
            if isinstance(item, osmium.osm.Node):
                body = item.lon, item.lat
            elif isinstance(item, osmium.osm.Way):
                body = [node.ref for node in item.nodes]
            elif isinstance(item, osmium.osm.Relation):
                body = [(member.type, member.ref, member.role) for member in item.members]
            else:
                continue
            self.items[item.type_str()].append((item.id, dict(item.tags), body))
        # What is named but lies beyond the extract gets the numbers that follow.
        self.number = {
            kind: defaultdict(
                itertools.count(len(items) + 1).__next__,
                {item[0]: number for number, item in enumerate(items, 1)},
            )
            for kind, items in self.items.items()
        }

    def copy(self, kind: str, shift: int) -> Iterator[Node | Way | Relation]:
        for own, (_, tags, body) in enumerate(self.items[kind], shift + 1):
            if kind == "n":
                yield Node(id=own, tags=tags, location=body)
            elif kind == "w":
                yield Way(id=own, tags=tags, nodes=[self.number["n"][n] + shift for n in body])
            else:
                members = [(k, self.number[k][ref] + shift, role) for k, ref, role in body]
                yield Relation(id=own, tags=tags, members=members)
        if len(self.number[kind]) >= _COLUMN // 2:
            raise ValueError("An extract of over a million nodes is too large to be copied.")

    def road_nodes(self, main: bool) -> tuple[Integers, Floats]:
        nodes = self.items["n"]
        roads = [(tags["highway"], refs) for _, tags, refs in self.items["w"] if "highway" in tags]
        chosen = [road for road in roads if main and road[0] in _MAIN_ROADS] or roads
        numbers = np.unique([self.number["n"][ref] for _, refs in chosen for ref in refs])
        numbers = numbers[numbers <= len(nodes)]
        return numbers, np.array([nodes[number - 1][2] for number in numbers])


def write_tiled(extract: Path, side: int, target: Path) -> None:
    """The copies go north and east from the extract's own place."""
    original = _Original(extract)
    step = np.ptp(original.road_nodes(main=False)[1], axis=0) * _SPACING
    with target.open("wb") as file:
        file.write(_framed(b"OSMHeader", _field(4, b"OsmSchema-V0.6") + _field(4, b"DenseNodes")))
        for kind in "nwr":
            first, east, north = (
                [np.frombuffer(block, np.uint8) for block in _encoded(original.copy(kind, shift))]
                for shift in (_shift(0, 0), _shift(1, 0), _shift(0, 1))
            )
            for row, column in itertools.product(range(side), repeat=2):
                lon, lat = (round(degrees * 1e7) * 100 for degrees in step * (column, row))
                for own, in_east, in_north in zip(first, east, north, strict=True):
                    block = own + column * (in_east - own) + row * (in_north - own)
                    moved = block.tobytes() + _field(19, lat) + _field(20, lon)
                    file.write(_framed(b"OSMData", moved))
            if kind == "w":
                joins = _joins(side, *original.road_nodes(main=True))
                file.writelines(_framed(b"OSMData", block) for block in _encoded(joins))


def _shift(column: int, row: int) -> int:
    return column * _COLUMN + (row + 1) * _ROW


def _joins(side: int, nodes: Integers, positions: Floats) -> Iterator[Way]:
    """Cut the main roads into bands, and bridge each band's last node to its first next door."""
    ids, tags = itertools.count(_shift(0, side)), {"highway": "primary", "bridge": "yes"}
    for axis, onward in enumerate((_COLUMN, _ROW)):
        across = np.argsort(positions[:, 1 - axis])
        for band in np.array_split(across, min(_ROADS_A_BORDER, len(nodes))):
            first, last = nodes[band[np.argsort(positions[band, axis])[[0, -1]]]].tolist()
            for cell in itertools.product(range(side), repeat=2):
                if cell[axis] + 1 < side:
                    ends = [last + _shift(*cell), first + _shift(*cell) + onward]
                    yield Way(id=next(ids), nodes=ends, tags=tags)


def _encoded(items: Iterable[Node | Way | Relation]) -> list[bytes]:
    """Give the data blocks that osmium makes of the objects."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "plain.pbf")
        plain = osmium.io.File(str(path), "pbf,add_metadata=false,pbf_compression=none")
        with osmium.SimpleWriter(plain) as writer:
            for item in items:
                writer.add(item)
        data = path.read_bytes()
    blocks, at = [], 0
    while at < len(data):
        # Past the blob's header and the key of its only field, to that field's length.
        start = at = at + 4 + int.from_bytes(data[at : at + 4]) + 1
        while data[at] & 128:
            at += 1
        size = sum((byte & 127) << 7 * n for n, byte in enumerate(data[start : at + 1]))
        blocks.append(data[at + 1 : at + 1 + size])
        at += 1 + size
    return blocks[1:]


def _framed(kind: bytes, block: bytes) -> bytes:
    blob = _field(2, len(block)) + _field(3, zlib.compress(block, level=1))
    header = _field(1, kind) + _field(3, len(blob))
    return len(header).to_bytes(4) + header + blob


def _field(number: int, value: int | bytes) -> bytes:
    if isinstance(value, bytes):
        return _varint(8 * number + 2) + _varint(len(value)) + value
    return _varint(8 * number) + _varint(value)


def _varint(value: int) -> bytes:
    *rest, last = (value >> bit & 127 for bit in range(0, value.bit_length() or 1, 7))
    return bytes([*(group + 128 for group in rest), last])
