"""The first bytes of an oracle file, which say what it is and let damage be told from age."""

import struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from oracle.errors import OracleFileError

FORMAT_VERSION = 2

# The line ends reveal a transfer in text mode, as those of PNG do.
MAGIC = b"\x89NEARMOST\r\n\x1a"

# Every format version keeps this layout, so that any release can name a newer file as such.
_FIELDS = struct.Struct("<12sIQQQQ")
_CHECKSUM = struct.Struct("<Q")
HEADER_BYTES = _FIELDS.size + _CHECKSUM.size


class Header(NamedTuple):
    format_version: int
    file_bytes: int
    pickle_bytes: int
    buffer_count: int
    body_checksum: int
    """Of all that follows the header."""


def pack_header(header: Header) -> bytes:
    fields = _FIELDS.pack(MAGIC, *header)
    return fields + _CHECKSUM.pack(xxh3_64_intdigest(fields))


def unpack_header(start: bytes, file_bytes: int, name: str) -> Header:
    """Check the first bytes of a file of the given size."""
    if not start:
        raise OracleFileError(f"{name} is empty.")
    if not MAGIC.startswith(start[: len(MAGIC)]):
        raise OracleFileError(
            f"{name} is not an oracle file. `nearmost build` makes one from a map."
        )
    if len(start) < HEADER_BYTES:
        raise OracleFileError(f"{name} is cut off after {file_bytes} bytes. Copy it again.")
    header = Header(*_FIELDS.unpack_from(start)[1:])
    if pack_header(header) != start:
        raise damaged(name, "the checksum of its header does not match")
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
        raise damaged(name, f"{file_bytes - header.file_bytes:,} bytes were added to its end")
    return header


def damaged(name: str, symptom: str) -> OracleFileError:
    return OracleFileError(f"{name} is damaged or altered: {symptom}. Copy or build it again.")
