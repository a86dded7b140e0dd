"""Where a walk is not at 5 km/h: on ferries, and at waits. Elsewhere a time is so many metres."""

import math

import numpy as np

from oracle.base.arrays import Floats, indexes
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.kernel import inner_kernel
from oracle.contents import Contents
from oracle.network.graph import DEGREE, edge_lines, line_segments
from oracle.results import Origin

_SLACK = 1.01
"""For lengths that were rounded, or measured on a flat drawing."""


class OffPace:
    """A circle round each segment of such a road. It is false if there are none."""

    def __init__(self, contents: Contents) -> None:
        network, metric = contents.network, contents.metric
        edges = indexes(np.unique(np.flatnonzero(metric.off_pace(metric.road_weight)) // 2))
        self._is_anywhere = bool(metric.off_pace(metric.routing_weight).any())
        # Without the shapes, or with waits at turns, it cannot be told where.
        self._is_everywhere = not len(network.shapes.coordinates) or bool(
            metric.off_pace(metric.turn_delay).any()
        )
        self._circles = np.empty((0, 4))
        if not self._is_everywhere:
            ends = line_segments(*edge_lines(network.graph, network.shapes, edges))[:2]
            a, b = (unit_vectors(*network.shapes.coordinates[end].T / DEGREE) for end in ends)
            self._circles = np.c_[(a + b) / 2, np.linalg.norm(a - b, axis=1) / 2]

    def __bool__(self) -> bool:
        return self._is_anywhere

    def may_be_within(self, metres: float, origin: Origin) -> bool:
        """No route is shorter than the straight line, so a no is certain."""
        if self._is_everywhere or origin.lat is None or origin.lon is None:
            return True
        reach = metres * _SLACK / EARTH_RADIUS_M
        return any_circle_within(self._circles, origin.lat, origin.lon, reach)


@inner_kernel
def any_circle_within(circles: Floats, lat: float, lon: float, reach: float) -> bool:
    phi, lam = math.radians(lat), math.radians(lon)
    x, y, z = math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)
    for row in range(len(circles)):
        dx, dy, dz = circles[row, 0] - x, circles[row, 1] - y, circles[row, 2] - z
        if dx * dx + dy * dy + dz * dz <= (circles[row, 3] + reach) ** 2:
            return True
    return False
