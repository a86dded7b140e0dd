"""Which columns hold the position: their headings propose, and their values decide."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pyarrow.compute as pc

from oracle.errors import InputError
from oracle.lists.reading.angles import texts_of
from oracle.lists.reading.bounds import Bounds
from oracle.lists.reading.columns import check_unrepeated, roles_of
from oracle.lists.reading.headings import axes_of, headed_pairs
from oracle.lists.reading.positions import TWO_NUMBERS, Position
from oracle.lists.reading.trials import SAMPLED_ROWS, Trials

NAME_THEM = "Name them with --column lat=HEADING --column lon=HEADING."
_SWAPPED = (("lon",), ("lat",))
_WKT = r"(?i)^\s*(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*(Z|M|ZM)?\s*\("


def given_position(cells: Any, given: Mapping[str, int | None], crs: Any) -> Position | None:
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
        raise InputError(f"only one of lat and lon is known. {NAME_THEM}")
    if lat == lon:
        raise InputError("lat and lon are one column. For both in one, use --column latlon=HEADING")
    return _pair(lat, lon, crs)


def found_position(cells: Any, crs: Any, bounds: Bounds | None) -> Position | None:
    """`cells` are the list's first rows. Raises InputError where two readings are plausible."""
    names, trials = cells.schema.names, Trials(cells, bounds)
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
    # Each row of these will say what is wrong with it.
    return next(iter(usual + pairs + singles), None)


def check_system(cells: Any, position: Position, bounds: Bounds | None) -> None:
    """One --crs holds for every list of a command, though one of them may be in degrees."""
    trials = Trials(cells[:SAMPLED_ROWS], bounds)
    as_degrees = position._replace(crs=None)
    if position.crs is not None and not trials.on_map(position) and trials.on_map(as_degrees):
        raise InputError("its positions are on the map as degrees: read this list without --crs.")


def _pair(lat: int, lon: int, crs: Any) -> Position:
    return Position({"lat": lat, "lon": lon}, crs)


def _in_one(cells: Any, role: str, column: int, crs: Any) -> Position:
    if role == "wkt" and crs is None:
        from oracle.lists.reading.wkt import srid_of

        crs = srid_of(texts_of(cells[column]))
    return Position({role: column}, crs)


def _singles(cells: Any, crs: Any) -> Iterator[Position]:
    for column, name in enumerate(cells.schema.names):
        texts = texts_of(cells[column][:SAMPLED_ROWS])
        texts = texts.filter(pc.not_equal(texts, ""))
        if _mostly(texts, _WKT):
            yield _in_one(cells, "wkt", column, crs)
        elif _mostly(texts, TWO_NUMBERS):
            said = {("lat", "lon"): ["latlon"], ("lon", "lat"): ["lonlat"]}
            for role in said.get(axes_of(name)[0], ["latlon", "lonlat"]):  # type: ignore[arg-type]
                yield Position({role: column}, crs)


def _mostly(texts: Any, pattern: str) -> bool:
    return 2 * (pc.sum(pc.match_substring_regex(texts, pattern)).as_py() or 0) > len(texts)


def _by_values(names: list[str], trials: Trials) -> list[Position]:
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
