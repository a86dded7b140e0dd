"""An Excel workbook of one sheet, in which a text is never taken for anything else."""

import datetime
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout, spans
from oracle.lists.writing.cells import is_number, text_column

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767
_LEAST_ROUNDED = 10**15
"""Excel keeps 15 digits, and would turn a longer id into its neighbour."""
_ROWS_AS_OBJECTS = 4096


def check_workbook(schema: Any, batches: Iterable[Any]) -> None:
    if len(schema) > _MOST_COLUMNS:
        raise _beyond(f"a sheet holds {_MOST_COLUMNS:,} columns, not {len(schema):,}")
    _check_lengths(pa.array(schema.names, pa.string()), "the header")
    rows = 0
    for batch in batches:
        if (rows := rows + len(batch)) > _MOST_ROWS:
            raise _beyond(f"a sheet holds {_MOST_ROWS:,} rows below its header, and there are more")
        for name, column in zip(batch.schema.names, batch.columns, strict=True):
            if not _is_native(column):
                _check_lengths(text_column(column), f"the column {name!r:.60}")


def write_workbook(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    names = layout.schema.names
    with tempfile.TemporaryDirectory(prefix=".", dir=Path(stream.name).parent) as folder:
        book = Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        sheet = _Sheet(book, names)
        try:
            for block in blocks:
                for rows in spans(len(block.columns[0]), len(names), _ROWS_AS_OBJECTS):
                    cells = map(_values, names, (column[rows] for column in block.columns))
                    for values in zip(*cells, strict=True):
                        sheet.append(values)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            sheet.release()


class _Sheet:
    def __init__(self, book: Any, names: list[str]) -> None:
        self._sheet, self._row = book.add_worksheet(), 0
        # Without the format of text, Excel would reinterpret a cell once it is edited.
        self._text, self._day, self._moment = (
            book.add_format({"num_format": code})
            for code in ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
        )
        self._sheet.freeze_panes(1, 0)
        bold = book.add_format({"num_format": "@", "bold": True})
        for column, name in enumerate(names):
            self._sheet.set_column(column, column, min(max(len(name) + 2, 18), 40))
            self._write_text(column, name, bold)

    def append(self, values: Iterable[Any]) -> None:
        self._row = row = self._row + 1
        for column, value in enumerate(values):
            kind = type(value)
            if value is None or value == "" or value != value:
                continue
            if (kind is float and math.isfinite(value)) or (
                kind is int and abs(value) < _LEAST_ROUNDED
            ):
                self._sheet.write_number(row, column, value)
            elif kind is bool:
                self._sheet.write_boolean(row, column, value)
            elif isinstance(value, datetime.date) and value.year > 1900:
                shown = self._day if kind is datetime.date else self._moment
                self._sheet.write_datetime(row, column, value, shown)
            else:
                self._write_text(column, str(value), self._text)

    def release(self) -> None:
        """Close the file of rows, which stays open if the workbook was never finished."""
        self._sheet.row_data_fh.close()

    def _write_text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a text for its own XML, and would copy it in unescaped.
            self._sheet.write_rich_string(self._row, column, text[0], text[1], text[2:], style)
        else:
            self._sheet.write_string(self._row, column, text, style)


def _is_native(column: Any) -> bool:
    kind = column.type
    is_local_time = pa.types.is_timestamp(kind) and kind.tz is None
    return is_number(column) or pa.types.is_boolean(kind) or pa.types.is_date(kind) or is_local_time


def _values(name: str, column: Any) -> list[Any]:
    if pa.types.is_timestamp(column.type) and _is_native(column):
        column = column.cast(pa.timestamp("us"), safe=False)
    elif not _is_native(column):
        column = text_column(column)
        _check_lengths(column, f"the column {name!r:.60}")
    return column.to_pylist()


def _check_lengths(texts: Any, place: str) -> None:
    long = texts.filter(pc.greater(pc.binary_length(texts), _LONGEST_TEXT))
    for text in long.to_pylist():
        if (length := len(text.encode("utf-16-le")) // 2) > _LONGEST_TEXT:
            raise _beyond(f"a cell holds {_LONGEST_TEXT:,} characters, and {place} has {length:,}")


def _beyond(limit: str) -> InvalidRequestError:
    return InvalidRequestError(f"in Excel {limit}. Use .csv or .parquet.")
