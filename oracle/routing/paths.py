"""The best route between two phantom nodes, and the line that a route draws on the map."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.globe import degrees_of, unit_vectors
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE, edge_lines
from oracle.network.metric import slowed, weight_within_edge
from oracle.network.phantoms import (
    ALONG,
    EDGE,
    POINT,
    VERTEX,
    WEIGHT,
    open_sides,
)
from oracle.network.weights import UNREACHABLE
from oracle.results import Origin
from oracle.routing.router import Router

Line = list[tuple[float, float]]


class Paths:
    """A phantom is one row here."""

    def __init__(self, router: Router) -> None:
        self._router, self._network = router, router.network

    def best_between(self, start: Integers, end: Integers) -> tuple[int, int]:
        """Weigh the best route from an outbound phantom to an inbound one.

        Also gives the side by which it reaches the end, or NONE if it stays inside one edge.
        """
        router = self._router
        if len(router.roads.slowdowns.arc):
            end = slowed(router.roads, end[None], inbound=True)[0]
        on_one_edge = start.item(EDGE) == end.item(EDGE)
        ways = [
            (weight_within_edge(router.roads, start, end) if on_one_edge else UNREACHABLE, NONE)
        ]
        for side in open_sides(end).tolist():
            weight, _, _ = router.route(start, end.item(VERTEX + side), False, with_arcs=False)
            ways.append((weight + end.item(WEIGHT + side), side))
        return min(ways)

    def require_shapes(self) -> None:
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no latitudes and longitudes to draw from.")

    def to_site(
        self, origin: Origin, phantom: Integers, site: int, weight: int, inbound: bool
    ) -> Line:
        """Give (lon, lat) pairs from door to door, in the direction of travel."""
        contents = self._router.contents
        # Only in an open area does no weight mean no way: a graph's edges may weigh nothing.
        if weight == 0 and contents.open_areas is not None and site in contents.open_areas.site:
            return standing_at(origin)
        vertex = self._router.sites[inbound].vertex.item(site)
        on_roads = self._way_to_vertex(phantom, vertex, inbound)
        line = _line(_position(origin), on_roads, contents.doors.position[[site]] / DEGREE)
        return line[::-1] if inbound else line

    def between(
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
        _, side, arcs = self._router.route(phantom, goal, inbound, with_arcs=True)
        assert arcs is not None
        arcs = arcs if self._network.turns is None else self._network.turns.road_arcs(arcs)
        arcs = arcs[::-1] ^ 1 if inbound else arcs
        on_road, to_vertex = self._way_to_end(phantom, side)
        return np.concatenate(
            [on_road, self._degrees(to_vertex), self._degrees(self._points_along(arcs))]
        )

    def _degrees(self, points: Indexes) -> Floats:
        return self._network.shapes.coordinates[points] / DEGREE

    def _point_count(self, edge: int) -> int:
        first_shape = self._network.shapes.first_shape
        return int(first_shape[edge + 1] - first_shape[edge]) + 2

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
