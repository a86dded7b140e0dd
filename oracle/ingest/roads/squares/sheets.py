"""Flat drawings, on which a position is a complex number: metres east, and i times metres north."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats
from oracle.base.globe import EARTH_RADIUS_M

Positions = NDArray[np.complex128]

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)


class Sheets(NamedTuple):
    """The middle of each."""

    lat: Floats
    lon: Floats

    def draw(self, sheet: NDArray[Any], lat: Floats, lon: Floats) -> Positions:
        east = ((lon - self.lon[sheet] + 180) % 360 - 180) * np.cos(np.radians(self.lat))[sheet]
        return np.asarray((east + 1j * (lat - self.lat[sheet])) * _METRES_PER_DEGREE)

    def position(self, sheet: NDArray[Any], xy: Positions) -> tuple[Floats, Floats]:
        lat, lon = self.lat[sheet], self.lon[sheet]
        east = xy.real / _METRES_PER_DEGREE / np.cos(np.radians(lat))
        return lat + xy.imag / _METRES_PER_DEGREE, (lon + east + 180) % 360 - 180


def as_rows(xy: Positions) -> Floats:
    """Give rows of (x, y), as shapely takes them."""
    return xy.view(np.float64).reshape(-1, 2)
