"""Undo a file's compression and text encoding."""

import bz2
import codecs
import gzip
import json
import re
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from shutil import copyfileobj

from oracle.errors import InputError

HEAD_BYTES = 1 << 16


def head_of(path: Path) -> bytes:
    """Give enough of a file to tell its format."""
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def unpacked_head_of(path: Path) -> bytes:
    with _unpacking(path) or path.open("rb") as file:
        return file.read(HEAD_BYTES)


def unpacked(path: Path, target: Path) -> Path:
    """Give the file itself, or `target` with its content if it is in gzip or bzip2."""
    packed = _unpacking(path)
    if packed is None:
        return path
    with packed, target.open("wb") as plain:
        copyfileobj(packed, plain)
    return target


def _unpacking(path: Path) -> BufferedIOBase | None:
    head = head_of(path)
    if head.startswith(b"BZh"):
        return bz2.open(path)
    return gzip.open(path) if head.startswith(b"\x1f\x8b") else None


def as_utf8(name: Path, path: Path, target: Path) -> Path:
    """Give the text file itself, or `target` with its text in UTF-8 and no XML declaration."""
    head = head_of(path)
    # An editor that saves as UTF-16 leaves the declaration as it was, so the bytes count for more.
    encoding: str = json.detect_encoding(head)
    if encoding == "utf-8":
        declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head)
        if declared and not declared[1].lower().startswith(b"utf"):
            encoding = declared[1].decode()
        elif not re.match(rb"""\s+<\?xml|<\?xml[^>]*["'](?i:utf(?!-8))""", head):
            return path
    try:
        b" ".decode(encoding, "ignore")  # Refuses the codecs that are not for text.
        with path.open("rb") as content, target.open("w", encoding="utf-8", newline="") as file:
            blocks = codecs.iterdecode(_blocks(content), encoding)
            file.write(re.sub(r"^\s*<\?xml[^>]*>", "", next(blocks, "")))
            file.writelines(blocks)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{name} cannot be decoded as {encoding}: it is cut off, or must be saved as UTF-8."
        ) from None
    return target


def _blocks(content: BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: content.read(HEAD_BYTES), b"")
