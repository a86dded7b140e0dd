"""Many areas on a plane, as the sides of their outlines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, firsts
from oracle.base.globe import point_rows
from oracle.base.kernel import inner_kernel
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
from oracle.base.outlines import Outline, shapes_of, wrapped
from oracle.base.runs import spans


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
        stop = np.int64(among[row, 1])
        side = next_near(sides, np.int64(among[row, 0]), stop, point, far, 0.0)
        while side < stop:
            a, b = ends_of(sides, side)
            if (a[1] > point[1]) != (b[1] > point[1]):
                odd ^= (left_of(a, b, point) > 0) == (b[1] > a[1])
            side = next_near(sides, side + 1, stop, point, far, 0.0)
        inside[row] &= odd
