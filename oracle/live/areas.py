"""Areas as users give them: GeoJSON, a shapely geometry, or west, south, east and north."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from oracle.base.arrays import Flags
from oracle.errors import InvalidRequestError
from oracle.live.records import fingerprint
from oracle.options import MAX_POLYGON_POINTS

Polygons = list[list[list[list[float]]]]
"""As the coordinates of a GeoJSON MultiPolygon."""

_DEEPEST_NESTING = 8
_EXPECTED = "a GeoJSON Polygon or MultiPolygon, or west,south,east,north"


class Area:
    """What `avoid` takes, checked once for many calls."""

    def __init__(self, given: Any) -> None:
        is_checked = isinstance(given, Area)
        self.polygons: Polygons = given.polygons if is_checked else checked_polygons("avoid", given)
        self.key: int = given.key if is_checked else fingerprint("avoid", {"area": self.polygons})


def checked_polygons(name: str, given: Any) -> Polygons:
    polygons, points = [], 0
    for rings in _polygons_in(name, given, 0):
        if not _is_list(rings) or not len(rings) or not all(map(_is_list, rings)):
            raise InvalidRequestError(f"A polygon of {name} must be a list of rings.")
        points += sum(map(len, rings))
        if points > MAX_POLYGON_POINTS:
            raise InvalidRequestError(f"{name} has over {MAX_POLYGON_POINTS:,} points, the limit.")
        polygons.append([_checked_ring(name, ring) for ring in rings])
    if not polygons:
        raise InvalidRequestError(f"{name} holds no polygon.")
    return polygons


def lie_within(polygons: Polygons, points: np.ndarray, per_degree: float = 1) -> Flags:
    """Tell it of rows of a latitude and a longitude. A point on an outline lies outside."""
    import shapely

    within, (lat, lon) = np.zeros(len(points), bool), points.T
    for shell, *holes in polygons:
        area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure")
        west, south, east, north = np.multiply(area.bounds, per_degree)
        near = np.flatnonzero((south < lat) & (lat < north) & (west < lon) & (lon < east))
        within[near] |= shapely.contains_xy(area, lon[near] / per_degree, lat[near] / per_degree)
    return within


def _polygons_in(name: str, given: Any, depth: int) -> Iterator[Any]:
    given = getattr(given, "__geo_interface__", given)
    if isinstance(given, str):
        try:
            given = [float(part) for part in given.split(",")]
        except ValueError:
            raise InvalidRequestError(f"{name} must be {_EXPECTED}, not {given!r:.60}.") from None
    kind = given.get("type") if isinstance(given, Mapping) else None
    if kind == "Polygon":
        yield given.get("coordinates")
    elif kind == "MultiPolygon" and _is_list(given.get("coordinates")):
        yield from given["coordinates"]
    elif _is_list(given) and len(given) == 4 and all(isinstance(n, Real) for n in given):
        yield from _box(name, *given)
    elif depth < _DEEPEST_NESTING and (parts := _parts_of(given, kind)) is not None:
        for part in parts:
            yield from _polygons_in(name, part, depth + 1)
    else:
        raise InvalidRequestError(f"{name} must be {_EXPECTED}, not {kind or given!r:.60}.")


def _parts_of(given: Any, kind: Any) -> Any:
    if kind == "Feature":
        return [given.get("geometry")]
    if kind in ("FeatureCollection", "GeometryCollection"):
        given = given.get("features", given.get("geometries"))
    return given if _is_list(given) and not any(isinstance(n, Real) for n in given) else None


def _box(name: str, west: float, south: float, east: float, north: float) -> Iterator[Any]:
    if not all(abs(side) <= 180 for side in (west, south, east, north)):
        raise InvalidRequestError(f"The sides of {name} must be in degrees.")
    # Swapped sides would close all the world but the box. One over the 180th meridian is narrow.
    if not (south < north and (west < east or west - east > 180)):
        raise InvalidRequestError(
            f"{name} must be west,south,east,north, in that order, not "
            f"{west},{south},{east},{north}."
        )
    for left, right in [(west, east)] if west < east else [(west, 180), (-180, east)]:
        yield [[(left, south), (right, south), (right, north), (left, north)]]


def _checked_ring(name: str, ring: Any) -> list[list[float]]:
    try:
        points = np.array([point[:2] for point in ring], np.float64)
    except (TypeError, ValueError, LookupError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) <= (180, 90)).all():
        raise InvalidRequestError(f"The points of {name} must be [lon, lat] pairs, in degrees.")
    corners = points.tolist()
    if len(set(map(tuple, corners))) < 3:
        raise InvalidRequestError(f"A ring of {name} has fewer than three corners.")
    return corners if corners[0] == corners[-1] else [*corners, corners[0]]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
