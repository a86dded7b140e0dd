"""Positions on a spherical Earth, and their conversion from other coordinate systems."""

import json
import re
import warnings
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oracle.errors import InputError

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


INSTALL_GIS = "pip install 'nearmost[gis]'"
_LIKE_WGS84 = {
    *(4326, 4979, 4258, 4937, 4269, 6318, 4152, 4759, 4617, 7844, 7843, 4283, 4167, 4674, 4171),
    *(4612, 6668, 4490, 4737, 4619, 4148, 6706, 4151, 4686, 4170, 9000, 9057, 9755),
    *(6783, 8237, 8240, 8246, 8249, 8252, 10284, 10305, 20041),
}
"""EPSG's codes of degrees on datums that agree with WGS 84 to a metre or two."""
_CRS84 = re.compile(r"\bCRS:?8[34]h?$|^WGS ?84$", re.IGNORECASE)
_EPSG = re.compile(r"(?:^|EPSG(?:[:/][\d.]*)?[:/ ]?)(?<!\d)(\d+)$", re.IGNORECASE)

Degrees = tuple[NDArray[np.float64], NDArray[np.float64]]


def is_wgs84(crs: Any) -> bool:
    """Whether positions in `crs`, a code, a name or PROJJSON, can be used as they are."""
    if isinstance(crs, dict):
        named = crs.get("id")
        return isinstance(named, dict) and is_wgs84(f"{named.get('authority')}:{named.get('code')}")
    name = str(crs).strip()
    code = _EPSG.search(name)
    return bool(_CRS84.search(name) or (code and int(code[1]) in _LIKE_WGS84))


def to_degrees(x: ArrayLike, y: ArrayLike, crs: Any) -> Degrees:
    """Give (lon, lat) for eastings and northings. What cannot be converted is not finite."""
    east, north = np.asarray(x, np.float64), np.asarray(y, np.float64)
    if is_wgs84(crs):
        return east, north
    # pyproj takes an array of one element for a number.
    given = (east.tolist(), north.tolist()) if east.size == 1 else (east, north)
    lon, lat = _transformer(_definition(crs)).transform(*given)
    return np.asarray(lon, np.float64), np.asarray(lat, np.float64)


def is_projected(crs: Any) -> bool:
    return not is_wgs84(crs) and _system(_definition(crs)).is_projected


def _definition(crs: Any) -> str:
    return json.dumps(crs) if isinstance(crs, dict) else str(crs).strip()


def _system(definition: str) -> Any:
    shown = definition[:80]
    try:
        import pyproj
    except ImportError as error:
        raise InputError(
            f"converting from the coordinate system {shown} needs the gis extra: {INSTALL_GIS}"
        ) from error
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            system = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"there is no coordinate system {shown!r}. Give --crs a code such as EPSG:2056."
        ) from error
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{system.name!r} is not a system of maps. Name the right one with --crs.")
    return system


@lru_cache(8)
def _transformer(definition: str) -> Any:
    system = _system(definition)
    import pyproj

    try:
        # PROJ's fallback between datums shifts nothing, which can be hundreds of metres off.
        return pyproj.Transformer.from_crs(system, 4326, always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError as error:
        if (degrees := _degrees_like_wgs84(system)) is not None:
            return pyproj.Transformer.from_crs(system, degrees, always_xy=True)
        name = definition[:80] if system.name == "unknown" else system.name
        raise InputError(
            f"no exact conversion from {name!r} to WGS 84 is known. "
            "Name the system by its EPSG code with --crs."
        ) from error


def _degrees_like_wgs84(system: Any) -> Any:
    """Give the degrees on the datum of a system, if they are taken as WGS 84. Else None."""
    import pyproj

    # By name, because a .prj file gives its datum no code.
    known: Iterable[Any] = map(pyproj.CRS.from_epsg, sorted(_LIKE_WGS84))
    return next((one for one in known if one.datum.name == system.geodetic_crs.datum.name), None)
