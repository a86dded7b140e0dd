"""Many polygons on a plane. Shapely is loaded only for a map that has some."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, Indexes, Integers, firsts, spans
from oracle.base.globe import LatLon, point_rows
from oracle.base.kernel import inner_kernel, wide
from oracle.base.lines import (
    Approaches,
    Lines,
    approaches,
    dots,
    ends_of,
    left_of,
    lines_of,
    near_pairs,
    next_near,
)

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


class Rings(NamedTuple):
    """The outlines of areas: closed rings, or any lines for an area that encloses nothing."""

    first_ring: Indexes
    first_corner: Indexes
    """By ring."""
    corners: Floats
    encloses: Flags

    def enclosing(self) -> "Rings":
        """Drop the areas that enclose nothing."""
        rings, corners = np.diff(self.first_ring), np.diff(self.first_corner)
        kept = self.encloses.repeat(rings)
        first_ring, first_corner = firsts(rings[self.encloses]), firsts(corners[kept])
        points = self.corners[kept.repeat(corners)]
        return Rings(first_ring, first_corner, points, self.encloses[self.encloses])


def rings_of(outlines: Sequence[Outline], meridian: float) -> Rings:
    """Give the rings of `shapes_of`. Most outlines are one plain ring already, and skip it."""
    import shapely

    sizes = [len(outline[0]) for outline in outlines]
    lat, lon = point_rows(outline[0] for outline in outlines).T
    lines = shapely.linestrings(
        wrapped(lon - meridian), lat, indices=np.repeat(np.arange(len(sizes)), sizes)
    )
    encloses = shapely.is_ring(lines) & (shapely.length(lines) > 0)
    encloses &= np.array([len(outline) == 1 for outline in outlines])
    area, odd = np.flatnonzero(encloses), np.flatnonzero(~encloses)
    lines = lines[area]
    if len(odd):
        shapes = shapes_of([outlines[row] for row in odd.tolist()], [meridian] * len(odd))
        encloses[odd] = shapely.get_dimensions(shapes) == 2
        borders = np.where(encloses[odd], shapely.boundary(shapes), shapes)
        parts, row = shapely.get_parts(borders, return_index=True)
        area = np.append(area, odd[row])
        lines = np.append(lines, parts)[np.argsort(area, kind="stable")]
    first_corner = firsts(shapely.get_num_coordinates(lines))
    return Rings(firsts(np.bincount(area)), first_corner, shapely.get_coordinates(lines), encloses)


class Areas:
    def __init__(self, rings: Rings) -> None:
        self.encloses = rings.encloses
        start = np.delete(np.arange(len(rings.corners)), rings.first_corner[1:] - 1)
        self.sides = lines_of(rings.corners, np.stack([start, start + 1], 1))
        first_corner = rings.first_corner[rings.first_ring]
        first_side = first_corner - rings.first_ring
        self._among = np.stack([first_side[:-1], first_side[1:]], 1)
        self.owner = np.repeat(np.arange(len(self.encloses)), np.diff(first_side))
        """By side."""
        self.low = np.minimum.reduceat(rings.corners, first_corner[:-1])
        self.high = np.maximum.reduceat(rings.corners, first_corner[:-1])
        self.centre = (self.low + self.high) / 2
        self.radius = np.linalg.norm(self.high - self.low, axis=1) * 0.501

    def sides_of(self, area: Integers) -> Integers:
        return spans(self._among[area, 0], self._among[area, 1])[1]

    def approaches(self, area: Integers, given: Floats, reach: Floats) -> Approaches:
        """Find where each given line comes nearest to the outline of its area."""
        return approaches(self.sides, given, reach, self._among.take(area, 0))

    def is_on_outline(self, area: Integers, points: Floats, reach: Floats) -> Flags:
        return self.approaches(area, dots(points), reach).gap < np.inf

    def is_inside(self, area: Integers, points: Floats) -> Flags:
        """A point on the outline may fall either way."""
        inside = self.encloses[area]
        _keep_inside(self.sides, self._among.take(area, 0), points, inside)
        return inside

    def around(self, lines: Lines) -> tuple[Integers, Integers]:
        """Pair areas with the lines that may lie in them."""
        return near_pairs(lines, dots(self.centre), self.radius)


@inner_kernel
def _keep_inside(sides: Lines, among: Indexes, points: Floats, inside: Flags) -> None:
    """Count the sides to the east of each point."""
    for row in range(len(points)):
        point, far, odd = (points[row, 0], points[row, 1]), (np.inf, points[row, 1]), False
        stop = wide(among[row, 1])
        side = next_near(sides, wide(among[row, 0]), stop, point, far, 0.0)
        while side < stop:
            a, b = ends_of(sides, side)
            if (a[1] > point[1]) != (b[1] > point[1]):
                odd ^= (left_of(a, b, point) > 0) == (b[1] > a[1])
            side = next_near(sides, side + 1, stop, point, far, 0.0)
        inside[row] &= odd
