"""Opens a list and finds the columns that hold its positions. This loads pyarrow.

The headings suggest candidates, and each is tried on the first rows to see if it fits the map.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oracle.base.arrays import Floats
from oracle.errors import InputError
from oracle.lists.facility_list import POSITION_ROLES, FacilityList
from oracle.lists.reading.columns import (
    axes_of,
    check_unrepeated,
    headed_pairs,
    missing,
    named_columns,
    roles_of,
)
from oracle.lists.reading.formats.opening import open_table
from oracle.lists.reading.positions import (
    CURVED,
    TWO_NUMBERS,
    Position,
    located,
    near_map,
    numbers_of,
    srid_of,
    texts_of,
)
from oracle.lists.reading.table import Bounds, Rows, Table

_NAME_THEM = "Name them with --column lat=HEADING --column lon=HEADING."
_SWAPPED = (("lon",), ("lat",))
_WKT = rf"(?i)^\s*(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|{CURVED})\s*(Z|M|ZM)?\s*\("
_SAMPLED_ROWS = 500
_SAME_DEGREES = 0.0005


class Opened(NamedTuple):
    table: Table
    position: Position | None
    node: int | None
    """Set where `position` is not."""
    given: dict[str, int | None]
    """The columns that the user named, by role."""
    first: Rows | None
    by_geometry: bool = False
    """The position's columns are not the list's own: they were made from its shapes."""

    @property
    def headings(self) -> dict[str, str]:
        """The columns that give the position, by role."""
        if self.by_geometry:
            return {"position": "geometry"}
        columns = self.position.columns if self.position else {"node": self.node}
        return {role: self.table.schema.names[column] for role, column in columns.items()}


def open_list(
    listed: FacilityList, bounds: Bounds | None, *, nodes: bool, row_groups: range | None = None
) -> Opened:
    """`nodes` lets a column of node ids stand for the position."""
    table = open_table(
        listed.source,
        encoding=listed.encoding,
        sheet=listed.sheet,
        crs=listed.crs,
        row_groups=row_groups,
    )
    names, roles = table.schema.names, table.roles
    given = named_columns(names, listed.columns or {})
    has_shapes = table.unit == "feature"
    if has_shapes and any(given.get(role) is not None for role in POSITION_ROLES):
        table, has_shapes = _without_shapes(table), False
    first = next((rows for rows in table.rows() if len(rows.line)), None)
    if has_shapes:
        assert roles.lat is not None and roles.lon is not None
        return Opened(
            table, Position({"lat": roles.lat, "lon": roles.lon}), None, given, first, True
        )
    cells = first.cells if first else pa.RecordBatch.from_pylist([], table.schema)
    position = _given_position(cells, given, listed.crs)
    node = given.get("node", None if roles.has_coordinates else roles.node)
    if nodes and node is not None and not position:
        check_unrepeated(names, [node])
        return Opened(table, None, node, given, first)
    position = position or _found_position(cells, listed.crs, bounds)
    if position is None:
        wanted = "columns named lat and lon" + ", or one named node" * nodes
        raise missing(wanted, names, _NAME_THEM)
    _check_system(cells, position, bounds)
    return Opened(table, position, None, given, first)


def _without_shapes(table: Table) -> Table:
    def rows() -> Iterator[Rows]:
        return (rows._replace(problems={}, outlines={}) for rows in table.rows())

    return table._replace(rows=rows)


class _Trials:
    """Tries candidate positions on a list's first rows."""

    def __init__(self, cells: Any, bounds: Bounds | None) -> None:
        self._cells, self._bounds = cells, bounds

    def in_degrees(self, position: Position) -> bool:
        lat, lon, _ = located(self._cells[:_SAMPLED_ROWS], position)
        return bool(((np.abs(lat) <= 180) & (np.abs(lon) <= 180)).any())

    def is_precise(self, position: Position) -> bool:
        """Tell degrees from a hall's length and breadth, where the map cannot."""
        lat, lon = self._points(position)
        valid = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
        return 2 * int((valid & (_has_decimals(lat) | _has_decimals(lon))).sum()) > len(lat)

    def on_map(self, position: Position) -> bool:
        """One row is enough, as a country's list may be given with the map of a town."""
        return self._share_on_map(position) > 0

    def mostly_on_map(self, position: Position) -> bool:
        return self._share_on_map(position) >= 0.5

    def columns_along_the_map(self) -> tuple[list[int], list[int]]:
        """The columns whose values could be latitudes of the map, and those of longitudes."""
        norths: list[int] = []
        easts: list[int] = []
        if self._bounds is None:
            return norths, easts
        west, south, *_ = self._bounds
        for column, cells in enumerate(self._cells[:_SAMPLED_ROWS].columns):
            for found, letters in ((norths, "NS"), (easts, "EW")):
                values = numbers_of(cells, *letters)
                values = values[np.isfinite(values)]
                edge = np.full(len(values), west if found is norths else south)
                lat, lon = (values, edge) if found is norths else (edge, values)
                along = near_map(lat, lon, self._bounds) & (np.abs(values) <= 180)
                if _has_decimals(values).any() and along.mean() >= 0.5:
                    found.append(column)
        return norths, easts

    def heading_as_number(self, column: int) -> float:
        name = self._cells.schema.names[column]
        return np.nan if name.isdecimal() else float(numbers_of(pa.array([name]), "N", "S")[0])

    def only(self, positions: list[Position]) -> Position:
        """The first, provided that the others say the same."""
        first, *others = positions
        for other in others:
            one, two = (located(self._cells[:_SAMPLED_ROWS], p) for p in (first, other))
            apart = np.maximum(np.abs(one.lat - two.lat), np.abs(one.lon - two.lon))
            apart = apart[np.isfinite(apart)]
            if not len(apart) or (apart > _SAME_DEGREES).mean() > 0.1:
                raise InputError(
                    "its positions can be read in two ways. "
                    f"Choose {self._flags(first)}, or {self._flags(other)}."
                )
        return first

    def _flags(self, position: Position) -> str:
        names = self._cells.schema.names
        return " ".join(f"--column {role}={names[at]!r}" for role, at in position.columns.items())

    def _points(self, position: Position) -> tuple[Floats, Floats]:
        lat, lon, _ = located(self._cells, position)
        known = np.isfinite(lat) & np.isfinite(lon)
        return lat[known], lon[known]

    def _share_on_map(self, position: Position) -> float:
        if self._bounds is None:
            return 0.0
        lat, lon = self._points(position)
        near = near_map(lat, lon, self._bounds) & (np.abs(lon) <= 180)
        return float(near.mean()) if len(near) else 0.0


