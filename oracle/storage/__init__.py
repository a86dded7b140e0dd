"""The oracle file: plain containers and arrays, written whole and read by mapping."""

from oracle.storage.file import FORMAT_VERSION, check_file, content_hash, read_file, write_file

__all__ = ["FORMAT_VERSION", "check_file", "content_hash", "read_file", "write_file"]
