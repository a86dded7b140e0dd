"""The frames of a PBF file, and their compression."""

import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from oracle.ingest.sources.pbf.wire import SIZED, Bytes, Messages, field_head

_MOST_HEADER_BYTES = 1 << 16
_MOST_BLOB_BYTES = 1 << 25
_RAW, _ZLIB = 1, 3
_OTHER_COMPRESSIONS = range(4, 8)  # lzma, bzip2, LZ4 and zstd
_STRINGS_KEY, _GROUP_KEY = 1 << 3 | SIZED, 2 << 3 | SIZED
_TWO_FIELD_HEADS = 40


class Frame(NamedTuple):
    """Where in the file a blob lies."""

    start: int
    size: int

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return _exactly(file, self.size)


def frames_of(file: BinaryIO) -> Iterator[Frame]:
    """Give the header's frame, and then those of the data."""
    at, end, expected = 0, file.seek(0, 2), b"OSMHeader"
    while at < end:
        file.seek(at)
        header_size = int.from_bytes(_exactly(file, 4))
        if header_size > _MOST_HEADER_BYTES:
            raise ValueError("a block's header is over the format's limit of 64 KiB")
        header = Messages.of(_exactly(file, header_size))
        if header.each(1).texts() != [expected]:
            raise ValueError(f"a block is not of the type {expected.decode()}")
        frame = Frame(file.tell(), _within_limit(header.number(3)[0]))
        at, expected = frame.start + frame.size, b"OSMData"
        if at > end:
            raise ValueError("it ends within a block")
        yield frame


def is_decodable(content: bytes) -> bool:
    """Tell whether a blob is free of the compressions that are left to libosmium."""
    blob = Messages.of(content)
    return not any(blob.each(field).total for field in _OTHER_COMPRESSIONS)


def inflated(content: bytes) -> Messages:
    """Give the one message that a blob holds."""
    data, size = _payload(content)
    if size is not None:
        stream = zlib.decompressobj()
        data = stream.decompress(data, size + 1)
        if len(data) != size or not stream.eof:
            raise ValueError("a block is not of the size that it states")
    return Messages.of(data)


def field_of_only_group(content: bytes) -> int | None:
    """Give the first field in a block that is strings and one group, inflating only the strings.

    Give None for any other block. Most writers make none but these.
    """
    data, size = _payload(content)
    if size is None or size < _TWO_FIELD_HEADS:
        return None
    key, length, start = field_head(_beginning(data, _TWO_FIELD_HEADS), 0)
    if key != _STRINGS_KEY or not 0 <= length <= size - start - _TWO_FIELD_HEADS:
        return None
    head = _beginning(data, start + length + _TWO_FIELD_HEADS)
    key, length, start = field_head(head, start + length)
    return field_head(head, start)[0] >> 3 if (key, start + length) == (_GROUP_KEY, size) else None


def _beginning(packed: bytes, size: int) -> Bytes:
    return np.frombuffer(zlib.decompressobj().decompress(packed, size), np.uint8)


def _payload(content: bytes) -> tuple[bytes, int | None]:
    """Give a blob's data, and the size that it inflates to if it is compressed."""
    blob = Messages.of(content)
    raw, packed = blob.each(_RAW).texts(), blob.each(_ZLIB).texts()
    if len(raw) + len(packed) != 1:
        raise ValueError("a block has no data, or has it twice")
    return (raw[0], None) if raw else (packed[0], _within_limit(blob.number(2)[0]))


def _within_limit(size: int) -> int:
    if not 0 <= size <= _MOST_BLOB_BYTES:
        raise ValueError("a block is over the format's limit of 32 MiB")
    return int(size)


def _exactly(file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise ValueError("it ends within a block")
    return content