def _has_decimals(values: Floats) -> Any:
    """Tell which values have more than one decimal, as even a rough position has."""
    return np.abs(values * 10 - np.round(values * 10)) > 1e-6


def _given_position(cells: Any, given: Mapping[str, int | None], crs: Any) -> Position | None:
    for role in ("latlon", "lonlat", "wkt"):
        if (column := given.get(role)) is not None:
            return _in_one(cells, role, column, crs)
    lat, lon = given.get("lat"), given.get("lon")
    if lat is None and lon is None:
        return None
    usual = roles_of(cells.schema.names)
    for north, east in [*headed_pairs(cells.schema.names), usual[:2]]:
        if north == lat or east == lon:
            lat, lon = north if lat is None else lat, east if lon is None else lon
    lat, lon = usual.lat if lat is None else lat, usual.lon if lon is None else lon
    if lat is None or lon is None:
        raise InputError(f"only one of lat and lon is known. {_NAME_THEM}")
    if lat == lon:
        raise InputError("lat and lon are one column. For both in one, use --column latlon=HEADING")
    return _pair(lat, lon, crs)


def _found_position(cells: Any, crs: Any, bounds: Bounds | None) -> Position | None:
    """`cells` are the list's first rows. Raises InputError where two readings are plausible."""
    names, trials = cells.schema.names, _Trials(cells, bounds)
    lat, lon, *_ = roles_of(names)
    usual = [] if lat is None or lon is None else [_pair(lat, lon, crs)]
    if usual:
        check_unrepeated(names, [lat, lon])
        plain = all(names[c].lower().startswith(("la", "lo", "ln")) for c in (lat, lon))
        if plain and crs is None and trials.in_degrees(usual[0]):
            return usual[0]
    pairs = [_pair(*pair, crs) for pair in headed_pairs(names)]
    singles = list(_singles(cells, crs))
    for rank in (usual, pairs, singles):
        if fitting := [position for position in rank if trials.on_map(position)]:
            return trials.only(fitting)
    # Surveyors in many countries call the northing x.
    axes = [(pair.columns["lat"], pair.columns["lon"]) for pair in pairs]
    turned = [_pair(x, y, crs) for y, x in axes if axes_of(names[x])[0] == ("x",)]
    if fitting := [position for position in turned if trials.mostly_on_map(position)]:
        return trials.only(fitting)
    for rank in (usual, pairs, singles):
        if fitting := [position for position in rank if trials.is_precise(position)]:
            return trials.only(fitting)
    if crs is None and (fitting := _by_values(names, trials)):
        return trials.only(fitting)
    # None fits. With the likeliest, each row's error will say what is wrong.
    return next(iter(usual + pairs + singles), None)


