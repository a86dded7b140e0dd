"""A file and the changes in force on it, which hands out a finder for each question."""

import functools
import math
import time
from collections.abc import Hashable
from typing import Any, TypeVar

from oracle.base.arrays import indexes
from oracle.base.cache import Recent
from oracle.live.facilities.in_force import NO_FACILITY_CHANGES, FacilityChanges
from oracle.live.finders import Finders
from oracle.live.roads.in_force import NO_ROAD_CHANGES, RoadChanges
from oracle.live.roads.polygons import Area
from oracle.live.shared import Shared
from oracle.query.directory import Directory
from oracle.query.finder import Finder
from oracle.query.labels import question_of
from oracle.query.routes import Routes
from oracle.query.trips import Trips
from oracle.results import Versioned

Reply = TypeVar("Reply", bound=Versioned)

_AVOIDED_KEPT = 8


class Scene:
    def __init__(
        self,
        shared: Shared,
        facilities: FacilityChanges = NO_FACILITY_CHANGES,
        roads: RoadChanges = NO_ROAD_CHANGES,
        avoided: RoadChanges | None = None,
    ) -> None:
        """`avoided` has one request's closures beside the others, and is no part of the version."""
        self.shared, self.facilities, self.roads = shared, facilities, avoided or roads
        number = facilities.version ^ roads.version
        self.version = f"{number:016x}" if number else None
        self._finders = Finders(shared, facilities, self.roads, self.version)
        self._expires = None if (expires := self.roads.expires) == math.inf else expires
        self._later: Scene | None = None

    def present(self) -> "Scene":
        """Give the scene without the road changes whose time is up."""
        if self._expires is None or (now := time.time()) < self._expires:
            return self
        later = self._later or Scene(self.shared, self.facilities, self.roads.after(now))
        self._later = later.present()
        return self._later

    def avoiding(self, area: Any) -> "Scene":
        """Close an area for one request. The replies keep this scene's version."""
        present = self.present()
        return present if area is None else present._avoiding(area)

    def finder(
        self,
        label: Any,
        where: Any = (),
        private: Any = False,
        open_at: Any = None,
        leave_at: Any = None,
        include: Any = None,
        exclude: Any = None,
    ) -> Finder:
        if self._expires is not None and (present := self.present()) is not self:
            return present.finder(label, where, private, open_at, leave_at, include, exclude)
        key: Hashable = label
        # The common question skips the checks and the tuples.
        if type(label) is not str or where or private is not False:
            label, where, private = key = question_of(label, where, private)
        finders = self._finders
        finder = finders.kept.get(key) or finders.new(key, label, where, private)
        if open_at is not None or leave_at is not None or include is not None:
            finder = finders.open_at(finder, open_at, leave_at, include)
        return finder if exclude is None else finders.without(finder, exclude)

    def finder_of_none(self) -> Finder:
        return self._finders.of("", [], [])

    def finder_at(self, position: int) -> Finder:
        """Give a finder of one facility, by its position in the directory."""
        own = self._finders.directory.source(position)
        if isinstance(own, int):
            target = self.shared.parts.labels.facility_target(indexes([own]))
            return self._finders.of("", [target], [])
        return self._finders.of("", [], [own])

    @property
    def directory(self) -> Directory:
        return self._finders.directory if self._finders.are_live else self.shared.parts.directory

    @property
    def routes(self) -> Routes:
        return self._finders.detours if len(self.roads.slowdowns.arc) else self.shared.parts.routes

    @functools.cached_property
    def trips(self) -> Trips:
        return Trips(self.shared.parts, self.directory, self.routes, self.finder_at)

    def stamped(self, reply: Reply) -> Reply:
        if self.version:
            reply.live_version = self.version
        return reply

    def _avoiding(self, area: Any) -> "Scene":
        area = Area(area)
        if (scene := self._avoided.get(area.key)) is None:
            avoided = self.roads.avoiding(self.shared.matcher, area.polygons, area.key)
            scene = Scene(self.shared, self.facilities, self.roads, avoided)
            self._avoided.keep(area.key, scene)
        return scene

    @functools.cached_property
    def _avoided(self) -> Recent["Scene"]:
        return Recent(_AVOIDED_KEPT)
