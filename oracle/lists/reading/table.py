"""What every format of list is read as: a `Table` of `Rows`. This does not load pyarrow.

Also what the readers share: cells as text, the limits on size, and the choice among sheets.
"""

import csv
import datetime
import json
import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon
from oracle.errors import InputError
from oracle.lists.reading.columns import Roles

# Each limit is checked before the memory for it is taken.
_MOST_COLUMNS = 16_384
"""As many as a sheet of Excel has."""
LONGEST_CELL = 1 << 24
_MOST_UNPACKED_BYTES = 1 << 30
_MOST_CELLS = 50_000_000
"""Of a sheet or JSON, which are held whole."""
_EXACT_BELOW = 2.0**53
_SHOWN_SHEETS = 12
Bounds = tuple[float, float, float, float]
"""West, south, east, north. West is the greater across the 180th meridian."""


class Rows(NamedTuple):
    cells: Any
    """A pyarrow.RecordBatch."""
    line: NDArray[np.int64]
    problems: dict[int, str]
    """Why a row cannot be used, by its position in this batch."""
    bytes_read: int
    outlines: dict[int, list[list[LatLon]]]
    shapes: Callable[[], dict[int, Any]] = dict
    """Gives the rows' lines and polygons as those of shapely, in degrees."""


class Table(NamedTuple):
    schema: Any
    roles: Roles
    unit: str
    """What `Rows.line` counts: "line", "feature" or "row"."""
    rows: Callable[[], Iterator[Rows]]
    features: Callable[[], list[dict[str, Any]]] | None = None
    types: Callable[[], dict[int, str]] = dict
    """Gives "number" or "truth" for each column of text that the file holds as such."""
    unread_geometry: int | None = None
    """The column of a geometry that passes through, because others give the position."""


def cell_text(cell: Any) -> str:
    return "" if isinstance(cell, bytes) else text_of(cell).strip("\0").strip()


def text_of(value: Any) -> str:
    """Give a cell of any type as the text that its user sees."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        if math.isnan(number := float(value)):
            return ""
        # Workbooks keep ids and counts as floats, and so does pandas if a column has one gap.
        return str(int(number) if number.is_integer() and abs(number) < _EXACT_BELOW else value)
    if isinstance(value, list | tuple):
        return ";".join(map(text_of, value))
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Turn whatever stops a list from being read into one line that names the file."""
    from pyarrow import ArrowException

    try:
        yield
    except UnicodeError as error:
        raise InputError(
            f'Cannot use {path}: its text is cut off or in mixed encodings. Save it as "CSV UTF-8".'
        ) from error
    except (InputError, OSError, ArrowException, csv.Error) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise InputError(f"Cannot use {path}: {cause.removesuffix('.')}.") from error


def check_columns(count: int) -> None:
    if count > _MOST_COLUMNS:
        raise InputError(f"it has {count:,} columns, and the limit is {_MOST_COLUMNS:,}.")


def check_area(rows: int, columns: int) -> None:
    check_columns(columns)
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"it has {rows:,} rows of {columns:,} columns, and the limit is {_MOST_CELLS:,} cells. "
            "Save it as CSV."
        )


def check_unpacked(size: int) -> None:
    if size > _MOST_UNPACKED_BYTES:
        raise InputError(
            f"unpacked, it is larger than the limit of {_MOST_UNPACKED_BYTES >> 20:,} MiB. "
            "Give it as plain CSV or Parquet."
        )


def too_long(what: str) -> InputError:
    return InputError(f"{what} is longer than the limit of {LONGEST_CELL:,} characters.")


def caseless(name: str) -> str:
    return unicodedata.normalize("NFD", name.strip()).casefold()


def named(wanted: str, names: Sequence[str], kind: str) -> str:
    """Find the sheet, layer or list that the user named."""
    alike = [name for name in names if caseless(name) == caseless(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    raise InputError(f"it has no {kind} {wanted!r}. Give --sheet one of {_listed(names)}.")


def only(names: Sequence[str], kind: str) -> str:
    """Give the file's one sheet, layer or list, or ask the user to choose."""
    if not names:
        raise InputError("it is empty.")
    if len(names) > 1:
        raise InputError(f"it has several {kind}s. Name one with --sheet: {_listed(names)}.")
    return names[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:80]) for name in names[:_SHOWN_SHEETS]) + ", ..." * (
        len(names) > _SHOWN_SHEETS
    )
