"""How large a list may be. Each limit is checked before the memory for it is taken."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from oracle.errors import InputError

MOST_COLUMNS = 16_384
"""As many as a sheet of Excel has."""
LONGEST_CELL = 1 << 24
MOST_UNPACKED_BYTES = 1 << 30
MOST_CELLS = 50_000_000
"""Of a sheet or JSON, which are held whole."""


def check_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(f"it has {count:,} columns, and the limit is {MOST_COLUMNS:,}.")


def check_area(rows: int, columns: int) -> None:
    check_columns(columns)
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"it has {rows:,} rows of {columns:,} columns, and the limit is {MOST_CELLS:,} cells. "
            "Save it as CSV."
        )


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"unpacked, it is larger than the limit of {MOST_UNPACKED_BYTES >> 20:,} MiB. "
            "Give it as plain CSV or Parquet."
        )


def check_cells(cells: Any) -> None:
    for name, column in zip(cells.schema.names, cells.columns, strict=True):
        is_text = column.type in (pa.string(), pa.large_string())
        may_be_long = is_text and column.nbytes > LONGEST_CELL
        if may_be_long and (pc.max(pc.utf8_length(column)).as_py() or 0) > LONGEST_CELL:
            raise too_long(f"a cell of {name[:40]!r}")


def too_long(what: str) -> InputError:
    return InputError(f"{what} is longer than the limit of {LONGEST_CELL:,} characters.")
