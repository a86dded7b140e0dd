"""x"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Integers
from oracle.base.kernel import inner_kernel, kernel, step

Bytes = NDArray[np.uint8]

PLAIN, SIGNED, DELTAS = range(3)
"""How numbers are coded: as they are, with the sign in the last bit, or as signed differences."""
VARINT, SIZED = 0, 2
"""The last three bits of a field's key, which tell where the field ends."""
_EIGHT_BYTES, _FOUR_BYTES = 1, 5


class Messages(NamedTuple):
    """`total` messages, or strings, that lie in `data`."""

    data: Bytes
    spans: Integers
    """A row for each piece of a message: the message's number, the piece's start and its end."""
    total: int

    @classmethod
    def of(cls, content: bytes) -> "Messages":
        return cls(np.frombuffer(content, np.uint8), np.array([[0, 0, len(content)]], np.int64), 1)

    def each(self, field: int) -> "Messages":
        """Give all the messages or strings that a repeated field holds."""
        spans = _find(self.data, self.spans, field, False)
        spans[:, 0] = np.arange(len(spans))
        return Messages(self.data, spans, len(spans))

    def part(self, field: int) -> "Messages":
        """Give the message that each holds in a field. One that is absent is empty."""
        return self._replace(spans=_find(self.data, self.spans, field, False))

    def lists(self, field: int, coding: int = PLAIN) -> tuple[Integers, Integers]:
        """Give how many numbers each message has in a field, packed or not, and all of them."""
        return _numbers(self.data, _find(self.data, self.spans, field, True), self.total, coding)

    def number(self, field: int, default: int | None = None, coding: int = PLAIN) -> Integers:
        """Give each message's number in a field, which is required unless it has a default."""
        sizes, values = self.lists(field, coding)
        if default is None and not sizes.all():
            raise ValueError("a required field is missing")
        last = np.cumsum(sizes) * (sizes > 0)
        return np.append(default or 0, values)[last]

    def texts(self, rows: Integers | slice = slice(None)) -> list[bytes]:
        """Give the strings that `each` found, or some of them."""
        content = self.data.data
        return [bytes(content[start:end]) for _, start, end in self.spans[rows].tolist()]


@inner_kernel
def field_head(data: Bytes, at: int) -> tuple[int, int, int]:
    """Give the key and size of the sized field at `at`, and its start. Its end may be unread."""
    key, at = _varint(data, at, len(data))
    size, at = _varint(data, at, len(data))
    return key, size, at


@step
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    value = shift = 0
    while at < end and shift < 64:
        byte = int(np.int64(data[at]))
        value |= (byte & 127) << shift
        at += 1
        if byte < 128:
            return value, at
        shift += 7
    raise ValueError("a number has no end")


@step
def _field(data: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """Give the key of the field at `at`, and the start and end of its content."""
    key, start = _varint(data, at, end)
    form, size = key & 7, -1
    if form in (VARINT, SIZED):
        size, after = _varint(data, start, end)
        if form == VARINT:
            size = after - start
        else:
            start = after
    elif form in (_EIGHT_BYTES, _FOUR_BYTES):
        size = 8 if form == _EIGHT_BYTES else 4
    if key < 8 or size < 0 or size > end - start:
        raise ValueError("a field does not fit its message")
    return key, start, start + size


@kernel
def _find(data: Bytes, spans: Integers, field: int, holds_numbers: bool) -> Integers:
    found, count = np.empty((0, 3), np.int64), 0
    for filling in range(2):
        if filling:
            found, count = np.empty((count, 3), np.int64), 0
        for row in range(len(spans)):
            at, end = spans[row, 1], spans[row, 2]
            while at < end:
                key, start, at = _field(data, at, end)
                if key >> 3 != field:
                    continue
                if key & 7 != SIZED and not (holds_numbers and key & 7 == VARINT):
                    raise ValueError("a field is of the wrong type")
                if filling:
                    found[count, 0], found[count, 1], found[count, 2] = spans[row, 0], start, at
                count += 1
    return found


@kernel
def _numbers(data: Bytes, spans: Integers, total: int, coding: int) -> tuple[Integers, Integers]:
    room = 0
    for row in range(len(spans)):
        room += spans[row, 2] - spans[row, 1]
    sizes, values, count = np.empty(total, np.int64), np.empty(room, np.int64), 0
    for message in range(total):
        sizes[message] = 0
    for row in range(len(spans)):
        message, at, end, first = spans[row, 0], spans[row, 1], spans[row, 2], count
        previous = values[count - 1] if sizes[message] else 0
        while at < end:
            value, at = _varint(data, at, end)
            if coding != PLAIN:
                value = (value >> 1 & 0x7FFFFFFFFFFFFFFF) ^ -(value & 1)
            if coding == DELTAS:
                value = previous = previous + value
            values[count] = value
            count += 1
        sizes[message] += count - first
    return sizes, values[:count]
