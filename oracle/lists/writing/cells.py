"""Parquet's types, in the formats that have only text and numbers."""

from typing import Any

import orjson
import pyarrow as pa


def json_bytes(value: Any) -> bytes:
    return orjson.dumps(value, default=_as_text)


def is_number(column: Any) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def text_column(column: Any) -> Any:
    """Write dates in ISO 8601, bytes in hexadecimal, and lists and records as JSON."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return text_column(column.dictionary_decode())
    if pa.types.is_nested(kind):
        return _each(column, lambda value: json_bytes(value).decode())
    if "binary" in str(kind) or pa.types.is_duration(kind) or hasattr(kind, "storage_type"):
        return _each(column, _as_text)
    return column.cast(pa.string())


def json_values(column: Any) -> list[Any]:
    native = is_number(column) or pa.types.is_boolean(column.type)
    return (
        column if native or pa.types.is_nested(column.type) else text_column(column)
    ).to_pylist()


def _each(column: Any, spell: Any) -> Any:
    values = column.to_pylist()
    return pa.array([None if value is None else spell(value) for value in values], pa.string())


def _as_text(value: Any) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)
