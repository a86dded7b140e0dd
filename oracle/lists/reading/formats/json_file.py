"""A file of JSON: GeoJSON, or records in an array, under a key or one on each line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oracle.errors import InputError
from oracle.lists.reading.formats.choosing import named, only
from oracle.lists.reading.formats.geojson import geojson_table, is_geojson
from oracle.lists.reading.formats.records import locates, records_table
from oracle.lists.reading.table import Table

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e\ufeff]*")
_AS_GIVEN = json.JSONDecoder(parse_constant=lambda _: None)
_NUMBERS_AS_TEXT = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
"""An id must keep its digits as they were typed."""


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
    located = [key for key, records in arrays.items() if locates(records[0])]
    if not arrays or (not located and locates(document)):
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
