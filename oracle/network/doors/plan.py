"""Outdoor areas, with the roads and fences around them, on one flat sheet."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, Integers, indexes
from oracle.base.globe import EARTH_RADIUS_M, LatLon, great_circle_m, middle_meridian
from oracle.base.outlines import shapes_of, without_collapsed_lines, wrapped
from oracle.network.doors.door import Doors, road_points
from oracle.network.roads import Enclosures, Entry, Place, Roads, Sides
from oracle.network.segment_index import SegmentIndex

BESIDE_M = 25.0
"""A street whose middle is this near to an area runs beside it."""
ALONG_M = 5.0
"""A fence this near to an outline stands for it."""
ON_M = 0.05
"""Room for the rounding of coordinates."""

_SEGMENTS_AT_ONCE = 200_000

Shapes = NDArray[Any]


class WaysIn(NamedTuple):
    """Positions on the segments of roads, each with a point of an area on the sheet."""

    area: Integers
    segment: Integers
    fraction: Floats
    door: Floats


class Plan:
    """The sheet is Mercator's, which keeps angles. A metre is `scale` units long on it."""

    def __init__(
        self,
        roads: Roads,
        places: Sequence[tuple[int, Place]],
        obstacles: Sides,
        enclosures: Enclosures,
    ) -> None:
        import shapely

        self.roads, self.enclosures = roads, enclosures
        self._meridian = middle_meridian(roads.lon)
        self._place = indexes([number for number, _ in places])
        self.is_open = np.array([place.entry is Entry.OPEN for _, place in places])
        self.scale = 1 / np.cos(np.radians([place.lat for _, place in places]))
        self.points = self._flat(wrapped(roads.lon - self._meridian), roads.lat)
        self.on_ground: Flags = ~(roads.aloof | roads.last_resort)
        shapes = shapes_of([place.outline for _, place in places], [self._meridian] * len(places))
        shapes = without_collapsed_lines(shapes)
        self.areas = shapely.transform(shapes, lambda degrees: self._flat(*degrees.T))
        self.encloses: Flags = shapely.get_dimensions(self.areas) == 2
        self.outlines = np.where(self.encloses, shapely.boundary(self.areas), self.areas)
        shapely.prepare(self.areas)
        shapely.prepare(self.outlines)
        fences = [shapely.LineString(self._flat_points(line)) for line in enclosures.fences]
        self.fences = shapely.STRtree(without_collapsed_lines(fences))
        ends = self._flat(wrapped(obstacles.lon.ravel() - self._meridian), obstacles.lat.ravel())
        sides = shapely.linestrings(ends.reshape(-1, 2, 2))
        self.obstacles = shapely.STRtree(without_collapsed_lines(sides))
        self.shut_gates = shapely.STRtree(shapely.points(self._flat_points(enclosures.shut_gates)))

    def ends(self, segment: Integers) -> tuple[Floats, Floats]:
        return self.points[self.roads.tail[segment]], self.points[self.roads.head[segment]]

    def lines(self, segment: Integers) -> Shapes:
        import shapely

        return without_collapsed_lines(shapely.linestrings(np.stack(self.ends(segment), 1)))

    def at(self, segment: Integers, fraction: Floats) -> Floats:
        start, end = self.ends(segment)
        return start + fraction[:, None] * (end - start)

    def fraction_at(self, segment: Integers, points: Floats) -> Floats:
        start, end = self.ends(segment)
        span = end - start
        along = ((points - start) * span).sum(1) / np.maximum((span * span).sum(1), 1e-12)
        return np.clip(along, 0, 1)

    def segments_near(self, areas: Integers, metres: float) -> tuple[Integers, Integers]:
        """Pair areas with the segments on the ground near their outlines, sorted by both."""
        import shapely

        segments, pairs = np.flatnonzero(self.on_ground), [np.empty(0, np.int64)]
        for start in range(0, len(segments) if len(areas) else 0, _SEGMENTS_AT_ONCE):
            some = segments[start : start + _SEGMENTS_AT_ONCE]
            tree = shapely.STRtree(self.lines(some))
            area, line = tree.query(self.outlines[areas], "dwithin", metres * self.scale[areas])
            pairs.append(areas[area] << 32 | some[line])
        keys = np.sort(np.concatenate(pairs))
        return keys >> 32, keys & 0xFFFFFFFF

    def is_inside(self, area: Integers, points: Floats) -> Flags:
        """A point on the outline is not."""
        import shapely

        inside: Flags = shapely.contains_xy(self.areas[area], points) & self.encloses[area]
        area, points = area[inside], shapely.points(points[inside])
        inside[inside] = ~shapely.dwithin(self.outlines[area], points, ON_M * self.scale[area])
        return inside

    def is_near(self, tree: Any, area: Integers, shapes: Shapes, metres: float) -> Flags:
        """Tell which shapes, each by some area, come near to something in a tree."""
        shapes, near = without_collapsed_lines(shapes), np.zeros(len(shapes), np.bool_)
        near[tree.query(shapes, "dwithin", metres * self.scale[area])[0]] = True
        return near

    def gates(self) -> list[tuple[int, float, float]]:
        """List the gates in the fences along each outline, with the number of its place."""
        import shapely

        gates = self.enclosures.gates
        tree = shapely.STRtree(shapely.points(self._flat_points(gates)))
        area, gate = tree.query(self.outlines, "dwithin", ALONG_M * self.scale)
        return [(p, *gates[g]) for p, g in zip(self._place[area].tolist(), gate, strict=True)]

    def doors(self, index: SegmentIndex, ways_in: WaysIn) -> Doors:
        segment = indexes(np.argsort(index.owner)[ways_in.segment])
        x, y = ways_in.door.T / EARTH_RADIUS_M
        lat, lon = np.degrees(np.arctan(np.sinh(y))), wrapped(np.degrees(x) + self._meridian)
        metres = great_circle_m(lat, lon, *road_points(index, segment, ways_in.fraction))
        metres[metres < ON_M] = 0
        return Doors(self._place[ways_in.area], lat, lon, segment, ways_in.fraction, metres)

    def _flat_points(self, points: Sequence[LatLon]) -> Floats:
        lat, lon = np.array(points, np.float64).reshape(-1, 2).T
        return self._flat(wrapped(lon - self._meridian), lat)

    @staticmethod
    def _flat(east: Floats, lat: Floats) -> Floats:
        north = np.arcsinh(np.tan(np.radians(lat)))
        return np.stack([np.radians(east), north], 1) * EARTH_RADIUS_M
