"""Routes between two spots, and the shape of a route to a site."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.globe import degrees_of, unit_vectors
from oracle.contents import Contents
from oracle.distance.hub_oracle import HubOracle
from oracle.distance.shortlist import Shortlists
from oracle.distance.unpacking import route_darts
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE, edge_lines
from oracle.network.spots import (
    ALONG,
    EDGE,
    POINT,
    VERTEX,
    WEIGHT,
    Spots,
    open_sides,
    weight_within_edge,
)
from oracle.results import Origin, Result, RoutedResult


class Routes:
    """A spot is one row here."""

    def __init__(self, contents: Contents, hubs: HubOracle) -> None:
        self._network, self._hubs = contents.network, hubs
        self._sites = contents.sites.by_direction(contents.network)

    def weight_between(self, start: Integers, end: Integers) -> int:
        """Weigh the best route from an outbound spot to an inbound one."""
        graph, shapes, by_time = self._network.graph, self._network.shapes, self._network.by_time
        weights = [weight_within_edge(graph.weight, shapes, by_time, start, end)]
        for side in open_sides(end):
            weight, _ = self._best_side(start, int(end[VERTEX + side]), inbound=False)
            weights.append(weight + int(end[WEIGHT + side]))
        return min(weights)

    def require_shapes(self) -> None:
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no latitudes and longitudes to draw from.")

    def routed(
        self, results: list[Result], found: Shortlists, origin: Origin, spots: Spots, inbound: bool
    ) -> list[Result]:
        """Give each result its path. That of an origin which has arrived has no length."""
        self.require_shapes()
        here = np.array([(origin.lon, origin.lat)] * 2).round(7).tolist()
        paths = (
            self.path(origin, spots[0], site, inbound) if weight else [(x, y) for x, y in here]
            for weight, site in zip(found.weight.tolist(), found.site.tolist(), strict=True)
        )
        return [
            RoutedResult(**vars(result), path=path)
            for result, path in zip(results, paths, strict=False)
        ]

    def path(
        self, origin: Origin, spot: Integers, site: int, inbound: bool
    ) -> list[tuple[float, float]]:
        """Give (lon, lat) pairs from door to door, in the direction of travel."""
        door_vertex = int(self._sites[inbound].vertex[site])
        _, side = self._best_side(spot, door_vertex, inbound)
        vertex = int(spot[VERTEX + side])
        if inbound:
            darts = self._road_darts(door_vertex, vertex)[::-1] ^ 1
        else:
            darts = self._road_darts(vertex, door_vertex)
        on_road, to_vertex = self._way_to_end(spot, side)
        points = np.concatenate([to_vertex, self._points_along(darts)])
        line = np.concatenate(
            [
                np.array([(origin.lat, origin.lon)]),
                on_road,
                self._network.shapes.coordinates[points] / DEGREE,
                self._sites[inbound].door[[site]] / DEGREE,
            ]
        ).round(7)
        moves = np.flatnonzero(np.diff(line, axis=0).any(1)) + 1
        # A line has two points, even where the origin is the door.
        line = line[np.append(0, moves if len(moves) else 0)]
        return [(lon, lat) for lat, lon in (line[::-1] if inbound else line).tolist()]

    def _road_darts(self, start: int, end: int) -> Indexes:
        darts = route_darts(self._hubs, self._network.routing, start, end)
        return darts if self._network.turns is None else self._network.turns.road_darts(darts)

    def _best_side(self, spot: Integers, vertex: int, inbound: bool) -> tuple[int, int]:
        sides = open_sides(spot)
        ends, first = indexes(spot[VERTEX + sides]), indexes([0, len(sides)])
        weights = self._hubs.weights(indexes([vertex]), first, ends, not inbound)
        return min(zip((weights + spot[WEIGHT + sides]).tolist(), sides.tolist(), strict=True))

    def _way_to_end(self, spot: Integers, side: int) -> tuple[Floats, Indexes]:
        """Give where a spot lies inside its edge, if it does, and the points from it to one end."""
        if spot[EDGE] == NONE:
            return np.empty((0, 2)), indexes([spot[POINT]])
        shapes, edge = self._network.shapes, spot[EDGE]
        _, points = edge_lines(self._network.graph, shapes, indexes([edge]))
        inner = shapes.along[shapes.first_shape[edge] : shapes.first_shape[edge + 1]]
        along = np.concatenate([[0], inner, [shapes.edge_length[edge]]])
        after = max(int(along.searchsorted(spot[ALONG])), 1)
        fraction = (spot[ALONG] - along[after - 1]) / max(along[after] - along[after - 1], 1)
        a, b = unit_vectors(*(shapes.coordinates[points[after - 1 : after + 1]].T / DEGREE))
        on_road = np.array([degrees_of(a + fraction * (b - a))])
        return on_road, points[after:] if side else points[after - 1 :: -1]

    def _points_along(self, darts: Indexes) -> Indexes:
        first, points = edge_lines(self._network.graph, self._network.shapes, darts >> 1)
        owner = np.repeat(np.arange(len(darts)), np.diff(first))
        forward = np.arange(len(points))
        backward = (first[:-1] + first[1:] - 1)[owner] - forward
        return points[np.where(darts[owner] & 1, backward, forward)]
