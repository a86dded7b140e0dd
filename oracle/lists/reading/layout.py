"""Where a delimited file's header is, and what separates its cells."""

import csv
import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, TextIO

from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.headings import headed_pairs

_DELIMITERS = ",;\t|"
_DEGREES = re.compile(r"\d\.\d{3}|\d,\d{4,}$|\d°")
_AXIS = re.compile("lat|lon|lng", re.IGNORECASE)
_SAMPLED_LINES = 200
_DECLARATION = re.compile(r'\ufeff?"?sep=(.)', re.IGNORECASE)


class Layout(NamedTuple):
    delimiter: str
    columns: list[str]
    header_end: int
    """The number of lines before the first row."""
    width: int
    """The cells in a usual row, with the empty ones that trailing delimiters make."""


def layout_of(text: TextIO) -> Layout:
    """The header is the first row that names most columns of ours, so that a title is passed."""
    lines = list(islice(text, _SAMPLED_LINES))
    declared = _DECLARATION.match(lines[0]) if lines else None
    known = declared and declared[1].isascii() and declared[1] != '"'
    candidates = []
    for delimiter in declared[1] if declared and known else _DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter)
        for cells in reader:
            if any(cell.strip() for cell in cells) and not (declared and reader.line_num == 1):
                rank = (_naming(cells), -reader.line_num, len(cells))
                candidates.append((rank, delimiter, cells, reader.line_num))
    if not candidates:
        raise InputError("it is empty.")
    _, delimiter, header, end = max(candidates, key=lambda candidate: candidate[0])
    sample = [cells for cells in csv.reader(lines[end:], delimiter=delimiter) if cells]
    while not header[-1].strip() and not any("".join(r[len(header) - 1 :]).strip() for r in sample):
        header.pop()
    width = max(len(header), len(sample[0]) if sample else 0)
    return Layout(delimiter, [name.strip("\ufeff \t\n\xa0") for name in header], end, width)


def header_row(rows: Sequence[Sequence[str]]) -> int:
    """The position of the header among a sheet's first rows, so that a title is passed."""
    filled = [number for number, cells in enumerate(rows) if any(cell.strip() for cell in cells)]
    if not filled:
        raise InputError("it is empty.")
    return max(filled, key=lambda number: (_naming(rows[number]), -number))


def _naming(cells: Sequence[str]) -> tuple[int, ...]:
    """How well the cells would do as a header."""
    roles = roles_of(cells)
    # In a row of data, a cell such as "Y" or "node" can pass for a heading.
    no_position = not any(map(_DEGREES.search, cells))
    paired = no_position and bool(headed_pairs([cell for cell in cells if _AXIS.search(cell)]))
    named = sum(role is not None for role in roles)
    several = sum(bool(cell.strip()) for cell in cells) > 1
    return roles.has_coordinates, paired, no_position, named, roles.locates, several
