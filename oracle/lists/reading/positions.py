"""Coordinates and node ids from cells, a column at a time."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oracle.base.arrays import Floats
from oracle.base.globe import LatLon, to_degrees
from oracle.lists.reading.angles import numbers_of, texts_of
from oracle.lists.reading.table import Rows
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
        from oracle.lists.reading.wkt import wkt_positions

        return Located(*wkt_positions(texts_of(cells[position.columns["wkt"]]), position.crs))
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
