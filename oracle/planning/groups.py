"""The groups of people that `by` names, by one value for each row or by several."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from oracle.base.arrays import grouped, indexes
from oracle.errors import InvalidRequestError
from oracle.lists.reading.table import text_of

Group = Any
"""A group's name. With several columns, a tuple that has its value in each."""


def rows_by_group(by: Any, count: int) -> dict[Group, Any]:
    """Give the rows of each group, in the order of their names. A gap has the empty name."""
    columns = [_names(column, count) for column in _columns(by, count)]
    names: list[Group] = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    first, order = grouped(indexes([numbers[name] for name in names]), len(numbers))
    return {name: order[first[number] : first[number + 1]] for name, number in numbers.items()}


def group_json(group: Group) -> dict[str, Any]:
    """Give the members that name a group in JSON."""
    if isinstance(group, str):
        return {"group": group}
    return {"group": " / ".join(group), "values": list(group)}


def _columns(by: Any, count: int) -> list[Any]:
    if hasattr(by, "column_names"):  # A table of Arrow.
        return by.columns or [()]
    if isinstance(by, Mapping) or hasattr(by, "columns"):
        return [column for _, column in by.items()] or [()]
    if isinstance(by, list | tuple) and by and all(_is_column(one, count) for one in by):
        # As many plain lists as there are rows are the rows' own values.
        is_one = len(by) == count and all(isinstance(one, list | tuple | dict) for one in by)
        return [by] if is_one else list(by)
    return [by]


def _is_column(values: Any, count: int) -> bool:
    return (
        not isinstance(values, str | bytes) and hasattr(values, "__len__") and len(values) == count
    )


def _names(values: Any, count: int) -> list[str]:
    """Spell alike the names that differ only in how Unicode composes their letters."""
    if not _is_column(values, count):
        raise InvalidRequestError(f"by needs one value for each of the {count:,} rows.")
    names = list(map(text_of, values.to_pylist() if hasattr(values, "to_pylist") else values))
    composed = {name: unicodedata.normalize("NFC", name) for name in dict.fromkeys(names)}
    # A group is found under a spelling that the caller has.
    shown: dict[str, str] = {}
    for name, key in composed.items():
        shown.setdefault(key, key if key in composed else name)
    return [shown[composed[name]] for name in names]
