"""Try a reading of a list's coordinates on its first rows."""

from typing import Any

import numpy as np
import pyarrow as pa

from oracle.base.arrays import Floats
from oracle.errors import InputError
from oracle.lists.reading.angles import numbers_of
from oracle.lists.reading.bounds import Bounds, near_map
from oracle.lists.reading.positions import Position, located

SAMPLED_ROWS = 500
_SAME_DEGREES = 0.0005


class Trials:
    def __init__(self, cells: Any, bounds: Bounds | None) -> None:
        self._cells, self._bounds = cells, bounds

    def in_degrees(self, position: Position) -> bool:
        lat, lon, _ = located(self._cells[:SAMPLED_ROWS], position)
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
        for column, cells in enumerate(self._cells[:SAMPLED_ROWS].columns):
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
            one, two = (located(self._cells[:SAMPLED_ROWS], p) for p in (first, other))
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
    """More than one, as even a rough position has."""
    return np.abs(values * 10 - np.round(values * 10)) > 1e-6
