"""GeoJSON as a table: the properties as text, and a point of each geometry."""

import json
from collections.abc import Callable
from typing import Any

from oracle.base.globe import is_wgs84
from oracle.errors import InputError
from oracle.lists.reading.cell_text import text_of
from oracle.lists.reading.formats.shapes import shapes_of_geojson, system_of, text_features
from oracle.lists.reading.table import Table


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
    record = {str(key): text_of(value) for key, value in given.items()}
    if feature.get("id") is not None and not any(record[k] for k in record if k.lower() == "id"):
        record["id"] = text_of(feature["id"])
    return record