def _check_system(cells: Any, position: Position, bounds: Bounds | None) -> None:
    """One --crs holds for every list of a command, though one of them may be in degrees."""
    trials = _Trials(cells[:_SAMPLED_ROWS], bounds)
    as_degrees = position._replace(crs=None)
    if position.crs is not None and not trials.on_map(position) and trials.on_map(as_degrees):
        raise InputError("its positions are on the map as degrees: read this list without --crs.")


def _pair(lat: int, lon: int, crs: Any) -> Position:
    return Position({"lat": lat, "lon": lon}, crs)


def _in_one(cells: Any, role: str, column: int, crs: Any) -> Position:
    if role == "wkt" and crs is None:
        crs = srid_of(texts_of(cells[column]))
    return Position({role: column}, crs)


def _singles(cells: Any, crs: Any) -> Iterator[Position]:
    for column, name in enumerate(cells.schema.names):
        texts = texts_of(cells[column][:_SAMPLED_ROWS])
        texts = texts.filter(pc.not_equal(texts, ""))
        if _mostly(texts, _WKT):
            yield _in_one(cells, "wkt", column, crs)
        elif _mostly(texts, TWO_NUMBERS):
            said = {("lat", "lon"): ["latlon"], ("lon", "lat"): ["lonlat"]}
            for role in said.get(axes_of(name)[0], ["latlon", "lonlat"]):  # type: ignore[arg-type]
                yield Position({role: column}, crs)


def _mostly(texts: Any, pattern: str) -> bool:
    return 2 * (pc.sum(pc.match_substring_regex(texts, pattern)).as_py() or 0) > len(texts)


def _by_values(names: list[str], trials: _Trials) -> list[Position]:
    norths, easts = trials.columns_along_the_map()
    pairs = [
        _pair(north, east, None)
        for north, east in product(norths[:5], easts[:5])
        if north != east and (axes_of(names[north])[0], axes_of(names[east])[0]) != _SWAPPED
    ]
    fitting = [position for position in pairs if trials.mostly_on_map(position)]
    for position in fitting:
        north = position.columns["lat"]
        if not names[north] or np.isfinite(trials.heading_as_number(north)):
            raise InputError("its positions have no headings. Add lat and lon above them.")
    return fitting
