"""Mistakes in coordinates that only the map can show."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats

Bounds = tuple[float, float, float, float]
"""West, south, east, north. West is the greater across the 180th meridian."""

_MARGIN_DEGREES = 0.02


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
