"""Excel and OpenDocument workbooks. Every cell becomes the text of its value."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from oracle.errors import InputError
from oracle.lists.reading.columns import header_row, roles_of
from oracle.lists.reading.table import Rows, Table, check_area, named, only, text_of

_SAMPLED_ROWS = 200
_BATCH_CELLS = 1 << 19
_LIKE_A_COORDINATE = re.compile(r"\d[.,]\d{4}|\d ?°")
_SMALL_AREA = 10_000_000
_MOST_CELLS_PER_VALUE = 100
_BINARY_ROW, _BINARY_VALUES = 0, range(2, 12)
"""The types of records in [MS-XLSB]."""

Merges = list[tuple[tuple[int, int], tuple[int, int]]]
"""The first and the last (row, column) of each merged cell, from 0."""


class _Sheet(NamedTuple):
    cells: Any
    merges: Merges
    top: list[tuple[int, list[str]]]
    header: int
    """Its position in `top`."""

    @property
    def has_places(self) -> bool:
        below = [cells for _, cells in self.top[self.header + 1 :]]
        alike = sum(bool(_LIKE_A_COORDINATE.search(" ".join(cells))) for cells in below)
        headed = roles_of(self.top[self.header][1]).locates
        return bool(below) and (headed or 2 * alike > len(below))


def open_workbook(path: Path, wanted: str | None) -> Table:
    # Given a path, calamine would go by the file's name.
    with _explained(), path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        sheet = _chosen(book, wanted, _open_document_merges(path))
    names = [name.strip() for name in sheet.top[sheet.header][1]]
    schema, size = pa.schema([(name, pa.string()) for name in names]), path.stat().st_size

    def rows() -> Iterator[Rows]:
        rest = islice(_filled_rows(sheet.cells, sheet.merges), sheet.header + 1, None)
        while batch := list(islice(rest, _BATCH_CELLS // len(names))):
            numbers, texts = zip(*batch, strict=True)
            columns = [pa.array(column, pa.string()) for column in zip(*texts, strict=True)]
            done = size * numbers[-1] // (sheet.cells.end[0] + 1)
            yield Rows(pa.record_batch(columns, schema=schema), np.array(numbers), {}, done, {})

    return Table(schema, roles_of(names), "row", rows, types=partial(_types, sheet))


def _types(sheet: _Sheet) -> dict[int, str]:
    kinds: list[set[type]] = [set() for _ in range(sheet.cells.width)]
    for values in islice(sheet.cells.iter_rows(), sheet.top[sheet.header][0], None):
        for found, value in zip(kinds, values[-len(kinds) :], strict=False):
            if value != "":
                found.add(type(value))
    numbers = {n: "number" for n, found in enumerate(kinds) if found and found <= {int, float}}
    return numbers | {n: "truth" for n, found in enumerate(kinds) if found == {bool}}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except PasswordError as error:
        raise InputError("it is a workbook with a password. Save it without one.") from error
    except BaseException as error:
        # Rust's panics are no Exceptions, and their class cannot be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise InputError(f"it is damaged, or not a workbook: {error}.") from error
        raise


def _chosen(book: Any, wanted: str | None, merged: dict[str, Merges]) -> _Sheet:
    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [named(wanted, [sheet.name for sheet in listed], "sheet")]
    filled, plausible, best = [], [], None
    for name in names:
        cells = book.get_sheet_by_name(name)
        check_area(cells.height, cells.width)
        merges = merged.get(name) or cells.merged_cell_ranges or []
        if top := list(islice(_filled_rows(cells, merges), _SAMPLED_ROWS)):
            sheet = _Sheet(cells, merges, top, header_row([texts for _, texts in top]))
            filled.append(name)
            if sheet.has_places:
                plausible.append(name)
            if best is None or plausible == [name]:
                best = sheet
    only(plausible or filled, "sheet")
    assert best is not None
    return best


def _filled_rows(sheet: Any, merged: Merges) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds something, and its number. A merged cell counts for all its rows."""
    if sheet.start is None:
        return
    first_column = sheet.start[1]
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in merged:
        if bottom > top and 0 <= left - first_column < sheet.width:
            merges.setdefault(top, []).append((left - first_column, bottom))
    running: list[tuple[int, int, str]] = []
    for number, values in enumerate(sheet.iter_rows()):
        if values.count("") == len(values):
            continue
        # calamine keeps the line breaks around a paragraph of OpenDocument.
        texts = [text_of(value).strip("\n") for value in values[-sheet.width :]]
        if any(map(str.strip, texts)):
            running = [merge for merge in running if merge[1] >= number]
            for column, _, text in running:
                texts[column] = text or texts[column]  # A covered cell may keep a hidden value.
            running += [(column, end, texts[column]) for column, end in merges.get(number, ())]
            yield number + 1, texts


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
    """Measure the sheets of a zipped workbook before calamine reads them.

    calamine takes memory for the whole rectangle around a sheet's cells, and ends the process if
    there is none. One stray cell in a far corner would do that.
    """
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
    extents: defaultdict[str, _Extent] = defaultdict(_Extent)

    def measure(sheet: str, rows: range, columns: range, attributes: dict[str, str]) -> None:
        if any(key.startswith("office:") for key in attributes):
            extents[sheet].add(rows.stop, columns.stop)

    _visit_open_document(part, measure)


def _open_document_merges(path: Path) -> dict[str, Merges]:
    """Find the merged cells of each sheet, which calamine tells only for Excel's formats."""
    merges: defaultdict[str, Merges] = defaultdict(list)

    def note(sheet: str, rows: range, columns: range, attributes: dict[str, str]) -> None:
        height = attributes.get("table:number-rows-spanned", "")
        # Only cells with a value count, and `check_extents` has bounded how often those repeat.
        if height.isdecimal() and any(key.startswith("office:") for key in attributes):
            bottom = rows.stop + int(height) - 2
            merges[sheet] += [((rows.stop - 1, column), (bottom, column)) for column in columns]

    with path.open("rb") as file:
        is_zipped = file.read(2) == b"PK"
    if is_zipped:
        with ZipFile(path) as book:
            if "content.xml" in book.namelist():
                with book.open("content.xml") as part:
                    _visit_open_document(part, note)
    return merges


def _visit_open_document(
    part: IO[bytes], visit: Callable[[str, range, range, dict[str, str]], None]
) -> None:
    """Give each cell's sheet, the rows and columns over which it repeats, and its attributes."""
    sheet, rows, column = "", range(0), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, rows, column
        if tag == "table:table":
            sheet, rows = attributes.get("table:name", ""), range(0)
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            rows, column = range(rows.stop, rows.stop + height), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            visit(sheet, rows, range(column, column + width), attributes)
            column += width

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
