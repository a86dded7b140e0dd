"""Named rows of integers in a buffer that one process writes and any may read.

A count costs one addition in memory. prometheus-client's own counters take a lock, and its
multiprocess mode needs a folder that someone else prepares and empties.
"""

import mmap

CELLS = 16
_NAME_BYTES = 128
_ROW_BYTES = _NAME_BYTES + 8 * CELLS
_ROWS = 1024
_NOTE_BYTES = 128
_ROWS_START = 8 + _NOTE_BYTES
SHEET_BYTES = _ROWS_START + _ROWS * _ROW_BYTES


class Sheet:
    """The number of rows in use, a note, and the rows. All zeros is an empty sheet."""

    def __init__(self, buffer: bytes | bytearray | mmap.mmap) -> None:
        self._bytes = memoryview(buffer)
        self._used = self._bytes[:8].cast("q")
        self._note = self._bytes[8:_ROWS_START]

    @property
    def note(self) -> str:
        """What is true of the writer now, and ends with it."""
        return _text(self._note)

    @note.setter
    def note(self, text: str) -> None:
        self._note[:] = text.encode().ljust(_NOTE_BYTES, b"\0")

    def rows(self) -> dict[str, memoryview]:
        return {_text(name): cells for name, cells in map(self._row_at, range(self._used[0]))}

    def row(self, name: str) -> memoryview:
        """Find or add a row. That is slow, so keep it."""
        if (cells := self.rows().get(name)) is not None:
            return cells
        field, cells = self._row_at(self._used[0])
        field[:] = name.encode().ljust(_NAME_BYTES, b"\0")
        # Last, so that a reader never meets half a name.
        self._used[0] += 1
        return cells

    def _row_at(self, index: int) -> tuple[memoryview, memoryview]:
        start = _ROWS_START + index * _ROW_BYTES
        row = self._bytes[start : start + _ROW_BYTES]
        return row[:_NAME_BYTES], row[_NAME_BYTES:].cast("q")


def _text(field: memoryview) -> str:
    return bytes(field).rstrip(b"\0").decode()
