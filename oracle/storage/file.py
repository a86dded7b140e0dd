"""Writing and mapping a file: the header, the size of each array, the pickle, then the arrays."""

import mmap
import os
import stat
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xxhash import xxh3_64, xxh3_64_intdigest, xxh3_128

from oracle.base.files import replacing
from oracle.errors import OracleFileError
from oracle.storage.header import (
    FORMAT_VERSION,
    HEADER_BYTES,
    Header,
    damaged,
    pack_header,
    unpack_header,
)
from oracle.storage.migration import upgraded
from oracle.storage.pickling import pickled, unpickled

ALIGNMENT = 64
"""Each array starts on a cache line."""


def content_hash(tree: Any) -> str:
    """Give twelve hexadecimal digits that change whenever the tree's content does."""
    digest = xxh3_128()
    for part in _body(*pickled(tree)):
        digest.update(part)
    return digest.hexdigest()[:12]


def write_file(path: Path, tree: Any) -> None:
    """Store nested dicts, lists, scalars and arrays. A failure leaves the path as it was."""
    data, buffers = pickled(tree)
    checksum = xxh3_64()
    try:
        with replacing(path) as stream:
            stream.seek(HEADER_BYTES)
            for part in _body(data, buffers):
                checksum.update(part)
                stream.write(part)
            header = Header(
                FORMAT_VERSION, stream.tell(), len(data), len(buffers), checksum.intdigest()
            )
            stream.seek(0)
            stream.write(pack_header(header))
    except OSError as error:
        raise OracleFileError(f"Cannot write {path}: {error.strerror}.") from error


def read_file(path: Path, check: bool = True) -> tuple[Any, int]:
    """Check a file. Give its tree, whose arrays are read-only views of it, and its format."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise OracleFileError(f"{path} is {kind}, not an oracle file.")
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            header = unpack_header(stream.read(HEADER_BYTES), size, str(path))
            content = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError as error:
        raise OracleFileError(f"Cannot read {path}: {error.strerror}.") from error
    if check and xxh3_64_intdigest(content[HEADER_BYTES:]) != header.body_checksum:
        raise damaged(str(path), "its checksum does not match")
    try:
        tree = _tree(content, header)
        return upgraded(tree, header.format_version), header.format_version
    except Exception as error:  # A pickle that another program wrote can raise anything.
        raise OracleFileError(f"{path} was not written by Nearmost: {error}.") from error


def _body(data: bytes, buffers: list[memoryview]) -> Iterator[bytes | memoryview]:
    sizes = struct.pack(f"<{len(buffers)}Q", *map(len, buffers))
    yield sizes
    yield data
    position = HEADER_BYTES + len(sizes) + len(data)
    for buffer in buffers:
        yield bytes(-position % ALIGNMENT)
        yield buffer
        position += -position % ALIGNMENT + len(buffer)


def _tree(content: memoryview, header: Header) -> Any:
    sizes = struct.Struct(f"<{header.buffer_count}Q")
    start = HEADER_BYTES + sizes.size
    position = end = start + header.pickle_bytes
    buffers = []
    for size in sizes.unpack_from(content, HEADER_BYTES):
        position += -position % ALIGNMENT
        buffers.append(content[position : position + size])
        position += size
    return unpickled(content[start:end], buffers)
