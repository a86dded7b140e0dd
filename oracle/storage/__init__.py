"""The oracle file: plain containers and arrays, written whole and read by mapping."""

from oracle.storage.copying import check_file
from oracle.storage.file import content_hash, read_file, write_file
from oracle.storage.header import FORMAT_VERSION

__all__ = ["FORMAT_VERSION", "check_file", "content_hash", "read_file", "write_file"]
