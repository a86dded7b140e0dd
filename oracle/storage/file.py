"""Writing, mapping and checking an oracle file.

A file holds a header, the size of each array, a pickle, and then the arrays. The header tells a
damaged file from a newer one. The pickle names no class or function, so loading runs no code.
"""

import io
import mmap
import os
import pickle
import stat
import struct
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, NoReturn

import numpy as np
from xxhash import xxh3_64, xxh3_64_intdigest, xxh3_128

from oracle.base.files import replacing
from oracle.errors import OracleFileError
from oracle.storage.migration import upgraded

FORMAT_VERSION = 3

# The line ends reveal a transfer in text mode, as those of PNG do.
_MAGIC = b"\x89NEARMOST\r\n\x1a"

# Every format version keeps this layout, so that any release can name a newer file as such.
_FIELDS = struct.Struct("<12sIQQQQ")
_CHECKSUM = struct.Struct("<Q")
HEADER_BYTES = _FIELDS.size + _CHECKSUM.size

_ALIGNMENT = 64
"""Each array starts on a cache line."""


class Header(NamedTuple):
    format_version: int
    file_bytes: int
    pickle_bytes: int
    buffer_count: int
    body_checksum: int
    """Of all that follows the header."""


def pack_header(header: Header) -> bytes:
    fields = _FIELDS.pack(_MAGIC, *header)
    return fields + _CHECKSUM.pack(xxh3_64_intdigest(fields))


def _unpack_header(start: bytes, file_bytes: int, name: str) -> Header:
    """Check the first bytes of a file of the given size."""
    if not start:
        raise OracleFileError(f"{name} is empty.")
    if not _MAGIC.startswith(start[: len(_MAGIC)]):
        raise OracleFileError(
            f"{name} is not an oracle file. `nearmost build` makes one from a map."
        )
    if len(start) < HEADER_BYTES:
        raise OracleFileError(f"{name} is cut off after {file_bytes} bytes. Copy it again.")
    header = Header(*_FIELDS.unpack_from(start)[1:])
    if pack_header(header) != start:
        raise _damaged(name, "the checksum of its header does not match")
    if header.format_version > FORMAT_VERSION:
        raise OracleFileError(
            f"{name} has format version {header.format_version}, which is newer than this release "
            f"reads ({FORMAT_VERSION}). Upgrade Nearmost, or build the file again."
        )
    if file_bytes < header.file_bytes:
        raise OracleFileError(
            f"{name} is cut off: it has {file_bytes:,} of {header.file_bytes:,} bytes. "
            "Copy it again."
        )
    if file_bytes > header.file_bytes:
        raise _damaged(name, f"{file_bytes - header.file_bytes:,} bytes were added to its end")
    return header


def _damaged(name: str, symptom: str) -> OracleFileError:
    return OracleFileError(f"{name} is damaged or altered: {symptom}. Copy or build it again.")


def content_hash(tree: Any) -> str:
    """Give twelve hexadecimal digits that change whenever the tree's content does."""
    digest = xxh3_128()
    for part in _body(*_pickled(tree)):
        digest.update(part)
    return digest.hexdigest()[:12]


def write_file(path: Path, tree: Any) -> None:
    """Store nested dicts, lists, scalars and arrays. A failure leaves the path as it was."""
    data, buffers = _pickled(tree)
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
            header = _unpack_header(stream.read(HEADER_BYTES), size, str(path))
            content = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError as error:
        raise OracleFileError(f"Cannot read {path}: {error.strerror}.") from error
    if check and xxh3_64_intdigest(content[HEADER_BYTES:]) != header.body_checksum:
        raise _damaged(str(path), "its checksum does not match")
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
        yield bytes(-position % _ALIGNMENT)
        yield buffer
        position += -position % _ALIGNMENT + len(buffer)


def _tree(content: memoryview, header: Header) -> Any:
    sizes = struct.Struct(f"<{header.buffer_count}Q")
    start = HEADER_BYTES + sizes.size
    position = end = start + header.pickle_bytes
    buffers = []
    for size in sizes.unpack_from(content, HEADER_BYTES):
        position += -position % _ALIGNMENT
        buffers.append(content[position : position + size])
        position += size
    return _unpickled(content[start:end], buffers)


_PIECE_BYTES = 16 << 20
_BLOCK_BYTES = 1 << 18


def check_file(source: BinaryIO, copy_to: Path | None = None) -> None:
    """Raise OracleFileError unless an open oracle file is whole and unaltered.

    With `copy_to`, a new file, it is the copy that is checked, so that no write to the source can
    spoil it. One thread copies while another checks. The copy is not synced to disk, and is left
    where it is even if it is bad.
    """
    size = os.fstat(source.fileno()).st_size
    source.seek(0)
    header = source.read(HEADER_BYTES)
    expected, checksum = _unpack_header(header, size, source.name).body_checksum, xxh3_64()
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
        raise _damaged(source.name, "its checksum does not match")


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


_ARRAY, _AGAIN = b"array", b"again"
_ELEMENT_TYPES = {"|b1", "|u1", "<u2", "<i2", "<i4", "<u4", "<i8", "<u8", "<f8"}


def _pickled(tree: Any) -> tuple[bytes, list[memoryview]]:
    """Give the pickle of nested dicts, lists, scalars and arrays, and the arrays' bytes."""
    stream = io.BytesIO()
    buffers: list[pickle.PickleBuffer] = []
    pickler = pickle.Pickler(stream, protocol=5, buffer_callback=buffers.append)
    # With the memo, the bytes would depend on which equal strings happen to be one object.
    pickler.fast = True
    pickler.dump(_without_arrays(tree, {}))
    return stream.getvalue(), [buffer.raw() for buffer in buffers]


def _unpickled(data: memoryview, buffers: Sequence[memoryview]) -> Any:
    """Undo `_pickled`. The arrays are views of the buffers."""
    return _with_arrays(_PlainUnpickler(io.BytesIO(data), buffers=buffers).load(), [])


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"it asks for the code {module[:50]}.{name[:50]}")


def _without_arrays(tree: Any, seen: dict[int, int]) -> Any:
    """An array that stands twice in the tree is stored once, and then named by its number."""
    if isinstance(tree, np.ndarray):
        if tree.dtype.str not in _ELEMENT_TYPES:
            raise TypeError(f"an array of {tree.dtype.str} cannot be stored")
        if tree.size:
            if id(tree) in seen:
                return (_AGAIN, seen[id(tree)])
            seen[id(tree)] = len(seen)
        content = np.ascontiguousarray(tree).reshape(-1).view(np.uint8)
        return (_ARRAY, tree.dtype.str, tree.shape, pickle.PickleBuffer(content.data.toreadonly()))
    if isinstance(tree, dict):
        return {key: _without_arrays(value, seen) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_without_arrays(value, seen) for value in tree]
    return tree


def _with_arrays(tree: Any, seen: list[Any]) -> Any:
    if isinstance(tree, tuple) and len(tree) == 2 and tree[0] == _AGAIN:
        return seen[tree[1]]
    if isinstance(tree, tuple) and len(tree) == 4 and isinstance(tree[3], memoryview):
        _, element_type, shape, content = tree
        if element_type not in _ELEMENT_TYPES:
            raise pickle.UnpicklingError("it holds an array of an unknown type")
        array = np.frombuffer(content, element_type).reshape(shape)
        seen += [array] if array.size else []
        return array
    if isinstance(tree, dict):
        return {key: _with_arrays(value, seen) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_with_arrays(value, seen) for value in tree]
    return tree
