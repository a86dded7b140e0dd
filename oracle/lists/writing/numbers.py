"""Finds the columns of text that hold nothing but numbers, and converts them."""

from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

# A leading zero or plus marks a code or a telephone number. Floats keep 15 digits of a whole one.
_WHOLE = r"-?(?:0|[1-9]\d{0,14})"
_FORMS = {
    "whole": r"-?(?:0|[1-9]\d{0,17})",
    "point": rf"{_WHOLE}(?:\.\d+)?(?:[eE][-+]\d\d?)?",
    "comma": rf"{_WHOLE}(?:,\d+)?",
    "thousands": r"0|-?[1-9]\d{0,2}(?:[.,]\d{3})?",
}


def number_types(schema: Any, batches: Iterable[Any]) -> dict[int, Any]:
    """Give the type of each such column, by its position."""
    texts = (pa.string(), pa.large_string())
    forms = {n: set(_FORMS) for n, field in enumerate(schema) if field.type in texts}
    filled = set()
    for batch in batches:
        for n, possible in forms.items():
            if possible and len(cells := _trimmed(batch.column(n)).drop_null()):
                filled.add(n)
                forms[n] = {form for form in possible if _all_match(cells, _FORMS[form])}
    types = {n: pa.int64() for n in filled if "whole" in forms[n]}
    others = {n: forms[n] for n in filled - types.keys() if forms[n] & {"point", "comma"}}
    has_commas = any("comma" in found for found in others.values())
    for n, found in others.items():
        # 1,250 may be a thousand times 1.25, and so may 1.250 in a list that has such commas.
        if not (has_commas and "thousands" in found):
            types[n] = pa.float64()
    return dict(sorted(types.items()))


def as_numbers(column: Any, kind: Any) -> Any:
    return pc.replace_substring(_trimmed(column), ",", ".").cast(kind)


def _trimmed(column: Any) -> Any:
    text = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(text, ""), None, text)


def _all_match(cells: Any, form: str) -> bool:
    return not pc.match_substring_regex(cells, f"^(?:{form})$").false_count
