"""GeoJSON, and records from JSON or from Python, as a table of text.

Records may lie in an array, under a key, or one on each line. Nested objects give dotted names.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from oracle.base.globe import is_wgs84
from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.geometry import (
    ARE_RINGS,
    Number,
    Truth,
    shapes_of_geojson,
    system_of,
    text_columns,
    text_features,
    types_of,
)
from oracle.lists.reading.table import Rows, Table, check_columns, named, only, text_of

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e\ufeff]*")
_AS_GIVEN = json.JSONDecoder(parse_constant=lambda _: None)
_NUMBERS_AS_TEXT = json.JSONDecoder(
    parse_int=Number, parse_float=Number, parse_constant=lambda _: None
)
"""An id must keep its digits as they were typed."""


_WRAPPERS = {"tags", "properties", "attributes", "fields", "center"}
"""Keys under which Overpass, ArcGIS and data portals keep a record's own values."""


def open_json(path: Path, encoding: str, sheet: str | None, crs: Any) -> Table:
    documents, size = _documents(path, encoding, _NUMBERS_AS_TEXT), path.stat().st_size
    if any(map(is_geojson, documents)):
        return geojson_table(documents, crs, size, lambda: _documents(path, encoding, _AS_GIVEN))
    first = documents[0]
    if len(documents) > 1 or isinstance(first, list):
        records = [r for d in documents for r in (d if isinstance(d, list) else [d])]
        return records_table(records, crs, size)
    if first.get("type") == "Topology":
        raise InputError("it is TopoJSON. Export it as GeoJSON.")
    records = _wrapped(first, sheet)
    if is_geojson(records):
        return geojson_table([records], crs, size)
    return records_table(records, crs, size, _esri_system(first))


def _documents(path: Path, encoding: str, decoder: json.JSONDecoder) -> list[Any]:
    """Take one document or one on each line."""
    text, documents, end = path.read_text(encoding), [], 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, end)) and gap.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, gap.end())
        except ValueError as error:
            raise InputError(f"it is not valid JSON: {error}.") from error
        documents.append(document)
    return documents


def _wrapped(document: dict[str, Any], sheet: str | None) -> list[Any]:
    """The records under a key. A document without any is one record itself."""
    arrays = dict(_arrays(document, ""))
    if sheet is not None and arrays:
        return arrays[named(sheet, list(arrays), "list")]
    located = [key for key, records in arrays.items() if _locates(records[0])]
    if not arrays or (not located and _locates(document)):
        return [document]
    return arrays[only(located or list(arrays), "list")]


def _arrays(document: dict[str, Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _arrays(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield prefix + key, value


def _esri_system(document: dict[str, Any]) -> Any:
    system = document.get("spatialReference")
    if not isinstance(system, dict):
        return None
    code = str(system.get("latestWkid") or system.get("wkid") or "")
    return f"{'ESRI' if len(code) > 5 else 'EPSG'}:{code}" if code else system.get("wkt")


def is_geojson(document: Any) -> bool:
    if isinstance(document, list):
        return bool(document) and isinstance(document[0], dict) and is_geojson(document[0])
    if not isinstance(document, dict):
        return False
    if document.get("type") in ("Feature", "FeatureCollection"):
        return True
    features = document.get("features")
    is_feature = "geometry" in document and "properties" in document
    return is_feature or (isinstance(features, list) and is_geojson(features))


def geojson_table(
    documents: list[Any], crs: Any, size: int, as_given: Callable[[], list[Any]] | None = None
) -> Table:
    """`as_given` reads the documents anew, with their numbers as numbers."""
    features = _features(documents)
    shapes = shapes_of_geojson([feature.get("geometry") for feature in features])
    declared = {_declared(document) for document in documents}
    if len(declared) > 1 and not all(not system or is_wgs84(system) for system in declared):
        raise InputError("its parts are in different coordinate systems.")
    system = system_of(shapes, declared.pop(), crs)
    table = text_features([_record(feature) for feature in features], shapes, system, size)
    if as_given is None or (system and not is_wgs84(system)):
        return table  # Features in another system must not be copied to a file that is in degrees.
    return table._replace(features=lambda: _features(as_given()))


def _declared(document: Any) -> str | None:
    """The system in a `crs` member. A link is never followed: its address may hold a code."""
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs or isinstance(crs, str):
        return crs or None
    given = crs.get("properties") if isinstance(crs, dict) else None
    for key in ("name", "code", "urn", "href"):
        if isinstance(given, dict) and given.get(key):
            return str(given[key])
    return json.dumps(crs)


def _features(documents: list[Any]) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    for features in documents:
        if isinstance(features, dict):
            is_one = "geometry" in features or features.get("type") == "Feature"
            features = [features] if is_one else features.get("features")
        if not isinstance(features, list | tuple) or not all(isinstance(f, dict) for f in features):
            raise InputError("it is JSON, but not a GeoJSON FeatureCollection or Feature.")
        found += features
    return found


def _record(feature: dict[str, Any]) -> dict[str, str]:
    properties = feature.get("properties")
    given = properties if isinstance(properties, dict) else {}
    record = {str(key): _text(value) for key, value in given.items()}
    if feature.get("id") is not None and not any(record[k] for k in record if k.lower() == "id"):
        record["id"] = _text(feature["id"])
    return record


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
    flat = [_flat(record) for record in records]
    columns, types = text_columns(flat), types_of(flat)
    cells = pa.RecordBatch.from_arrays([*columns.values()], _with_plain_axes(list(columns)))
    rows = Rows(cells, np.arange(len(cells)) + 1, {}, size, {})
    roles = roles_of(cells.schema.names)
    return Table(cells.schema, roles, "record", lambda: iter([rows]), types=lambda: types)


def _locates(record: Mapping[str, Any]) -> bool:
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
    geometry = {"type": kind, "coordinates": coordinates, ARE_RINGS: "rings" in given}
    return {**record, "geometry": geometry}


def _flat(record: Mapping[Any, Any]) -> dict[str, str]:
    flat = {}
    for key, value in record.items():
        if not isinstance(value, Mapping):
            flat[str(key)] = _text(value)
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
            yield f"{prefix}{key}", _text(value)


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


def _text(value: Any) -> str:
    return Truth(text_of(value)) if isinstance(value, bool) else text_of(value)
