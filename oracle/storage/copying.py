"""Copies an oracle file and checks the copy as it grows, each on a core of its own."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from xxhash import xxh3_64

from oracle.storage.header import HEADER_BYTES, damaged, unpack_header

_PIECE_BYTES = 16 << 20
_BLOCK_BYTES = 1 << 18


def check_file(source: BinaryIO, copy_to: Path | None = None) -> None:
    """Raise OracleFileError unless an open oracle file is whole and unaltered.

    With `copy_to`, a new file, it is the copy that is checked, so that no write to the source can
    spoil it. The copy is not synced to disk, and is left where it is even if it is bad.
    """
    size = os.fstat(source.fileno()).st_size
    source.seek(0)
    header = source.read(HEADER_BYTES)
    expected, checksum = unpack_header(header, size, source.name).body_checksum, xxh3_64()
    if copy_to is None:
        _digest(source, size, checksum)
    else:
        with copy_to.open("xb") as copy, copy_to.open("rb", buffering=0) as copied:
            copied.seek(HEADER_BYTES)
            starts, copier = range(0, size, _PIECE_BYTES), ThreadPoolExecutor(1)
            try:
                for end in copier.map(lambda start: _copy_piece(source, copy, start, size), starts):
                    _digest(copied, end, checksum)
            finally:
                copier.shutdown(cancel_futures=True)
            copy.seek(0)
            copy.write(header)  # The one that was checked, whatever the source has by now.
    if checksum.intdigest() != expected:
        raise damaged(source.name, "its checksum does not match")


def _copy_piece(source: BinaryIO, copy: BinaryIO, start: int, size: int) -> int:
    end = min(start + _PIECE_BYTES, size)
    # Linux copies without our help, though not between all file systems. A true fault recurs below.
    if copy_range := getattr(os, "copy_file_range", None):
        with suppress(OSError):
            start += copy_range(source.fileno(), copy.fileno(), end - start, start, start)
    source.seek(start)
    copy.seek(start)
    copy.write(source.read(end - start))
    copy.flush()
    return end


def _digest(stream: BinaryIO, end: int, checksum: xxh3_64) -> None:
    while block := stream.read(min(_BLOCK_BYTES, end - stream.tell())):
        checksum.update(block)
