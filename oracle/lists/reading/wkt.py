"""Points, lines and polygons that are written in a cell as well-known text."""

from typing import Any

import numpy as np
import pyarrow.compute as pc
import shapely

from oracle.base.arrays import Floats
from oracle.base.globe import to_degrees
from oracle.base.polygons import Outline, representative_points

_SRID = r"(?i)^\s*SRID=(?P<code>\d+);"
_POINT = shapely.GeometryType.POINT


def srid_of(texts: Any) -> int | None:
    """The system that PostGIS writes before each shape, unless it is WGS 84."""
    named = pc.extract_regex(texts, _SRID).drop_null()
    code = int(named[0]["code"].as_py()) if len(named) else 0
    return None if code in (0, 4326) else code


def wkt_positions(texts: Any, crs: Any) -> tuple[Floats, Floats, dict[int, Outline]]:
    """Give a point of each shape, or NaN, and the outlines of those that are no points."""
    bare = pc.replace_substring_regex(texts, _SRID, "").to_numpy(zero_copy_only=False)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(bare, on_invalid="ignore")
    if crs is not None:
        shapes = shapely.transform(shapes, lambda xy: np.c_[to_degrees(xy[:, 0], xy[:, 1], crs)])
    lon, lat, *_ = shapely.bounds(shapes).T.copy()
    outlines = {}
    for row in np.flatnonzero((shapely.get_type_id(shapes) != _POINT) & ~np.isnan(lat)).tolist():
        west, south, east, north = shapes[row].bounds
        if (west, south) == (east, north) or abs(south) > 90 or abs(west) > 180:
            continue
        if north <= 90 and east <= 180 and (outline := _outline(shapes[row])):
            outlines[row] = outline
        else:
            lat[row] = lon[row] = np.nan
    for row, point in zip(outlines, representative_points([*outlines.values()]), strict=True):
        lat[row], lon[row] = point
    return lat, lon, outlines


def _outline(shape: Any) -> Outline:
    if shape.geom_type in ("MultiPoint", "GeometryCollection"):
        return []
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shape.geom_type.endswith("Polygon") else parts
    return [[(y, x) for x, y, *_ in line.coords] for line in lines if not line.is_empty]
