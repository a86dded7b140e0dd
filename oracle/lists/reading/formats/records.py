"""Records, from JSON or Python, as a table of text. Nested objects give names with dots."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from oracle.errors import InputError
from oracle.lists.reading.cell_text import text_of
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.limits import check_columns
from oracle.lists.reading.formats.shapes import shapes_of_geojson, system_of, text_features
from oracle.lists.reading.formats.texts import text_columns
from oracle.lists.reading.table import Rows, Table

_WRAPPERS = {"tags", "properties", "attributes", "fields", "center"}
"""Keys under which Overpass, ArcGIS and data portals keep a record's own values."""


def records_table(records: Sequence[Any], crs: Any, size: int, declared: Any = None) -> Table:
    if not records:
        raise InputError("it is empty.")
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise InputError(f"record {number} is not an object with keys, such as lat and lon.")
    if declared:
        records = [_from_esri(record) for record in records]
    shaped = dict.fromkeys(key for r in records for key, value in r.items() if _geometry(value))
    check_columns(len(shaped))
    if len(shaped) == 1 or "geometry" in shaped:
        key = "geometry" if "geometry" in shaped else next(iter(shaped))
        shapes = shapes_of_geojson([_geometry(record.get(key)) for record in records])
        rest = [_flat({k: v for k, v in record.items() if k != key}) for record in records]
        return text_features(rest, shapes, system_of(shapes, declared, crs), size)
    columns = text_columns([_flat(record) for record in records])
    cells = pa.RecordBatch.from_arrays([*columns.values()], _with_plain_axes(list(columns)))
    rows = Rows(cells, np.arange(len(cells)) + 1, {}, size, {})
    return Table(cells.schema, roles_of(cells.schema.names), "record", lambda: iter([rows]))


def locates(record: Mapping[str, Any]) -> bool:
    check_columns(len(names := list(_flat(record))))
    return any(map(_geometry, record.values())) or roles_of(_with_plain_axes(names)).has_coordinates


def _geometry(value: Any) -> Any:
    if isinstance(value, str):
        return None
    value = getattr(value, "__geo_interface__", value)
    return value if isinstance(value, dict) and "type" in value and "coordinates" in value else None


def _from_esri(record: Mapping[str, Any]) -> Mapping[str, Any]:
    given = record.get("geometry")
    if not isinstance(given, dict):
        return record
    kind, coordinates = "Point", [given.get("x"), given.get("y")]
    if lines := given.get("rings") or given.get("paths"):
        kind, coordinates = "MultiLineString", lines
    return {**record, "geometry": {"type": kind, "coordinates": coordinates}}


def _flat(record: Mapping[Any, Any]) -> dict[str, str]:
    flat = {}
    for key, value in record.items():
        if not isinstance(value, Mapping):
            flat[str(key)] = text_of(value)
            continue
        for name, text in _leaves(value, ""):
            is_own = key in _WRAPPERS and name not in record and name not in flat
            flat[name if is_own else f"{key}.{name}"] = text
    return flat


def _leaves(nested: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in nested.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", text_of(value)


def _with_plain_axes(names: list[str]) -> list[str]:
    """Shorten `location.lat` and `location.lng`, if they are the only such pair."""
    leaves = [name.rpartition(".")[2] for name in names]
    roles = roles_of(leaves)
    axes = (roles.lat, roles.lon)
    if (
        not roles.has_coordinates
        or roles_of(
            [leaf for column, leaf in enumerate(leaves) if column not in axes]
        ).has_coordinates
    ):
        return names
    return [leaves[column] if column in axes else name for column, name in enumerate(names)]
