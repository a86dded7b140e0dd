"""The best route between two ends, each a node, a point or a facility."""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE
from oracle.errors import OffNetworkError
from oracle.network.phantoms import LEG
from oracle.network.weights import UNREACHABLE
from oracle.query.query import Query
from oracle.query.scene import Scene
from oracle.results import Distance, FacilityEnd, Origin, RoutedDistance
from oracle.routing.paths import Line, standing_at


class _Trip(NamedTuple):
    origin: Origin
    destination: Origin
    weight: int
    path: Line | None


class Trips:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._directory, self._origins = scene, scene.directory, scene.parts.origins
        self._paths, self._locator = scene.paths, scene.locator

    def between(self, start: Any, end: Any, query: Query) -> Distance:
        radius, path = query.radius, query.path
        if path:
            self._paths.require_shapes()
        leaving, arriving = self._locator.facility_named(start), self._locator.facility_named(end)
        if leaving is not None and arriving is not None:
            trip = self._between_facilities(leaving, arriving, path)
        elif arriving is not None:
            trip = self._with_facility(
                self._locator.node_named(start), arriving, radius, False, path
            )
        elif leaving is not None:
            trip = self._with_facility(self._locator.node_named(end), leaving, radius, True, path)
        else:
            trip = self._between_places(
                self._locator.node_named(start), self._locator.node_named(end), radius, path
            )
        figures: Any = (None,) * 3
        if trip.weight < UNREACHABLE:
            figures = self._scene.router.metric.figures(trip.weight)
        fields: Any = (trip.origin, trip.destination, *figures, self._scene.parts.data_version)
        distance = Distance(*fields)
        routed = RoutedDistance(**vars(distance), path=trip.path) if path else distance
        return self._directory.stamped(routed)

    def _between_places(self, start: Any, end: Any, radius: Any, path: bool) -> _Trip:
        (leaving,), origin = self._origins.located(start, radius, inbound=False)
        (arriving,), destination = self._origins.located(end, radius, inbound=True)
        weight, side = self._paths.best_between(leaving, arriving)
        line = None
        if path and weight < UNREACHABLE:
            line = self._paths.between(origin, leaving, destination, arriving, side)
        return _Trip(origin, destination, weight, line)

    def _with_facility(
        self, place: Any, facility: int, radius: Any, inbound: bool, path: bool
    ) -> _Trip:
        """It takes the steps of `Oracle.nearest`, and so gives the same."""
        finder = self._scene.finder_at(facility)
        try:
            phantoms, here = self._origins.located(place, radius, inbound)
        except OffNetworkError:
            if (placed := finder.off_road(*place)) is None:
                raise
            phantoms, here = placed
        found = finder.nearest(here, phantoms, 1, inbound, UNREACHABLE)
        weight, site, line = found.weight.item(), found.site.item(), None
        there = self._end(facility, 0.0 if site == NONE else finder.result(site, weight).snap_m)
        if path and site != NONE:
            line = finder.path(here, phantoms, site, weight, inbound)
        return _Trip(there, here, weight, line) if inbound else _Trip(here, there, weight, line)

    def _between_facilities(self, start: int, end: int, path: bool) -> _Trip:
        """Leave by the best door. One that stands in the other's open area has arrived."""
        source, target = self._scene.finder_at(start), self._scene.finder_at(end)
        origin, destination = self._end(start), self._end(end)
        for here, area in ((origin, target), (destination, source)):
            if start == end or (here.lat is not None and area.off_road(here.lat, here.lon)):
                return _Trip(origin, destination, 0, standing_at(here) if path else None)
        doors, degrees, _ = self._directory.doors(start)
        phantoms, nowhere = doors[:, 0].copy(), np.full(len(doors), np.nan)
        found = target.nearest_many(phantoms, (nowhere, nowhere), 1, False, UNREACHABLE)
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
        destination.snap_m = target.result(best.site.item(), best.weight.item()).snap_m
        return _Trip(origin, destination, best.weight.item(), line)

    def _end(self, facility: int, snap_m: float = 0.0) -> FacilityEnd:
        facility_id, name, lat, lon = self._directory.record(facility)
        return FacilityEnd(None, lat, lon, snap_m, facility_id, name)
