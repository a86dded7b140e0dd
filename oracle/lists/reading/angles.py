"""Numbers and angles from cells, however they are spelled."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oracle.base.arrays import Floats

_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_SEXAGESIMAL = re.compile(
    r"""(?P<before>[NSEW+-]?)\ *(?P<degrees>\d{1,3})(?:\ *[°d:]\ *|\ +)
    (?:(?P<minutes>[0-5]?\d)(?:\ *['′’´m:]\ *|\ +)(?P<seconds>(?:[0-5]?\d(?:\.\d+)?|60(?:\.0+)?))
    \ *(?:["”]|['′’´]{2})?|(?P<fraction>[0-5]?\d(?:\.\d+)?)\ *['′’´]?)\ *(?P<after>[NSEW]?)""",
    re.VERBOSE | re.ASCII,
)


def numbers_of(column: Any, positive: str, negative: str) -> Floats:
    """NaN where a cell is no number. The letters name the hemispheres."""
    try:
        # A cast is slow for each cell that fails, so a column of decimal commas should fail early.
        column[:100].cast(pa.float64())
        return _floats(column)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # No coordinate in degrees has thousands, so a comma can only be the decimal sign.
        text = pc.replace_substring(texts_of(column), ",", ".")
    odd = pc.invert(pc.match_substring_regex(text, _PLAIN_NUMBER).fill_null(False))
    respelled = _respelled(text.filter(odd), positive, negative)
    plain = pc.match_substring_regex(respelled, _PLAIN_NUMBER)
    numbers = _floats(pc.replace_with_mask(text, odd, pc.if_else(plain, respelled, None)))
    angular = pc.match_substring_regex(respelled, r"^.{1,8}[°d: ] *\d").fill_null(False)
    rows = np.flatnonzero(odd.to_numpy(zero_copy_only=False))
    numbers[rows[angular.to_numpy(zero_copy_only=False)]] = [
        _with_minutes(cell, positive, negative) for cell in respelled.filter(angular).to_pylist()
    ]
    return numbers


def texts_of(column: Any) -> Any:
    """Null where a cell, such as a picture or a nested record, has no text."""
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.nulls(len(column), pa.string())


def _floats(column: Any) -> Floats:
    return column.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _respelled(text: Any, positive: str, negative: str) -> Any:
    text = pc.utf8_normalize(pc.replace_substring_regex(text, "[º˚]", "°"), "NFKC")
    for pattern, replacement in (
        (r"^[\s\p{Cf}']+|[\s\p{Cf}°]+$", ""),
        (r"^[−–‐]", "-"),
        (rf"^(?:([\d.]+)[ °]*{positive}|{positive} *([\d.]+))$", r"\1\2"),
        (rf"^(?:([\d.]+)[ °]*{negative}|{negative} *([\d.]+))$", r"-\1\2"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _with_minutes(cell: str, positive: str, negative: str) -> float:
    parts = _SEXAGESIMAL.fullmatch(cell)
    # Two bare numbers, as in "47 14", may as well have lost their decimal sign.
    if not parts or re.fullmatch(r"[+-]?\d+ +[\d.]+", cell):
        return np.nan
    sign = parts["before"] + parts["after"]
    if sign not in ("", "+", "-", positive, negative):
        return np.nan
    minutes = float(parts["minutes"] or parts["fraction"]) + float(parts["seconds"] or 0) / 60
    return (int(parts["degrees"]) + minutes / 60) * (-1 if sign in ("-", negative) else 1)
