"""The plane geometry of outlines. Shapely is loaded only for a map that has some."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon

Outline = list[list[LatLon]]


def shapes_of(outlines: Sequence[Outline], meridians: Sequence[float]) -> NDArray[Any]:
    """Give the area within each outline, or its lines where they enclose nothing.

    x is in degrees east of the outline's meridian, so that no shape is torn apart at 180 degrees.
    """
    import shapely

    lines = [line for outline in outlines for line in outline]
    owner = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    sizes = np.array([len(line) for line in lines])
    line_of, last = np.repeat(np.arange(len(lines)), sizes), np.cumsum(sizes) - 1
    lat, lon = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float).reshape(-1, 2).T
    xy = np.stack([wrapped(lon - np.array(meridians)[owner[line_of]]), lat], 1)

    # Nearly every outline is one ring that never touches itself, and so a polygon as it stands.
    plain = (
        (np.bincount(owner)[owner] == 1) & (sizes > 3) & (xy[last - sizes + 1] == xy[last]).all(1)
    )
    plain[line_of[1:][(line_of[1:] == line_of[:-1]) & (xy[1:] == xy[:-1]).all(1)]] = False
    rings, shapes = np.empty(len(lines), object), np.empty(len(outlines), object)
    shapely.linearrings(xy[plain[line_of]], indices=line_of[plain[line_of]], out=rings)
    plain &= shapely.is_simple(rings)
    shapes[owner[plain]] = shapely.orient_polygons(shapely.polygons(rings[plain]), exterior_cw=True)
    if not plain.all():
        rest = ~plain[line_of]
        drawn = shapely.linestrings(xy[rest], indices=(np.cumsum(~plain) - 1)[line_of[rest]])
        others, of_line = np.unique(owner[~plain], return_inverse=True)
        shapes[others] = _enclosed(shapely.multilinestrings(drawn, indices=of_line))
    return shapes


def _enclosed(shapes: Any) -> NDArray[Any]:
    import shapely

    noded = shapes.copy()
    tangled = ~shapely.is_simple(shapes)
    noded[tangled] = shapely.union_all(shapes[tangled, None], axis=1)
    areas = shapely.build_area(noded)
    for row in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
        if shapely.is_empty(shapely.boundary(shapes[row])):  # No ring is left open.
            areas[row] = _within_rings(shapes[row], noded[row])
    return np.where(shapely.is_empty(areas), shapes, areas)


def _within_rings(lines: Any, noded: Any) -> Any:
    """Keep the faces inside an odd number of rings: `build_area` fills gaps where rings touch."""
    import shapely

    faces = shapely.get_parts(shapely.polygonize([noded]))
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    joined = line[:-1] == line[1:]
    (x0, y0), (x1, y1) = points[:-1][joined].T, points[1:][joined].T
    inside = []
    for x, y in shapely.get_coordinates(shapely.point_on_surface(faces)):
        to_the_east = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
        inside.append(np.sum(((y0 > y) != (y1 > y)) & to_the_east) % 2 == 1)
    return shapely.union_all(faces[np.array(inside, np.bool_)])


def representative_points(outlines: Sequence[Outline]) -> list[LatLon]:
    """Give a point of each shape: its centroid, unless that lies outside it."""
    if not outlines:
        return []
    import shapely

    meridians = [outline[0][0][1] for outline in outlines]
    shapes = shapes_of(outlines, meridians)
    points = shapely.centroid(shapes)
    is_line = shapely.get_dimensions(shapes) == 1
    long = is_line & (shapely.length(shapes) > 0)
    points[long] = shapely.line_interpolate_point(shapes[long], 0.5, normalized=True)
    outside = ~is_line
    outside[~is_line] = ~shapely.intersects(shapes[~is_line], points[~is_line])
    points[outside] = shapely.point_on_surface(shapes[outside])
    lat, lon = shapely.get_y(points), wrapped(shapely.get_x(points) + meridians)
    return list(zip(lat.round(7).tolist(), lon.round(7).tolist(), strict=True))


def wrapped(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """Bring longitudes into -180 to 180."""
    return degrees - 360 * np.round(degrees / 360)
