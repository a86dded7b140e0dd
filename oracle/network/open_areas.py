"""The open areas, such as parks, in which an origin has already arrived."""

import math
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import step
from oracle.network.graph import DEGREE

RUN = 64


class OpenAreas(NamedTuple):
    """In Hilbert order. Positions are stored degrees: north, and east of `meridian`."""

    meridian: float
    site: Indexes
    """The first site of each area's facility."""
    boxes: Indexes
    """Rows of south, west, north and east."""
    run_boxes: Indexes
    """One around each RUN areas."""
    first_ring: Indexes
    first_corner: Indexes
    """By ring. Its last corner repeats its first."""
    corners: Indexes
    inner_edges: Indexes
    """Rows of an edge that lies on the ground of an area, and the site of that area."""
    passing_points: Indexes
    """Those in an area but not on its ground, as on a bridge over it. Sorted."""


@step
def stored_position(meridian: float, lat: float, lon: float) -> tuple[int, int]:
    east = lon - meridian
    east -= 360 * math.floor(east / 360 + 0.5)
    return int(np.rint(lat * DEGREE)), int(np.rint(east * DEGREE))


@step
def _in_box(boxes: Indexes, box: int, y: int, x: int) -> bool:
    return bool(boxes[box, 0] <= y <= boxes[box, 2] and boxes[box, 1] <= x <= boxes[box, 3])


@step
def covers(areas: OpenAreas, area: int, y: int, x: int) -> bool:
    """Count the sides to the east of a point. One on the outline is inside."""
    inside, corners = False, areas.corners
    for ring in range(areas.first_ring[area], areas.first_ring[area + 1]):
        for at in range(areas.first_corner[ring], areas.first_corner[ring + 1] - 1):
            y0, y1 = corners[at, 0] - y, corners[at + 1, 0] - y
            if min(y0, y1) <= 0 <= max(y0, y1):
                x0, x1 = corners[at, 1] - x, corners[at + 1, 1] - x
                turn = x0 * y1 - x1 * y0
                if turn == 0 and min(x0, x1) <= 0 <= max(x0, x1):
                    return True
                if (y0 > 0) != (y1 > 0) and (turn > 0) == (y1 > y0):
                    inside = not inside
    return inside


@step
def next_around(areas: OpenAreas, area: int, y: int, x: int) -> int:
    """Find the first area from `area` on whose box holds a stored position, or NONE."""
    for run in range(area // RUN, len(areas.run_boxes)):
        if _in_box(areas.run_boxes, run, y, x):
            for one in range(max(area, run * RUN), min((run + 1) * RUN, len(areas.site))):
                if _in_box(areas.boxes, one, y, x):
                    return one
    return NONE
