"""Coordinates and node ids from cells, a column at a time, however they are spelled.

Cells may hold decimal degrees, minutes and seconds, both axes together, or well-known text (WKT).
"""

import json
import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oracle.base.arrays import Floats
from oracle.base.globe import LatLon, to_degrees
from oracle.base.polygons import Outline, representative_points
from oracle.lists.reading.formats.curves import straightened
from oracle.lists.reading.formats.geometry import converted_shapes
from oracle.lists.reading.table import Bounds, Rows
from oracle.network.map_data import NO_NODE_ID

_PROJECTED_FROM = 1000
PROJECTED = "look projected: name their system with --crs, or give degrees in WGS 84"
SWAPPED = "look swapped"
TWO_NUMBERS = (
    r"(?s)^(?:.*\(|\s*\[)?\s*(?:"
    r"(?P<a>[+−-]?\d+\.\d+°?)\s*[,;/\s]\s*(?P<b>[+−-]?\d+\.\d+°?)(?:[,\s]+-?[\d.]+){0,2}|"
    r"(?P<c>[+−-]?\d+,\d+)(?:\s*[;/]\s*|,?\s+)(?P<d>[+−-]?\d+,\d+)|"
    r"(?P<e>\d[^A-Z]*[NSEW])[,;/\s]*(?P<f>\d[^A-Z]*[NSEW])|"
    r"(?P<g>[NSEW]\s*\d[^A-Z]*?)[,;/\s]*(?P<h>[NSEW]\s*\d[^A-Z]*?)|"
    r"(?P<i>[+−-]?\d+(?:\.\d+)?)\s*,\s*(?P<j>[+−-]?\d+\.\d+)|"
    r"(?P<k>[+−-]?\d+\.\d+)\s*,\s*(?P<l>[+−-]?\d+)"
    r")\s*[)\]]?\s*$"
)
"""A position in one cell, perhaps in brackets after an address, or before a height."""


_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_SEXAGESIMAL = re.compile(
    r"""(?P<before>[NSEW+-]?)\ *(?P<degrees>\d{1,3})(?:\ *[°d:]\ *|\ +)
    (?:(?P<minutes>[0-5]?\d)(?:\ *['′’´m:]\ *|\ +)(?P<seconds>(?:[0-5]?\d(?:\.\d+)?|60(?:\.0+)?))
    \ *(?:["”]|['′’´]{2})?|(?P<fraction>[0-5]?\d(?:\.\d+)?)\ *['′’´]?)\ *(?P<after>[NSEW]?)""",
    re.VERBOSE | re.ASCII,
)
CURVED = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_SRID = r"(?i)^\s*SRID=(?P<code>\d+);"
_MARGIN_DEGREES = 0.02


class Position(NamedTuple):
    """Where a list keeps its coordinates."""

    columns: dict[str, int]
    """By role: `lat` and `lon`, or else one of `latlon`, `lonlat` and `wkt`."""
    crs: Any = None


class Located(NamedTuple):
    lat: Floats
    lon: Floats
    outlines: dict[int, list[list[LatLon]]]


def located(cells: Any, position: Position) -> Located:
    """The values as they stand, in range or not. `cells` is a pyarrow.RecordBatch."""
    if "wkt" in position.columns:
        return Located(*_wkt_positions(texts_of(cells[position.columns["wkt"]]), position.crs))
    north, east = _halves(cells, position.columns)
    lat, lon = numbers_of(north, "N", "S"), numbers_of(east, "E", "W")
    if position.crs is not None:
        known = np.isfinite(lat) & np.isfinite(lon)
        lon[known], lat[known] = to_degrees(lon[known], lat[known], position.crs)
    return Located(lat, lon, {})


def coordinates(rows: Rows, position: Position) -> tuple[Located, dict[int, str]]:
    """Give latitudes and longitudes, both NaN in a row that has a problem."""
    lat, lon, outlines = located(rows.cells, position)
    bad = np.flatnonzero(~((np.abs(lat) <= 90) & (np.abs(lon) <= 180)))
    typed = (rows.cells[column].take(bad).to_pylist() for column in position.columns.values())
    problems = {
        row: (_fault if len(cells) == 2 else _fault_in_one)(lat[row], lon[row], *cells)
        for row, *cells in zip(bad.tolist(), *typed, strict=True)
    } | rows.problems
    lat[list(problems)] = lon[list(problems)] = np.nan
    return Located(lat, lon, outlines if "wkt" in position.columns else rows.outlines), problems


