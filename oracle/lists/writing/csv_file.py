"""CSV that is safe to open in a spreadsheet.

pyarrow's writer quotes every text or none. The user's cells are all text, coordinates too, and
should come back as they were typed.
"""

from collections.abc import Iterable
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from oracle.lists.writing.blocks import Block, Layout
from oracle.lists.writing.cells import is_number, text_column

_LIKE_A_FORMULA = r"^(?:[\t\r\n]|[\s\p{Z}]*[-=+@＝＋－＠])"
_NEGATIVE_NUMBER = r"^ *-[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%? *$"
# Some spreadsheets split at semicolons or tabs, and what follows one would start a cell.
_NEEDS_QUOTES = ',";\t\r\n'


def write_csv(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    header = _cells(pa.array(layout.schema.names, pa.string())).to_pylist()
    stream.write(f"{','.join(header)}\n".encode())
    for block in blocks:
        *cells, last = map(_cells, block.columns)
        lines = pc.binary_join_element_wise(
            *cells, pc.binary_join_element_wise(last, "\n", ""), ","
        )
        stream.write(_joined(lines))


def _cells(column: Any) -> Any:
    text = text_column(column).fill_null("")
    return text if is_number(column) else _quoted(_defused(text))


def _defused(text: Any) -> Any:
    risky = pc.match_substring_regex(text, _LIKE_A_FORMULA)
    if not risky.true_count:
        return text
    risky = pc.and_not(risky, pc.match_substring_regex(text, _NEGATIVE_NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)


def _quoted(text: Any) -> Any:
    everything = _joined(text).to_pybytes()
    if not any(mark in everything for mark in _NEEDS_QUOTES.encode()):
        return text
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f"[{_NEEDS_QUOTES}]"), quoted, text)


def _joined(text: Any) -> Any:
    """All the cells of a column, end to end, as a pyarrow buffer."""
    return pc.binary_join(pa.ListArray.from_arrays([0, len(text)], text), "")[0].as_buffer()
