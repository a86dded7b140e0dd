"""Routes between two phantoms, and the shape of a route to a site."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.globe import degrees_of, unit_vectors
from oracle.contents import Contents
from oracle.distance.hub_labels import HubOracle, route_arcs
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE, edge_lines
from oracle.network.phantoms import (
    ALONG,
    EDGE,
    POINT,
    VERTEX,
    WEIGHT,
    open_sides,
    weight_within_edge,
)
from oracle.results import Origin

Line = list[tuple[float, float]]


class Routes:
    """A phantom is one row here."""

    def __init__(self, contents: Contents, hubs: HubOracle) -> None:
        self._network, self._hubs = contents.network, hubs
        self._areas = contents.open_areas
        self._sites = contents.sites.by_direction(contents.network)

    def best_between(self, start: Integers, end: Integers) -> tuple[int, int]:
        """Weigh the best route from an outbound phantom to an inbound one.

        Also gives the side by which it reaches the end, or NONE if it stays inside one edge.
        """
        ways = [(self._within_edge(start, end), NONE)]
        for side in open_sides(end).tolist():
            weight, _ = self._best_side(start, int(end[VERTEX + side]), inbound=False)
            ways.append((weight + int(end[WEIGHT + side]), side))
        return min(ways)

    def require_shapes(self) -> None:
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no latitudes and longitudes to draw from.")

    def path(
        self, origin: Origin, phantom: Integers, site: int, weight: int, inbound: bool
    ) -> Line:
        """Give (lon, lat) pairs from door to door, in the direction of travel."""
        # Only in an open area does no weight mean no way: a graph's edges may weigh nothing.
        if weight == 0 and self._areas is not None and site in self._areas.site:
            return standing_at(origin)
        sites = self._sites[inbound]
        on_roads = self._way_to_vertex(phantom, int(sites.vertex[site]), inbound)
        line = _line(_position(origin), on_roads, sites.door[[site]] / DEGREE)
        return line[::-1] if inbound else line

    def path_between(
        self,
        origin: Origin,
        start: Integers,
        destination: Origin,
        end: Integers,
        side: int,
        inbound: bool = False,
    ) -> Line:
        """Draw the route that `best_between` found, or with `inbound` one from the end."""
        last, behind = self._way_to_end(
            end, int(end[ALONG] < start[ALONG]) if side == NONE else side
        )
        if side == NONE:
            first, ahead = self._way_to_end(start, int(end[ALONG] >= start[ALONG]))
            # The two lists overlap in just the points that lie between the phantoms.
            count = len(ahead) + len(behind) - self._point_count(int(start[EDGE]))
            on_roads = [first, self._degrees(ahead[: max(count, 0)])]
        else:
            to_vertex = self._way_to_vertex(start, int(end[VERTEX + side]), inbound)
            on_roads = [to_vertex, self._degrees(behind[::-1])]
        line = _line(_position(origin), *on_roads, last, _position(destination))
        return line[::-1] if inbound else line

    def _way_to_vertex(self, phantom: Integers, goal: int, inbound: bool) -> Floats:
        _, side = self._best_side(phantom, goal, inbound)
        vertex = int(phantom[VERTEX + side])
        arcs = self._road_arcs(goal, vertex)[::-1] ^ 1 if inbound else self._road_arcs(vertex, goal)
        on_road, to_vertex = self._way_to_end(phantom, side)
        return np.concatenate(
            [on_road, self._degrees(to_vertex), self._degrees(self._points_along(arcs))]
        )

    def _degrees(self, points: Indexes) -> Floats:
        return self._network.shapes.coordinates[points] / DEGREE

    def _point_count(self, edge: int) -> int:
        first_shape = self._network.shapes.first_shape
        return int(first_shape[edge + 1] - first_shape[edge]) + 2

    def _road_arcs(self, start: int, end: int) -> Indexes:
        arcs = self._routing_arcs(start, end)
        return arcs if self._network.turns is None else self._network.turns.road_arcs(arcs)

    def _within_edge(self, start: Integers, end: Integers) -> int:
        network = self._network
        return weight_within_edge(network.graph.weight, network.shapes, network.by_time, start, end)

    def _routing_arcs(self, start: int, end: int) -> Indexes:
        return route_arcs(self._hubs, self._network.routing, start, end)

    def _best_side(self, phantom: Integers, vertex: int, inbound: bool) -> tuple[int, int]:
        sides = open_sides(phantom)
        ends, first = indexes(phantom[VERTEX + sides]), indexes([0, len(sides)])
        weights = self._hubs.weights(indexes([vertex]), first, ends, not inbound)
        return min(zip((weights + phantom[WEIGHT + sides]).tolist(), sides.tolist(), strict=True))

    def _way_to_end(self, phantom: Integers, side: int) -> tuple[Floats, Indexes]:
        """Give where a phantom lies inside its edge, if it does, and the points up to one end."""
        if phantom[EDGE] == NONE:
            return np.empty((0, 2)), indexes([phantom[POINT]])
        shapes, edge = self._network.shapes, phantom[EDGE]
        _, points = edge_lines(self._network.graph, shapes, indexes([edge]))
        inner = shapes.along[shapes.first_shape[edge] : shapes.first_shape[edge + 1]]
        along = np.concatenate([[0], inner, [shapes.edge_length[edge]]])
        after = max(int(along.searchsorted(phantom[ALONG])), 1)
        fraction = (phantom[ALONG] - along[after - 1]) / max(along[after] - along[after - 1], 1)
        a, b = unit_vectors(*(shapes.coordinates[points[after - 1 : after + 1]].T / DEGREE))
        on_road = np.array([degrees_of(a + fraction * (b - a))])
        return on_road, points[after:] if side else points[after - 1 :: -1]

    def _points_along(self, arcs: Indexes) -> Indexes:
        first, points = edge_lines(self._network.graph, self._network.shapes, arcs >> 1)
        owner = np.repeat(np.arange(len(arcs)), np.diff(first))
        forward = np.arange(len(points))
        backward = (first[:-1] + first[1:] - 1)[owner] - forward
        return points[np.where(arcs[owner] & 1, backward, forward)]


def standing_at(origin: Origin) -> Line:
    return _line(_position(origin))


def _position(origin: Origin) -> Floats:
    return np.array([(origin.lat, origin.lon)])


def _line(*parts: Floats) -> Line:
    line = np.concatenate(parts).round(7)
    moves = np.flatnonzero(np.diff(line, axis=0).any(1)) + 1
    # A line has two points, even where the origin is the door.
    return [(lon, lat) for lat, lon in line[np.append(0, moves if len(moves) else 0)].tolist()]