def node_ids(rows: Rows, node: int) -> tuple[NDArray[np.int64], dict[int, str]]:
    column = rows.cells.column(node)
    if pa.types.is_floating(column.type):
        exact = pc.less(pc.abs(column), 2.0 ** (53 if column.type == pa.float64() else 24))
        whole = pc.and_(exact, pc.equal(pc.floor(column), column))
        column = pc.if_else(whole, column, None).cast(pa.int64())
    # A column of ids with one gap is saved by pandas as 123.0, which is exact to 15 digits.
    text = pc.utf8_trim_whitespace(column.cast(pa.string()))
    if pc.any(pc.ends_with(text, ".0")).as_py():
        text = pc.replace_substring_regex(text, r"^(-?\d{1,15})\.0$", r"\1")
    short = pc.match_substring_regex(text, r"^-?\d{1,18}$")
    ids = pc.if_else(short, text, None).cast(pa.int64()).fill_null(NO_NODE_ID).to_numpy().copy()
    problems = {}
    for row in np.flatnonzero(ids == NO_NODE_ID).tolist():
        cell = str(text[row].as_py() or rows.cells.column(node)[row].as_py() or "")[:40]
        if cell.removeprefix("-").isdecimal() and abs(int(cell)) < 2**63:
            ids[row] = int(cell)
        else:
            problems[row] = (
                f"node {cell!r} is not an id with all its digits" if cell else "node is empty"
            )
    ids[list(rows.problems)] = NO_NODE_ID
    return ids, problems | rows.problems


def _halves(cells: Any, columns: dict[str, int]) -> list[Any]:
    if "lat" in columns:
        return [cells[columns["lat"]], cells[columns["lon"]]]
    ((role, column),) = columns.items()
    groups = pc.extract_regex(texts_of(cells[column]), TWO_NUMBERS).flatten()
    halves = [pc.binary_join_element_wise(*groups[side::2], "") for side in (0, 1)]
    return halves if role == "latlon" else halves[::-1]


def _fault_in_one(lat: float, lon: float, cell: Any) -> str:
    if cell is None or not str(cell).strip():
        return "its position is empty"
    if not np.isfinite(lat + lon):
        return f"{str(cell)[:40]!r} is not one point, line or polygon"
    return _fault(lat, lon, cell, cell)


def _fault(lat: float, lon: float, lat_cell: Any, lon_cell: Any) -> str:
    for name, value, cell in (("lat", lat, lat_cell), ("lon", lon, lon_cell)):
        if cell is None or not str(cell).strip():
            return f"{name} is empty"
        if not np.isfinite(value):
            return f"{name} {str(cell)[:40]!r} is not a number of degrees"
    pair = f"lat {lat:.10g} and lon {lon:.10g}"
    if min(abs(lat), abs(lon)) >= _PROJECTED_FROM:
        return f"{pair} {PROJECTED}"
    if abs(lon) <= 90 and abs(lat) <= 180:
        return f"{pair} {SWAPPED}"
    return f"{pair} are out of range"


def numbers_of(column: Any, positive: str, negative: str) -> Floats:
    """NaN where a cell is no number. The letters name the hemispheres."""
    try:
        # A cast is slow for each cell that fails, so a column of decimal commas should fail early.
        column[:100].cast(pa.float64())
        return _floats(column)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # No coordinate in degrees has thousands, so a comma can only be the decimal sign.
        text = pc.replace_substring(texts_of(column), ",", ".")
    odd = pc.invert(pc.match_substring_regex(text, _PLAIN_NUMBER).fill_null(False))
    respelled = _respelled(text.filter(odd), positive, negative)
    plain = pc.match_substring_regex(respelled, _PLAIN_NUMBER)
    numbers = _floats(pc.replace_with_mask(text, odd, pc.if_else(plain, respelled, None)))
    angular = pc.match_substring_regex(respelled, r"^.{1,8}[°d: ] *\d").fill_null(False)
    rows = np.flatnonzero(odd.to_numpy(zero_copy_only=False))
    numbers[rows[angular.to_numpy(zero_copy_only=False)]] = [
        _with_minutes(cell, positive, negative) for cell in respelled.filter(angular).to_pylist()
    ]
    return numbers


def texts_of(column: Any) -> Any:
    """Null where a cell, such as a picture or a nested record, has no text."""
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.nulls(len(column), pa.string())


