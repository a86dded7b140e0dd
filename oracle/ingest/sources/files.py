"""Undoes a map file's compression and text encoding, and explains a failure to read it."""

import bz2
import codecs
import gzip
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from shutil import copyfileobj
from tempfile import gettempdir
from xml.etree.ElementTree import ParseError

import osmium

from oracle.errors import InputError

_HEAD_BYTES = 1 << 16
DAMAGED = "is cut off or damaged ({}): download or export it again"


def head_of(path: Path) -> bytes:
    """Give enough of a file to tell its format."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def unpacked_head_of(path: Path) -> bytes:
    with _unpacking(path) or path.open("rb") as file:
        return file.read(_HEAD_BYTES)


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
            blocks = codecs.iterdecode(iter(lambda: content.read(_HEAD_BYTES), b""), encoding)
            file.write(re.sub(r"^\s*<\?xml[^>]*>", "", next(blocks, "")))
            file.writelines(blocks)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{name} cannot be decoded as {encoding}: it is cut off, or must be saved as UTF-8."
        ) from None
    return target


@contextmanager
def explained(name: Path | str) -> Iterator[None]:
    """Turn whatever goes wrong in reading a map file into one line that names the file."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name} does not exist: check the path.") from None
    except (OSError, EOFError, zlib.error, RuntimeError, ValueError, ParseError) as error:
        raise InputError(f"{name} {_explain(error)}.") from error
    except osmium.InvalidLocationError as error:
        raise InputError(f"{name} has a coordinate that is not in degrees: {error}.") from error


def _explain(error: Exception) -> str:
    cause = " ".join(str(error).split())
    if "Write failed" in cause or "No space left" in cause:
        return f"cannot be unpacked in {gettempdir()} ({cause}): free space there, or set TMPDIR"
    if "not valid UTF-8" in cause:
        return "is cut off, or is not in UTF-8: download it again, or save it as UTF-8"
    if "invalid token" in cause:
        return DAMAGED.format(cause) + ", or, if it was edited, save it as UTF-8"
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror}"
    return DAMAGED.format(cause)
