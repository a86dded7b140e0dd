"""Outdoor areas, with the roads and fences around them, on one flat sheet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.areas import Areas, rings_of
from oracle.base.arrays import Flags, Floats, Indexes, Integers, indexes, inverse
from oracle.base.globe import EARTH_RADIUS_M, great_circle_m, middle_meridian, point_rows
from oracle.base.hilbert import hilbert_order
from oracle.base.lines import Lines, any_near, dots, lines_of, near_pairs
from oracle.base.outlines import wrapped
from oracle.base.runs import distinct_pairs
from oracle.network.doors.door import Doors, road_points
from oracle.network.roads import Enclosures, Entry, Place, Roads, Sides
from oracle.network.segment_index import SegmentIndex

BESIDE_M = 25.0
"""A street whose middle is this near to an area runs beside it."""
ALONG_M = 5.0
"""A fence this near to an outline stands for it."""
ON_M = 0.05
"""Room for the rounding of coordinates."""
TOUCHING_M = 1e-6
"""Room for the rounding of floats."""


class WaysIn(NamedTuple):
    """Positions on the segments of roads, each with a point of an area on the sheet."""

    area: Integers
    segment: Integers
    fraction: Floats
    door: Floats

    def take(self, rows: np.ndarray) -> "WaysIn":
        return WaysIn._make(column[rows] for column in self)


def all_of(parts: Sequence[WaysIn]) -> WaysIn:
    return WaysIn._make(map(np.concatenate, zip(*parts, strict=True)))


class Plan:
    """The sheet is Mercator's, which keeps angles. A metre is `scale` units long on it."""

    def __init__(
        self,
        roads: Roads,
        index: SegmentIndex,
        places: Sequence[tuple[int, Place]],
        obstacles: Sides,
        enclosures: Enclosures,
    ) -> None:
        self.roads, self.enclosures = roads, enclosures
        self._meridian = middle_meridian(roads.lon)
        self._place = indexes([number for number, _ in places])
        self.is_open = np.array([place.entry is Entry.OPEN for _, place in places])
        self.scale = 1 / np.cos(np.radians([place.lat for _, place in places]))
        self.points = self._flat(wrapped(roads.lon - self._meridian), roads.lat)
        self.on_ground: Flags = ~(roads.aloof | roads.last_resort)
        self.degree = np.bincount(np.concatenate([roads.tail, roads.head]))
        self._index, self._in_index = index, inverse(index.owner)
        rings = rings_of([place.outline for _, place in places], self._meridian)
        self.areas = Areas(rings._replace(corners=self._flat(*rings.corners.T)))
        on_ground = self.on_ground[index.owner]
        self._ground_segment = index.owner[on_ground]
        self._ground = lines_of(self.points, index.ends.compress(on_ground, 0))
        posts = point_rows(enclosures.fences)
        last = np.cumsum([len(fence) for fence in enclosures.fences], dtype=np.int64) - 1
        post = np.delete(np.arange(len(posts)), last)
        self.fences, _ = self.tree(posts[:, 0], posts[:, 1], np.stack([post, post + 1], 1))
        sides = np.arange(obstacles.lat.size).reshape(-1, 2)
        self.obstacles, _ = self.tree(obstacles.lat.ravel(), obstacles.lon.ravel(), sides)
        self.shut_gates, _ = self.tree(*point_rows([enclosures.shut_gates]).T)

    def tree(self, lat: Floats, lon: Floats, ends: Integers | None = None) -> tuple[Lines, Indexes]:
        """Lay lines, or else the points, on the sheet. Also give the order that they are put in."""
        ends = np.arange(len(lat)).repeat(2).reshape(-1, 2) if ends is None else ends
        order = hilbert_order(lat[ends[:, 0]], lon[ends[:, 0]])
        return lines_of(self._flat(wrapped(lon - self._meridian), lat), ends[order]), order

    def ends(self, segment: Integers) -> tuple[Floats, Floats]:
        tail, head = self.roads.tail[segment], self.roads.head[segment]
        return self.points.take(tail, 0), self.points.take(head, 0)

    def metres(self, area: Integers, start: Floats, end: Floats) -> Floats:
        x, y = (end - start).T
        return np.sqrt(x * x + y * y) / self.scale[area]

    def at(self, segment: Integers, fraction: Floats) -> Floats:
        start, end = self.ends(segment)
        return start + fraction[:, None] * (end - start)

    def segments_near(self, areas: Integers, metres: float) -> tuple[Integers, Integers]:
        """Pair the sides of some areas with the segments on the ground near them."""
        side, line = self._near_sides(self._ground, areas, metres)
        return side, self._ground_segment[line].astype(np.int64)

    def is_inside(self, area: Integers, points: Floats) -> Flags:
        """A point on the outline is not."""
        inside = self.areas.is_inside(area, points)
        area, points = area[inside], points[inside]
        inside[inside] = ~self.areas.is_on_outline(area, points, ON_M * self.scale[area])
        return inside

    def is_near(
        self, tree: Lines, area: Integers, start: Floats, end: Floats, metres: float
    ) -> Flags:
        """Tell which lines, each in or beside some area, come near to something in a tree."""
        # Most areas have nothing of a tree around them, and one search tells that of all lines.
        asked = np.flatnonzero(np.bincount(area))
        around = self.areas.radius[asked] + (BESIDE_M + ALONG_M) * self.scale[asked]
        near = np.zeros(len(self.scale), np.bool_)
        near[asked] = any_near(tree, dots(self.areas.centre[asked]), around)
        near = near[area]
        given = np.hstack([start.compress(near, 0), end.compress(near, 0)])
        near[near] = any_near(tree, given, metres * self.scale[area[near]])
        return near

    def gates(self) -> list[tuple[int, float, float]]:
        """List the gates in the fences along each outline, with the number of its place."""
        gates = self.enclosures.gates
        tree, order = self.tree(*point_rows([gates]).T)
        side, row = self._near_sides(tree, np.arange(len(self.scale)), ALONG_M)
        area, gate = distinct_pairs(self.areas.owner[side], order[row])
        return [(p, *gates[g]) for p, g in zip(self._place[area].tolist(), gate, strict=True)]

    def doors(self, ways_in: WaysIn) -> Doors:
        index, segment = self._index, self._in_index[ways_in.segment]
        x, y = ways_in.door.T / EARTH_RADIUS_M
        lat, lon = np.degrees(np.arctan(np.sinh(y))), wrapped(np.degrees(x) + self._meridian)
        metres = great_circle_m(lat, lon, *road_points(index, segment, ways_in.fraction))
        metres[metres < ON_M] = 0
        return Doors(self._place[ways_in.area], lat, lon, segment, ways_in.fraction, metres)

    def _near_sides(self, tree: Lines, areas: Integers, metres: float) -> tuple[Integers, Integers]:
        sides = self.areas.sides_of(areas)
        reach = metres * self.scale[self.areas.owner[sides]]
        row, line = near_pairs(tree, self.areas.sides.rows(sides), reach)
        return sides[row], line

    @staticmethod
    def _flat(east: Floats, lat: Floats) -> Floats:
        north = np.arcsinh(np.tan(np.radians(lat)))
        return np.stack([np.radians(east), north], 1) * EARTH_RADIUS_M
