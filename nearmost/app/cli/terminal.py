"""Writes to the terminal. Names come from maps and users, so none may act as a control code."""

import io
import re
import sys
from collections.abc import Sequence
from typing import TextIO

import orjson

# Control codes, line separators, the marks that reorder text, and undecodable bytes.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with control codes spelt out as escapes."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def say(line: str) -> None:
    """Write one line of a command's result."""
    print(printable(line), flush=True)


def note(line: str) -> None:
    """Write one line of progress or one error."""
    print(printable(line), file=sys.stderr, flush=True)


def say_json(value: object) -> None:
    """Write the bytes that the service would send, in UTF-8 whatever the locale."""
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()


def say_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """Write rows in columns, each aligned by its character of `align`, `<` or `>`.

    Nothing is wrapped or cut to fit the window: half an id would look like another id.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, align, widths, strict=True)
        say("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())


def tolerate_any_text(stream: TextIO) -> None:
    """Write escapes, rather than fail, where the stream's encoding lacks a letter."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
