"""The best route between two ends, each a node, a point or a facility."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE
from oracle.errors import OffNetworkError, UnknownFacilityError, UnknownNodeError
from oracle.network.phantoms import LEG
from oracle.network.weights import UNREACHABLE
from oracle.query.directory import Directory
from oracle.query.finder import Finder
from oracle.query.parts import Parts
from oracle.query.routes import Line, Routes, standing_at
from oracle.results import Distance, FacilityEnd, Origin, RoutedDistance

_FACILITY = "facility:"
"""Before an id, it keeps a node of the same number from being taken."""


class _Trip(NamedTuple):
    origin: Origin
    destination: Origin
    weight: int
    path: Line | None


class Trips(NamedTuple):
    parts: Parts
    directory: Directory
    routes: Routes
    finder_at: Callable[[int], Finder]

    def between(self, start: Any, end: Any, radius: Any, path: bool) -> Distance:
        if path:
            self.routes.require_shapes()
        leaving, arriving = self.facility_named(start), self.facility_named(end)
        if leaving is not None and arriving is not None:
            trip = self._between_facilities(leaving, arriving, path)
        elif arriving is not None:
            trip = self._with_facility(self.node_named(start), arriving, radius, False, path)
        elif leaving is not None:
            trip = self._with_facility(self.node_named(end), leaving, radius, True, path)
        else:
            trip = self._between_places(self.node_named(start), self.node_named(end), radius, path)
        figures = (
            self.parts.answers.figures(trip.weight) if trip.weight < UNREACHABLE else (None,) * 3
        )
        fields: Any = (
            trip.origin,
            trip.destination,
            *figures,
            self.parts.contents.facts["data_version"],
        )
        distance = Distance(*fields)
        return RoutedDistance(**vars(distance), path=trip.path) if path else distance

    def facility_named(self, place: Any) -> int | None:
        """Give the position of the facility that a text names, unless it names a node."""
        if not isinstance(place, str) or self.parts.origins.has_node(self.node_named(place)):
            return None
        if place.startswith(_FACILITY):
            return self.directory.position(place.removeprefix(_FACILITY))
        try:
            return self.directory.position(place)
        except UnknownFacilityError:
            if _as_number(place) is not None:
                return None
            raise UnknownNodeError(f"No node or facility has the id {place[:100]!r}.") from None

    def _between_places(self, start: Any, end: Any, radius: Any, path: bool) -> _Trip:
        (leaving,), origin = self.parts.origins.located(start, radius, inbound=False)
        (arriving,), destination = self.parts.origins.located(end, radius, inbound=True)
        weight, side = self.routes.best_between(leaving, arriving)
        line = None
        if path and weight < UNREACHABLE:
            line = self.routes.path_between(origin, leaving, destination, arriving, side)
        return _Trip(origin, destination, weight, line)

    def _with_facility(
        self, place: Any, facility: int, radius: Any, inbound: bool, path: bool
    ) -> _Trip:
        """It takes the steps of `Oracle.nearest`, and so gives the same."""
        finder = self.finder_at(facility)
        try:
            phantoms, here = self.parts.origins.located(place, radius, inbound)
        except OffNetworkError:
            if (placed := finder.off_road(*place)) is None:
                raise
            phantoms, here = placed
        found = finder.of_one(here, phantoms, 1, inbound, UNREACHABLE)
        weight, site, line = found.weight.item(), found.site.item(), None
        there = self._end(facility, *(result.snap_m for result in finder.results(found)))
        if path and site != NONE:
            line = finder.path(here, phantoms, site, weight, inbound)
        return _Trip(there, here, weight, line) if inbound else _Trip(here, there, weight, line)

    def _between_facilities(self, start: int, end: int, path: bool) -> _Trip:
        """Leave by the best door. One that stands in the other's open area has arrived."""
        source, target = self.finder_at(start), self.finder_at(end)
        origin, destination = self._end(start), self._end(end)
        for here, area in ((origin, target), (destination, source)):
            if start == end or (here.lat is not None and area.off_road(here.lat, here.lon)):
                return _Trip(origin, destination, 0, standing_at(here) if path else None)
        doors, degrees, _ = self.directory.doors(start)
        phantoms, nowhere = doors[:, 0].copy(), np.full(len(doors), np.nan)
        found = target.of_many(phantoms, (nowhere, nowhere), 1, False, UNREACHABLE)
        door = int(found.weight.argmin())
        best = found.take(slice(door, door + 1))
        if best.site[0] == NONE:
            return _Trip(origin, destination, UNREACHABLE, None)
        line = None
        if path:
            at_door = Origin(None, degrees.item(door, 0), degrees.item(door, 1), 0.0)
            line = target.path(
                at_door, phantoms[[door]], best.site.item(), best.weight.item(), False
            )
        origin.snap_m = phantoms.item(door, LEG) / 100
        destination.snap_m = target.results(best)[0].snap_m
        return _Trip(origin, destination, best.weight.item(), line)

    def _end(self, facility: int, snap_m: float = 0.0) -> FacilityEnd:
        facility_id, name, lat, lon = self.directory.record(facility)
        return FacilityEnd(None, lat, lon, snap_m, facility_id, name)

    def node_named(self, place: Any) -> Any:
        """A URL has only texts, where a graph may name its nodes by numbers."""
        if not isinstance(place, str) or self.parts.origins.has_node(place):
            return place
        return place if (number := _as_number(place)) is None else number


def _as_number(text: str) -> int | None:
    try:
        return int(text)
    except ValueError:
        return None
