"""Dijkstra's algorithm on unmerged segments, with no rounding."""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from oracle.network.map_data import NO_SIDES
from tests.raw_snapping import TIE_M, RawSnapping, on_sphere
from tests.reference import arc_matrix


class RawReference:
    """For the `roads` of `read_map`, whose segments must be short enough to count as chords."""

    def __init__(self, roads, by_time, obstacles=NO_SIDES):
        self.roads, self._leg_pace = roads, 3.6 / 5 if by_time else 1
        points = on_sphere(roads.lat, roads.lon)
        self._start, self._span = points[roads.tail], points[roads.head] - points[roads.tail]
        self._metres = np.linalg.norm(self._span, axis=1)
        kmh = np.stack([roads.forward_kmh, roads.backward_kmh])
        is_open = kmh > 0
        pace = 3.6 / np.where(is_open, kmh, 1) if by_time else 1
        self._cost = np.where(is_open, self._metres * pace, np.inf)
        wait = by_time * np.stack([roads.forward_delay_s, roads.backward_delay_s])
        wait = wait + by_time * roads.boarding_s
        self._ends = ends = np.stack([roads.tail, roads.head])
        self._arcs = arc_matrix(
            ends[is_open], ends[::-1][is_open], (self._cost + wait)[is_open], len(points)
        )
        _, piece = connected_components(self._arcs, connection="strong")
        self.snap = RawSnapping(roads, obstacles, piece).snap

    def costs_of_door(self, lat, lon, direction):
        """Yield the cost at every point, for each position that the door may have snapped to."""
        arcs = self._arcs.T if direction == "to" else self._arcs
        for segment, fraction, metres in self.snap(lat, lon, 500):
            beyond = dijkstra(arcs, indices=self._ends[:, segment]) + metres * self._leg_pace
            shares = np.array([fraction, 1 - fraction])
            whole = self._cost[:: 1 if direction == "to" else -1, segment]
            yield (beyond + (np.maximum(shares, 1e-12) * whole)[:, None]).min(0)
            yield from beyond[shares * self._metres[segment] < TIE_M]
