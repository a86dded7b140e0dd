"""Speeds in bulk, as OSRM takes them: lines of `from_node,to_node,km/h`."""

import csv
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.errors import InvalidRequestError
from oracle.options import MAX_SPEED_ROWS

_LINE_END = re.compile(r"\r\n|\r|\n")
_NUMBER = re.compile(r"\s*[-+]?\d")
_EXPECTED = "from_node,to_node,km/h"


class Speeds(NamedTuple):
    start: Integers
    end: Integers
    kmh: Floats


def speeds_text(given: Any) -> str:
    """Take CSV as text or bytes, rows of three, or a Path. No text is ever taken for a path."""
    if isinstance(given, PathLike):
        try:
            given = Path(given).read_bytes()
        except OSError as error:
            raise InvalidRequestError(f"{given} cannot be read: {error.strerror}.") from error
    if isinstance(given, bytes):
        wide = given.startswith((b"\xff\xfe", b"\xfe\xff"))
        given = given.decode("utf-16" if wide else "utf-8", "replace")
    if isinstance(given, str):
        return given.lstrip("\ufeff")
    rows: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        raise InvalidRequestError(f"speeds must be CSV text or rows of {_EXPECTED}.")
    return "\n".join(",".join(map(str, row)) for row in rows)


def read_speeds(text: str) -> Speeds:
    """Further columns are passed over, and of two lines for one pair the later holds."""
    if max(text.count("\n"), text.count("\r")) > MAX_SPEED_ROWS + 1:
        raise InvalidRequestError(f"speeds has over {MAX_SPEED_ROWS:,} rows, the limit.")
    speeds: dict[tuple[int, int], float] = {}
    delimiter = ","
    for number, line in enumerate(_LINE_END.split(text), 1):
        if not line.strip(' \t,;"\x1a') or line.lstrip().startswith("#"):
            continue
        if not speeds:
            delimiter = min(",;\t", key=lambda mark: (line + mark).index(mark))
        cells = _cells(line, delimiter)
        try:
            pair, kmh = (_node(cells[0]), _node(cells[1])), float(cells[2].replace(",", "."))
            if not 0 <= kmh < np.inf:
                raise ValueError(kmh)
            speeds[pair] = kmh
        except (ValueError, IndexError):
            # Titles and headers come first, and have no cell that starts as a number does.
            if speeds or any(map(_NUMBER.match, cells[:3])):
                raise InvalidRequestError(
                    f"Line {number:,} of speeds must be {_EXPECTED}, not {line!r:.60}."
                ) from None
    if not speeds:
        raise InvalidRequestError(f"speeds holds no line of {_EXPECTED}.")
    start, end = np.array(list(speeds), np.int64).T
    return Speeds(start.copy(), end.copy(), np.array(list(speeds.values())))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _node(cell: str) -> int:
    node = int(cell.strip().removesuffix(".0"))
    if abs(node) >= 2**63:
        raise ValueError(cell)
    return node
