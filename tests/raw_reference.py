"""Snapping by brute force, and Dijkstra's algorithm on unmerged segments, with no rounding."""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from tests.reference import arc_matrix

RADIUS_M = 6_371_008.8
TIE_M = 0.03


def on_sphere(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return RADIUS_M * np.stack(axes, -1)


class RawReference:
    """For the `roads` of `read_map`, whose segments must be short enough to count as chords."""

    def __init__(self, roads, by_time):
        self.roads, self._leg_pace = roads, 3.6 / 5 if by_time else 1
        points = on_sphere(roads.lat, roads.lon)
        self._start, self._span = points[roads.tail], points[roads.head] - points[roads.tail]
        self._metres = np.linalg.norm(self._span, axis=1)
        kmh = np.stack([roads.forward_kmh, roads.backward_kmh])
        is_open = kmh > 0
        pace = 3.6 / np.where(is_open, kmh, 1) if by_time else 1
        self._cost = np.where(is_open, self._metres * pace, np.inf)
        wait = by_time * np.stack([roads.forward_delay_s, roads.backward_delay_s])
        self._ends = ends = np.stack([roads.tail, roads.head])
        self._arcs = arc_matrix(
            ends[is_open], ends[::-1][is_open], (self._cost + wait)[is_open], len(points)
        )
        count, piece = connected_components(self._arcs, connection="strong")
        inside = piece[roads.tail] == piece[roads.head]
        road = np.bincount(piece[roads.tail[inside]], self._metres[inside], count)
        self._fragment = ((road < 1000) & (road < road.max()))[piece[ends]].any(0)

    def snap(self, lat, lon, radius):
        """List (segment, fraction, metres) for the road that the rules choose, and its ties."""
        offset = on_sphere(lat, lon) - self._start
        along = (offset * self._span).sum(1) / np.maximum(self._metres**2, 1e-12)
        fraction = np.clip(along, 0, 1)
        metres = np.linalg.norm(offset - fraction[:, None] * self._span, axis=1)
        near, street = metres <= radius, ~self.roads.last_resort
        for allowed in (near & street & ~self._fragment & (metres <= 200), near & street, near):
            if allowed.any():
                tied = np.flatnonzero(allowed & (metres <= metres[allowed].min() + TIE_M))
                return [(segment, fraction[segment], metres[segment]) for segment in tied]
        return []

    def costs_of_door(self, lat, lon, direction):
        """Yield the cost at every point, for each position that the door may have snapped to."""
        arcs = self._arcs.T if direction == "to" else self._arcs
        for segment, fraction, metres in self.snap(lat, lon, 500):
            beyond = dijkstra(arcs, indices=self._ends[:, segment]) + metres * self._leg_pace
            shares = np.array([fraction, 1 - fraction])
            whole = self._cost[:: 1 if direction == "to" else -1, segment]
            yield (beyond + (np.maximum(shares, 1e-12) * whole)[:, None]).min(0)
            yield from beyond[shares * self._metres[segment] < TIE_M]
