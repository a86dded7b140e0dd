"""Values as the text that their author sees, and tables of such text."""

import datetime
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from oracle.lists.reading.formats.limits import check_area


def text_of(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        if math.isnan(number := float(value)):
            return ""
        return str(int(number) if number.is_integer() and abs(number) < 2**53 else value)
    if isinstance(value, list | tuple):
        return ";".join(map(text_of, value))
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def text_columns(records: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    keys = dict.fromkeys(key for record in records for key in record)
    check_area(len(records), len(keys))
    return {key: pa.array([record.get(key, "") for record in records], pa.string()) for key in keys}
