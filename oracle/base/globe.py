"""Distances on a spherical Earth."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8

LatLon = tuple[float, float]


def point_rows(lines: Iterable[Iterable[LatLon]]) -> NDArray[np.float64]:
    """Give a row of (lat, lon) for each point of each line."""
    return np.fromiter(chain.from_iterable(chain.from_iterable(lines)), np.float64).reshape(-1, 2)


def great_circle_m(
    lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike
) -> NDArray[np.float64]:
    """Measure between points given in degrees, by the haversine formula."""
    phi_a, phi_b = np.radians(lat_a), np.radians(lat_b)
    across = np.sin(np.radians(np.subtract(lon_b, lon_a)) / 2) ** 2
    haversine = np.sin((phi_b - phi_a) / 2) ** 2 + np.cos(phi_a) * np.cos(phi_b) * across
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float64]:
    """Turn degrees into rows of (x, y, z), where poles and the 180th meridian are not special."""
    phi, lam = np.radians(lat), np.radians(lon)
    across = np.cos(phi)
    return np.stack([across * np.cos(lam), across * np.sin(lam), np.sin(phi)], axis=-1)


def degrees_of(vectors: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Give the latitudes and longitudes that rows of (x, y, z) point at, whatever their length."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def longitude_span(lon: NDArray[np.float64]) -> tuple[float, float]:
    """Give the west and east ends of some longitudes. Across the 180th meridian, west > east."""
    ordered = np.sort(lon)
    widest_gap = int(np.argmax(np.diff(ordered, prepend=ordered[-1] - 360)))
    return float(ordered[widest_gap]), float(ordered[widest_gap - 1])


def bounds_of(
    lat: NDArray[np.float64], lon: NDArray[np.float64]
) -> tuple[float, float, float, float]:
    """Give the west, south, east and north ends of some points."""
    west, east = longitude_span(lon)
    return west, float(lat.min()), east, float(lat.max())


def flat_drawing(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lay points out as rows of (x, y), with the seam of the sheet where there are none."""
    west, _ = longitude_span(lon)
    return np.stack([(lon - west) % 360, lat - lat.min()], 1)


def middle_meridian(lon: NDArray[np.float64]) -> float:
    """Give the longitude halfway between the ends of some, which may lie beyond 180."""
    west, east = longitude_span(lon)
    return west + (east - west) % 360 / 2
