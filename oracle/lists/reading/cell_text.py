"""A cell of any type as the text that its user sees."""

import datetime
import json
import math
from typing import Any

import numpy as np

_EXACT_BELOW = 2.0**53


def cell_text(cell: Any) -> str:
    return "" if isinstance(cell, bytes) else text_of(cell).strip("\0").strip()


def text_of(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        if math.isnan(number := float(value)):
            return ""
        # Workbooks keep ids and counts as floats, and so does pandas if a column has one gap.
        return str(int(number) if number.is_integer() and abs(number) < _EXACT_BELOW else value)
    if isinstance(value, list | tuple):
        return ";".join(map(text_of, value))
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
