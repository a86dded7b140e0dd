"""GeoJSON as a table: the properties as text, and a point of each geometry."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from oracle.base.outlines import Outline, representative_points
from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.table import Rows, Table

_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_IN_DEGREES = re.compile(r"CRS:?(84|83)|\b4\d\d\d\b", re.IGNORECASE)
_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e\ufeff]*")
_AS_GIVEN = json.JSONDecoder(parse_constant=lambda _: None)
_NUMBERS_AS_TEXT = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
"""An id must keep its digits as they were typed."""


def open_geojson(path: Path, encoding: str) -> Table:
    def read(decoder: json.JSONDecoder) -> list[dict[str, Any]]:
        documents = _documents(path.read_text(encoding), decoder)
        return [feature for document in documents for feature in _features(document)]

    features = read(_NUMBERS_AS_TEXT)
    records = [_record(feature) for feature in features]
    points = [("", "")] * len(features)
    outlines, problems = {}, {}
    for number, feature in enumerate(features):
        try:
            outline = _outline(feature["geometry"])
        except InputError as error:
            problems[number] = str(error)
        except (LookupError, TypeError, ValueError):
            problems[number] = "its geometry is missing or damaged"
        else:
            points[number] = (str(outline[0][0][0]), str(outline[0][0][1]))
            off_globe = [p for line in outline for p in line if not _on_globe(*p)]
            if off_globe:
                points[number] = (str(off_globe[0][0]), str(off_globe[0][1]))
            elif len(outline[0]) > 1:
                outlines[number] = outline
    for number, point in zip(outlines, representative_points([*outlines.values()]), strict=True):
        points[number] = (str(point[0]), str(point[1]))
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns = [[record.get(key, "") for record in records] for key in keys]
    columns += [[point[axis] for point in points] for axis in (0, 1)]
    names = [*keys, *(f"geometry_{name}" if name in keys else name for name in ("lat", "lon"))]
    cells = pa.RecordBatch.from_arrays([pa.array(c, pa.string()) for c in columns], names)
    rows = Rows(cells, np.arange(len(features)) + 1, problems, path.stat().st_size, outlines)
    roles = roles_of(keys)._replace(lat=len(keys), lon=len(keys) + 1)
    return Table(cells.schema, roles, "feature", lambda: iter([rows]), lambda: read(_AS_GIVEN))


def _documents(text: str, decoder: json.JSONDecoder) -> list[Any]:
    """Take one document or one on each line."""
    documents, end = [], 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, end)) and gap.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not valid JSON: {error}.") from error
        documents.append(document)
    return documents


def _features(document: Any) -> list[dict[str, Any]]:
    features = document
    if isinstance(document, dict):
        if (crs := document.get("crs")) and not _IN_DEGREES.search(json.dumps(crs)):
            raise InputError(
                f"its coordinates are projected or in an unknown system, {json.dumps(crs)[:120]}. "
                "Export it in WGS 84 (EPSG:4326)."
            )
        features = [document] if "geometry" in document else document.get("features")
    if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
        raise InputError("it is JSON, but not a GeoJSON FeatureCollection or Feature.")
    return features


def _record(feature: dict[str, Any]) -> dict[str, str]:
    properties = feature.get("properties")
    given = properties if isinstance(properties, dict) else {}
    record = {key: _text(value) for key, value in given.items()}
    if feature.get("id") is not None and not any(record[k] for k in record if k.lower() == "id"):
        record["id"] = _text(feature["id"])
    return record


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ";".join(map(_text, value))
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _outline(geometry: dict[str, Any]) -> Outline:
    """Give a geometry's lines. A point is one line of one position."""
    kind, coordinates = geometry["type"], geometry.get("coordinates", [])
    if kind == "Point":
        lines = [[coordinates]]
    elif kind == "MultiPoint" and len(coordinates) == 1:
        lines = [coordinates]
    elif kind in _NESTING:
        lines = [coordinates]
        for _ in range(_NESTING[kind]):
            lines = [line for group in lines for line in group]
        if min(map(len, lines)) < 2:
            raise ValueError
    else:
        raise InputError(f"its geometry is a {kind!r}: split it into single points or polygons")
    if not all(isinstance(position, list) for line in lines for position in line):
        raise TypeError
    return [[(float(lat), float(lon)) for lon, lat, *_ in line] for line in lines]


def _on_globe(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180
