"""Coordinates and node ids from cells, a column at a time."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oracle.base.arrays import Floats
from oracle.lists.reading.columns import Roles
from oracle.lists.reading.table import Rows
from oracle.network.roads import NO_NODE_ID

_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_PROJECTED_FROM = 1000
PROJECTED = "look projected: give degrees in WGS 84 (EPSG:4326)"
SWAPPED = "look swapped"


def coordinates(rows: Rows, roles: Roles) -> tuple[Floats, Floats, dict[int, str]]:
    """Give latitudes and longitudes, both NaN in a row that has a problem."""
    columns = rows.cells.column(roles.lat), rows.cells.column(roles.lon)
    lat, lon = _degrees(columns[0], "N", "S"), _degrees(columns[1], "E", "W")
    bad = np.flatnonzero(~((np.abs(lat) <= 90) & (np.abs(lon) <= 180)))
    typed = (column.take(bad).to_pylist() for column in columns)
    problems = {
        row: _fault(lat[row], lon[row], *cells)
        for row, *cells in zip(bad.tolist(), *typed, strict=True)
    } | rows.problems
    lat[list(problems)] = lon[list(problems)] = np.nan
    return lat, lon, problems


def node_ids(rows: Rows, roles: Roles) -> tuple[NDArray[np.int64], dict[int, str]]:
    column = rows.cells.column(roles.node)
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
        cell = str(text[row].as_py() or rows.cells.column(roles.node)[row].as_py() or "")[:40]
        if cell.removeprefix("-").isdecimal() and abs(int(cell)) < 2**63:
            ids[row] = int(cell)
        else:
            problems[row] = (
                f"node {cell!r} is not an id with all its digits" if cell else "node is empty"
            )
    ids[list(rows.problems)] = NO_NODE_ID
    return ids, problems | rows.problems


def _degrees(column: Any, positive: str, negative: str) -> Floats:
    try:
        # A cast is slow for each cell that fails, so a column of decimal commas should fail early.
        column[:100].cast(pa.float64())
        numbers = column.cast(pa.float64())
    except pa.ArrowInvalid:
        # No coordinate in degrees has thousands, so a comma can only be the decimal sign.
        text = pc.replace_substring(column.cast(pa.string()), ",", ".")
        plain = pc.match_substring_regex(text, _PLAIN_NUMBER).fill_null(False)
        odd = _respelled(text.filter(pc.invert(plain)), positive, negative)
        numbers = pc.replace_with_mask(text, pc.invert(plain), odd).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False, writable=True)


def _respelled(text: Any, positive: str, negative: str) -> Any:
    """Write numbers plainly, and null what is none. The letters name the hemispheres."""
    text = pc.utf8_normalize(pc.replace_substring(text, "º", "°"), "NFKC")
    for pattern, replacement in (
        (r"^[\s\p{Cf}']+|[\s\p{Cf}°]+$", ""),
        (r"^[−–‐]", "-"),
        (rf"^([\d.]+)[ °]*{positive}$", r"\1"),
        (rf"^([\d.]+)[ °]*{negative}$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return pc.if_else(pc.match_substring_regex(text, _PLAIN_NUMBER), text, None)


def _fault(lat: float, lon: float, lat_cell: Any, lon_cell: Any) -> str:
    for name, value, cell in (("lat", lat, lat_cell), ("lon", lon, lon_cell)):
        if cell is None or not str(cell).strip():
            return f"{name} is empty"
        if not np.isfinite(value):
            return f"{name} {str(cell)[:40]!r} is not a number in decimal degrees"
    pair = f"lat {lat:.10g} and lon {lon:.10g}"
    if min(abs(lat), abs(lon)) >= _PROJECTED_FROM:
        return f"{pair} {PROJECTED}"
    if abs(lon) <= 90 and abs(lat) <= 180:
        return f"{pair} {SWAPPED}"
    return f"{pair} are out of range"
