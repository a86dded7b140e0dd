"""CSV and TSV, a block at a time.

pyarrow parses each regular block. It cannot pad a short row or notice a quote that is left open,
so a block with either goes through Python's slower reader.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from oracle.errors import InputError
from oracle.lists.reading.columns import header_score, roles_of
from oracle.lists.reading.table import LONGEST_CELL, Rows, Table, check_columns, too_long

BLOCK_CHARACTERS = 1 << 21
_LINES_TO_CLOSE_A_QUOTE = 100
_DELIMITERS = ",;\t|"
_SAMPLED_LINES = 200
_DECLARATION = re.compile(r'\ufeff?"?sep=(.)', re.IGNORECASE)


Parsed = tuple[list[Any], Any, dict[int, str]]
"""The columns, the number of lines that each row takes, and the problems by row."""


class Layout(NamedTuple):
    delimiter: str
    columns: list[str]
    header_end: int
    """The number of lines before the first row."""
    width: int
    """The cells in a usual row, with the empty ones that trailing delimiters make."""


def open_delimited(path: Path, encoding: str) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_CELL))
    with path.open(encoding=encoding) as text:
        _check_first_lines(text)
        text.seek(0)
        layout = _layout_of(text)
    check_columns(layout.width)
    schema = pa.schema([(name, pa.string()) for name in layout.columns])

    def rows() -> Iterator[Rows]:
        with path.open("rb") as file, io.TextIOWrapper(file, encoding) as text:
            for _ in range(layout.header_end):
                text.readline()
            line = layout.header_end + 1
            while block := _next_block(text):
                parsed = _parse_regular(block, layout) or _parse_any(block, text, layout, line)
                columns, heights, problems = parsed
                starts = line + np.cumsum(heights) - heights
                line += int(heights.sum())
                cells = pa.RecordBatch.from_arrays(columns, schema=schema)
                yield _without_empty(Rows(cells, starts, problems, file.tell(), {}))

    return Table(schema, roles_of(layout.columns), "line", rows)


def _check_first_lines(text: TextIO) -> None:
    """Refuse what is past a limit before the search for the header splits it."""
    widest = 0
    for _ in range(_SAMPLED_LINES):
        line = _line(text)
        if not widest:
            widest = max(map(re.sub(r'"[^"]*"', "", line).count, _DELIMITERS))
            check_columns(widest + 1)


def _layout_of(text: TextIO) -> Layout:
    """Find the delimiter and the header: the row with most known headings, below any title."""
    lines = list(islice(text, _SAMPLED_LINES))
    declared = _DECLARATION.match(lines[0]) if lines else None
    known = declared and declared[1].isascii() and declared[1] != '"'
    candidates = []
    for delimiter in declared[1] if declared and known else _DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter)
        for cells in reader:
            if any(cell.strip() for cell in cells) and not (declared and reader.line_num == 1):
                rank = (header_score(cells), -reader.line_num, len(cells))
                candidates.append((rank, delimiter, cells, reader.line_num))
    if not candidates:
        raise InputError("it is empty.")
    _, delimiter, header, end = max(candidates, key=lambda candidate: candidate[0])
    sample = [cells for cells in csv.reader(lines[end:], delimiter=delimiter) if cells]
    while not header[-1].strip() and not any("".join(r[len(header) - 1 :]).strip() for r in sample):
        header.pop()
    width = max(len(header), len(sample[0]) if sample else 0)
    return Layout(delimiter, [name.strip("\ufeff \t\n\xa0") for name in header], end, width)


def _line(text: TextIO) -> str:
    line = text.readline(LONGEST_CELL + 2)
    if len(line) > LONGEST_CELL + 1:
        raise too_long("a line")
    return line


def _next_block(text: TextIO) -> str:
    parts = [text.read(BLOCK_CHARACTERS), _line(text)]
    quotes = sum(part.count('"') for part in parts if '"' in part)
    while quotes % 2 and len(parts) < _LINES_TO_CLOSE_A_QUOTE:
        parts.append(_line(text))
        quotes += parts[-1].count('"')
    block = "".join(parts)
    return block + "\n" if block and not block.endswith("\n") else block


def _well_quoted(text: str, delimiter: str) -> bool:
    end = rf"\x{ord(delimiter):02x}\n"
    pattern = rf'^(?:(?:"(?:[^"]|"")*" *|[^"{end}][^{end}]*|)[{end}])*$'
    return pc.match_substring_regex(pa.array([text], pa.string()), pattern)[0].as_py()


def _parse_regular(block: str, layout: Layout) -> Parsed | None:
    quoted = '"' in block
    if quoted and not _well_quoted(block, layout.delimiter):
        return None
    data, names = block.encode(), [str(number) for number in range(layout.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(data) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=layout.delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if any(pc.any(pc.not_equal(extra, "")).as_py() for extra in columns[len(layout.columns) :]):
        return None
    heights = np.ones(table.num_rows, np.int64)
    if quoted and data.count(b"\n") != table.num_rows:
        heights += sum(pc.count_substring(column, "\n").to_numpy() for column in columns)
    return columns[: len(layout.columns)], heights, {}


def _parse_any(block: str, rest: TextIO, layout: Layout, first_line: int) -> Parsed:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in chain(io.StringIO(block), iter(rest.readline, "")):
            taken.append(line.removesuffix("\n") + "\n")
            yield taken[-1]

    reader = csv.reader(lines(), delimiter=layout.delimiter)
    width, line_count = len(layout.columns), block.count("\n")
    rows: list[list[str]] = []
    heights, problems = [], {}
    while reader.line_num < line_count:
        line = first_line + reader.line_num
        taken.clear()
        try:
            cells = next(reader)
        except csv.Error as error:
            raise _open_quote(line) from error
        spans_lines = len(taken) > 1 or (cells and "\n" in cells[-1])
        if spans_lines and not _well_quoted("".join(taken), layout.delimiter):
            raise _open_quote(line)
        if len(cells) != width:
            if "".join(cells[width:]).strip():
                problems[len(rows)] = (
                    f"it has {len(cells)} cells and the header has {width} "
                    f"(put quotes around a cell that contains {layout.delimiter!r})"
                )
            cells = cells[:width] + [""] * (width - len(cells))
        rows.append(cells)
        heights.append(len(taken))
    columns = [pa.array(column, pa.string()) for column in zip(*rows, strict=True)]
    return columns, np.array(heights, np.int64), problems


def _open_quote(line: int) -> InputError:
    return InputError(f'line {line} opens a quote (") that is not closed at the end of its cell.')


def _without_empty(rows: Rows) -> Rows:
    filled = np.zeros(len(rows.line), bool)
    filled[list(rows.problems)] = True
    for column in rows.cells.columns:
        filled |= pc.binary_length(pc.utf8_trim_whitespace(column)).to_numpy() > 0
        if filled.all():
            return rows
    position = np.cumsum(filled) - 1
    problems = {int(position[row]): problem for row, problem in rows.problems.items()}
    return rows._replace(cells=rows.cells.filter(filled), line=rows.line[filled], problems=problems)
