"""The best route between two ends, each a node, a point or a facility."""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, indexes
from oracle.contents import Contents
from oracle.errors import OffNetworkError, UnknownFacilityError, UnknownNodeError
from oracle.network.graph import DEGREE
from oracle.network.spots import WEIGHT, Spots, vertex_spots
from oracle.network.weights import UNREACHABLE, unpack
from oracle.query.answers import Answers
from oracle.query.directory import Directory
from oracle.query.inside import Inside
from oracle.query.labels import Labels, Target
from oracle.query.origins import Origins
from oracle.query.routes import Line, Routes, standing_at
from oracle.query.search import Search
from oracle.results import Distance, FacilityEnd, Origin, RoutedDistance

_FACILITY = "facility:"
"""Before an id, it keeps a node of the same number from being taken."""


class _Trip(NamedTuple):
    origin: Origin
    destination: Origin
    weight: int
    path: Line | None


class Trips(NamedTuple):
    contents: Contents
    origins: Origins
    directory: Directory
    labels: Labels
    search: Search
    inside: Inside
    routes: Routes
    answers: Answers

    def between(self, start: Any, end: Any, radius: Any, path: bool) -> Distance:
        if path:
            self.routes.require_shapes()
        leaving, arriving = self._facility(start), self._facility(end)
        if leaving is not None and arriving is not None:
            trip = self._between_facilities(leaving, arriving, path)
        elif arriving is not None:
            trip = self._with_facility(self._node(start), arriving, radius, False, path)
        elif leaving is not None:
            trip = self._with_facility(self._node(end), leaving, radius, True, path)
        else:
            trip = self._between_places(self._node(start), self._node(end), radius, path)
        figures = self.answers.figures(trip.weight) if trip.weight < UNREACHABLE else (None,) * 3
        fields: Any = (trip.origin, trip.destination, *figures, self.contents.facts["data_version"])
        distance = Distance(*fields)
        return RoutedDistance(**vars(distance), path=trip.path) if path else distance

    def _facility(self, place: Any) -> int | None:
        """Give the position of the facility that a text names, unless it names a node."""
        if not isinstance(place, str) or self.origins.has_node(self._node(place)):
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
        (leaving,), origin = self.origins.located(start, radius, inbound=False)
        (arriving,), destination = self.origins.located(end, radius, inbound=True)
        weight, side = self.routes.best_between(leaving, arriving)
        line = None
        if path and weight < UNREACHABLE:
            line = self.routes.path_between(origin, leaving, destination, arriving, side)
        return _Trip(origin, destination, weight, line)

    def _with_facility(
        self, place: Any, facility: int, radius: Any, inbound: bool, path: bool
    ) -> _Trip:
        """It takes the steps of `Oracle.nearest`, and so gives the same."""
        targets = (self.labels.facility_target(indexes([facility])),)
        try:
            spots, here = self.origins.located(place, radius, inbound)
        except OffNetworkError:
            if (placed := self.inside.off_road(targets, *place)) is None:
                raise
            spots, here = placed
        found = self.search.nearest(targets, spots, 1, inbound, UNREACHABLE)
        self.inside.offer_origin(targets, here, spots, found)
        weight, site = found.weight.item(), found.site.item()
        line = None
        if path and site != NONE:
            line = self.routes.path(here, spots[0], site, weight, inbound)
        there = self._end(facility, site if weight else NONE)
        return _Trip(there, here, weight, line) if inbound else _Trip(here, there, weight, line)

    def _between_facilities(self, start: int, end: int, path: bool) -> _Trip:
        """Leave by the best door. One that stands in the other's open area has arrived."""
        source, target = (self.labels.facility_target(indexes([f])) for f in (start, end))
        origin, destination = self._end(start), self._end(end)
        for here, area in ((origin, target), (destination, source)):
            if start == end or self._stands_in(here, area):
                return _Trip(origin, destination, 0, standing_at(here) if path else None)
        spots = self._doors(source)
        found = self.search.nearest((target,), spots, 1, False, UNREACHABLE)
        best = int(found.weight.argmin())
        door, site = source.members.item(best), found.site.item(best)
        weight = found.weight.item(best)
        if site == NONE:
            return _Trip(origin, destination, UNREACHABLE, None)
        line = None
        if path:
            lat, lon = self.contents.sites.door[door] / DEGREE
            line = self.routes.path(Origin(None, lat, lon, 0.0), spots[best], site, weight, False)
        return _Trip(self._end(start, door), self._end(end, site), weight, line)

    def _stands_in(self, here: Origin, area: Target) -> bool:
        return (
            here.lat is not None and self.inside.off_road((area,), here.lat, here.lon) is not None
        )

    def _doors(self, facility: Target) -> Spots:
        spots = vertex_spots(self.contents.sites.vertex[facility.members].astype(np.int64))
        spots[:, WEIGHT] = self.contents.sites.offset[facility.members]
        return spots

    def _end(self, facility: int, site: int = NONE) -> FacilityEnd:
        facility_id, name, lat, lon = self.contents.catalog.record_of(facility)
        leg = 0 if site == NONE else self.contents.sites.offset.item(site)
        snap_m = unpack(leg, self.contents.network.by_time)[0] / 100
        return FacilityEnd(None, lat, lon, snap_m, facility_id, name)

    def _node(self, place: Any) -> Any:
        """A URL has only texts, where a graph may name its nodes by numbers."""
        if not isinstance(place, str) or self.origins.has_node(place):
            return place
        return place if (number := _as_number(place)) is None else number


def _as_number(text: str) -> int | None:
    try:
        return int(text)
    except ValueError:
        return None
