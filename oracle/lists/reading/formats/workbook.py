"""Excel and OpenDocument workbooks. Every cell becomes the text of its value."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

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
from oracle.lists.reading.cell_text import text_of
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.choosing import named, only
from oracle.lists.reading.formats.limits import check_area
from oracle.lists.reading.layout import header_row
from oracle.lists.reading.table import Rows, Table

_SAMPLED_ROWS = 200
_BATCH_CELLS = 1 << 19
_LIKE_A_COORDINATE = re.compile(r"\d[.,]\d{4}|\d ?°")


class _Sheet(NamedTuple):
    cells: Any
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
        sheet = _chosen(book, wanted)
    names = [name.strip() for name in sheet.top[sheet.header][1]]
    schema, size = pa.schema([(name, pa.string()) for name in names]), path.stat().st_size

    def rows() -> Iterator[Rows]:
        rest = islice(_filled_rows(sheet.cells), sheet.header + 1, None)
        while batch := list(islice(rest, _BATCH_CELLS // len(names))):
            numbers, texts = zip(*batch, strict=True)
            columns = [pa.array(column, pa.string()) for column in zip(*texts, strict=True)]
            done = size * numbers[-1] // (sheet.cells.end[0] + 1)
            yield Rows(pa.record_batch(columns, schema=schema), np.array(numbers), {}, done, {})

    return Table(schema, roles_of(names), "row", rows)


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


def _chosen(book: Any, wanted: str | None) -> _Sheet:
    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [named(wanted, [sheet.name for sheet in listed], "sheet")]
    filled, plausible, best = [], [], None
    for name in names:
        cells = book.get_sheet_by_name(name)
        check_area(cells.height, cells.width)
        if top := list(islice(_filled_rows(cells), _SAMPLED_ROWS)):
            sheet = _Sheet(cells, top, header_row([texts for _, texts in top]))
            filled.append(name)
            if sheet.has_places:
                plausible.append(name)
            if best is None or plausible == [name]:
                best = sheet
    only(plausible or filled, "sheet")
    assert best is not None
    return best


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds something, and its number. A merged cell counts for all its rows."""
    if sheet.start is None:
        return
    first_column = sheet.start[1]
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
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
                texts[column] = texts[column] or text
            running += [(column, end, texts[column]) for column, end in merges.get(number, ())]
            yield number + 1, texts
