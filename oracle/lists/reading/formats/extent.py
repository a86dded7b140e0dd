"""How far a zipped workbook's sheets reach.

calamine takes memory for the whole rectangle around a sheet's cells, and ends the process if there
is none. One stray cell in a far corner would do that, so the sheets are measured first.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

from oracle.errors import InputError
from oracle.lists.reading.formats.limits import check_area

_SMALL_AREA = 10_000_000
_MOST_CELLS_PER_VALUE = 100
_BINARY_ROW, _BINARY_VALUES = 0, range(2, 12)
"""The types of records in [MS-XLSB]."""


class _Extent:
    def __init__(self) -> None:
        self.rows = self.columns = self.values = 0

    def add(self, row: int, column: int, count: int = 1) -> None:
        self.values += count
        if row > self.rows or column > self.columns:
            self.rows, self.columns = max(row, self.rows), max(column, self.columns)
            area = self.rows * self.columns
            if area > max(_SMALL_AREA, self.values * _MOST_CELLS_PER_VALUE):
                raise InputError(
                    f"a sheet reaches to row {self.rows:,} and column {self.columns:,}, and is "
                    "nearly empty. Delete the stray cells far from the list."
                )
            check_area(self.rows, self.columns)


def check_extents(book: ZipFile) -> None:
    for name in book.namelist():
        with book.open(name) as part:
            try:
                if name == "content.xml":
                    _measure_open_document(part)
                elif re.search(r"sheets/[^/]*\.bin$", name):
                    _measure_binary(part.read())
                elif re.search(r"sheet[^/]*\.xml$|sheets/[^/]*\.xml$", name, re.IGNORECASE):
                    _measure_excel(part)
            except (expat.ExpatError, ValueError, IndexError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(f"it is a damaged workbook: {name}: {error}.") from error


def _measure_excel(part: IO[bytes]) -> None:
    extent, row, column = _Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2]
        if tag == "c":
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                row, column = int(place[len(letters) :]), _column_number(letters)
            else:
                column += 1
        elif tag in ("v", "is"):
            extent.add(row, column)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0

    _parse(part, start)


@lru_cache(1024)
def _column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**place for place, c in enumerate(letters.upper()[:-8:-1]))


def _measure_open_document(part: IO[bytes]) -> None:
    extent, row, height, column = _Extent(), 0, 1, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal extent, row, height, column
        if tag == "table:table":
            extent, row = _Extent(), 0
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            row, column = row + height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            column += width
            if any(key.startswith("office:") for key in attributes):
                extent.add(row, column)

    _parse(part, start)


def _parse(part: IO[bytes], start: Callable[[str, dict[str, str]], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    while block := part.read(1 << 20):
        parser.Parse(block)


def _measure_binary(data: bytes) -> None:
    extent, row, at = _Extent(), 0, 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        if kind == _BINARY_ROW:
            row = int.from_bytes(data[at : at + 4], "little") + 1
        elif kind in _BINARY_VALUES:
            extent.add(row, int.from_bytes(data[at : at + 4], "little") + 1)
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(4):
        value |= (data[at + place] & 127) << 7 * place
        if data[at + place] < 128:
            break
    return value, at + place + 1