def _floats(column: Any) -> Floats:
    return column.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _respelled(text: Any, positive: str, negative: str) -> Any:
    text = pc.utf8_normalize(pc.replace_substring_regex(text, "[º˚]", "°"), "NFKC")
    for pattern, replacement in (
        (r"^[\s\p{Cf}']+|[\s\p{Cf}°]+$", ""),
        (r"^[−–‐]", "-"),
        (rf"^(?:([\d.]+)[ °]*{positive}|{positive} *([\d.]+))$", r"\1\2"),
        (rf"^(?:([\d.]+)[ °]*{negative}|{negative} *([\d.]+))$", r"-\1\2"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _with_minutes(cell: str, positive: str, negative: str) -> float:
    parts = _SEXAGESIMAL.fullmatch(cell)
    # Two bare numbers, as in "47 14", may as well have lost their decimal sign.
    if not parts or re.fullmatch(r"[+-]?\d+ +[\d.]+", cell):
        return np.nan
    sign = parts["before"] + parts["after"]
    if sign not in ("", "+", "-", positive, negative):
        return np.nan
    minutes = float(parts["minutes"] or parts["fraction"]) + float(parts["seconds"] or 0) / 60
    return (int(parts["degrees"]) + minutes / 60) * (-1 if sign in ("-", negative) else 1)


def srid_of(texts: Any) -> int | None:
    """The system that PostGIS writes before each shape, unless it is WGS 84."""
    named = pc.extract_regex(texts, _SRID).drop_null()
    code = int(named[0]["code"].as_py()) if len(named) else 0
    return None if code in (0, 4326) else code


def shapes_of(rows: Rows, position: Position | None) -> dict[int, Any]:
    """Give the rows' lines and polygons as those of shapely, in degrees."""
    if position is None or "wkt" not in position.columns:
        return rows.shapes()
    shapes = _wkt_shapes(texts_of(rows.cells[position.columns["wkt"]]), position.crs)
    return {row: shapes[row] for row in located(rows.cells, position).outlines}


def _wkt_shapes(texts: Any, crs: Any) -> Any:
    """Give the geometries of shapely, in degrees, or None."""
    import shapely

    bare = pc.replace_substring_regex(texts, _SRID, "")
    is_curved = pc.match_substring_regex(bare, f"(?i){CURVED}").fill_null(False)
    plain = pc.if_else(is_curved, None, bare).to_numpy(zero_copy_only=False)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(plain, on_invalid="ignore")
    for row in pc.indices_nonzero(is_curved).to_pylist():
        if geometry := straightened(bare[row].as_py()):
            shapes[row] = shapely.from_geojson(json.dumps(geometry), on_invalid="ignore")
    return converted_shapes(shapes, crs)


def _wkt_positions(texts: Any, crs: Any) -> tuple[Floats, Floats, dict[int, Outline]]:
    """Give a point of each shape, or NaN, and the outlines of those that are no points."""
    import shapely

    shapes = _wkt_shapes(texts, crs)
    lon, lat, *_ = shapely.bounds(shapes).T.copy()
    outlines = {}
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    for row in np.flatnonzero(~is_point & ~np.isnan(lat)).tolist():
        west, south, east, north = shapes[row].bounds
        if (west, south) == (east, north) or abs(south) > 90 or abs(west) > 180:
            continue
        if north <= 90 and east <= 180 and (outline := _outline(shapes[row])):
            outlines[row] = outline
        else:
            lat[row] = lon[row] = np.nan
    for row, point in zip(outlines, representative_points([*outlines.values()]), strict=True):
        lat[row], lon[row] = point
    return lat, lon, outlines


def _outline(shape: Any) -> Outline:
    import shapely

    if shape.geom_type in ("MultiPoint", "GeometryCollection"):
        return []
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shape.geom_type.endswith("Polygon") else parts
    return [[(y, x) for x, y, *_ in line.coords] for line in lines if not line.is_empty]


def near_map(lat: Floats, lon: Floats, bounds: Bounds) -> NDArray[np.bool_]:
    west, south, east, north = bounds
    span = east - west + (360 if west > east else 0)
    along = (lon - west + _MARGIN_DEGREES) % 360 <= span + 2 * _MARGIN_DEGREES
    return along & (lat >= south - _MARGIN_DEGREES) & (lat <= north + _MARGIN_DEGREES)


def swapped_rows(lat: Floats, lon: Floats, bounds: Bounds) -> dict[int, str]:
    """Name the rows that are off the map, and on it when turned round.

    They must be most of the rows off the map: in a list for all Egypt and a map of Cairo, a place
    near Alexandria is such a row by chance.
    """
    outside = ~np.isnan(lat) & ~near_map(lat, lon, bounds)
    swapped = outside & near_map(lon, lat, bounds)
    if 2 * swapped.sum() < outside.sum():
        return {}
    return {
        row: f"lat {lat[row]} and lon {lon[row]} look swapped: the other way round is on the map"
        for row in np.flatnonzero(swapped).tolist()
    }
