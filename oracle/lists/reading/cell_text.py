"""A cell of any type as the text that its user sees."""

import json
import math
from typing import Any

_EXACT_BELOW = 2.0**53


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip("\0").strip()
    if cell is None or isinstance(cell, bytes) or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    # One gap makes pandas keep a column of ids or counts as floats.
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT_BELOW:
        return str(int(cell))
    if isinstance(cell, list | tuple):
        return ";".join(map(cell_text, cell))
    if isinstance(cell, bool | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return str(cell)
