"""A file and the changes in force on it, which hands out a finder for each question."""

import functools
import math
import time
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from oracle.base.arrays import indexes
from oracle.base.recent import Recent
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError
from oracle.live.facilities.directory import LiveDirectory, passing
from oracle.live.facilities.in_force import NO_FACILITY_CHANGES, FacilityChanges
from oracle.live.facilities.placing import LiveFacility, Placer
from oracle.live.facilities.roster import Roster
from oracle.live.fields import checked_id, fingerprint, listed
from oracle.live.finder import LiveFinder
from oracle.live.hours.clock import Clock
from oracle.live.hours.moments import moment_of
from oracle.live.narrowing import OpenFinders, excluding
from oracle.live.opening import ONLY_OPEN, Hours, admitted_by
from oracle.live.pool import Pool
from oracle.live.roads.in_force import NO_ROAD_CHANGES, RoadChanges
from oracle.live.roads.matching import Matcher
from oracle.live.roads.polygons import checked_polygons
from oracle.live.roads.searching import Aims, Detours
from oracle.options import MAX_EXCLUDED
from oracle.query.directory import Directory
from oracle.query.drawing import Drawing
from oracle.query.finder import Finder
from oracle.query.labels import Selection, Target, question_of
from oracle.query.parts import Parts
from oracle.query.routes import Routes
from oracle.query.trips import Trips
from oracle.results import Versioned

Reply = TypeVar("Reply", bound=Versioned)

_QUESTIONS_KEPT = 4096
_MEMBERS_KEPT = 4 << 20
_AVOIDED_KEPT = 8


class Shared(NamedTuple):
    """What outlasts every change."""

    parts: Parts
    drawing: Drawing
    placer: Placer
    matcher: Matcher
    aims: Aims
    clock: Clock
    timetables: Recent[Hours]

    @classmethod
    def of(cls, parts: Parts) -> "Shared":
        contents = parts.contents
        timetables: Recent[Hours] = Recent(_MEMBERS_KEPT, lambda hours: len(hours.rows) + 1000)
        matcher = Matcher(contents, parts.origins.node_ids)
        return cls(
            parts,
            Drawing(contents),
            Placer(parts),
            matcher,
            Aims(parts),
            Clock(contents),
            timetables,
        )


class Scene:
    def __init__(
        self,
        shared: Shared,
        facilities: FacilityChanges = NO_FACILITY_CHANGES,
        roads: RoadChanges = NO_ROAD_CHANGES,
    ) -> None:
        self.shared, self.facilities, self.roads, self._parts = (
            shared,
            facilities,
            roads,
            shared.parts,
        )
        number = facilities.version ^ roads.version
        self.version = f"{number:016x}" if number else None
        self._is_live = bool(number or facilities.by_label)
        self._expires = None if roads.expires == math.inf else roads.expires
        self._later: Scene | None = None
        self._finders: dict[Hashable, Any] = {}
        self._members_kept = 0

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
        finder = self._finders.get(key) or self._keep(key, self._new_finder(label, where, private))
        if open_at is None and exclude is None and leave_at is None and include is None:
            return finder
        return self._narrowed(finder, open_at, leave_at, include, exclude)

    def finder_of_none(self) -> Finder:
        return self._finder_of("", [], [])

    def _narrowed(
        self, finder: Finder, open_at: Any, leave_at: Any, include: Any, exclude: Any
    ) -> Finder:
        live: Any = finder
        if open_at is not None:
            moment = moment_of(open_at, leave_at)
            admitted = ONLY_OPEN if include is None else admitted_by(include)
            finders = self._finders.get(finder) or self._keep(
                finder,
                OpenFinders(self._as_live(finder), self.shared.clock, self.shared.timetables),
            )
            live = finders.at(moment, admitted)
        elif leave_at is not None or listed(include):
            raise InvalidRequestError("leave_at and include go only with open_at.")
        if exclude is not None and (ids := listed(exclude)):
            if len(ids) > MAX_EXCLUDED:
                raise InvalidRequestError(
                    f"exclude has {len(ids):,} ids; the limit is {MAX_EXCLUDED:,}."
                )
            # An id that names nothing may be a van that has just gone, and is no mistake.
            placer, ids = self.shared.placer, list(map(checked_id, ids))
            found = (self.facilities.find(placer, id_) or placer.position(id_) for id_ in ids)
            live = excluding(self._as_live(live), found)
        return live

    def finder_at(self, position: int) -> Finder:
        """Give a finder of one facility, by its position in the directory."""
        own = self._directory.source(position)
        if isinstance(own, int):
            return self._finder_of("", [self._parts.labels.facility_target(indexes([own]))], [])
        return self._finder_of("", [], [own])

    @property
    def directory(self) -> Directory:
        return self._directory if self._is_live else self._parts.directory

    @property
    def routes(self) -> Routes:
        return self._detours if len(self.roads.slowdowns.dart) else self._parts.routes

    @functools.cached_property
    def trips(self) -> Trips:
        return Trips(self._parts, self.directory, self.routes, self.finder_at)

    def stamped(self, reply: Reply) -> Reply:
        if self.version:
            reply.live_version = self.version
        return reply

    def _avoiding(self, area: Any) -> "Scene":
        matcher, polygons = self.shared.matcher, checked_polygons("avoid", area)
        owner = fingerprint("avoid", {"area": polygons})
        if (scene := self._avoided.get(owner)) is None:
            scene = Scene(
                self.shared, self.facilities, self.roads.avoiding(matcher, polygons, owner)
            )
            scene.version = self.version
            self._avoided.keep(owner, scene)
        return scene

    def _keep(self, key: Hashable, value: Any) -> Any:
        targets = getattr(value, "targets", ())
        size = _MEMBERS_KEPT // _QUESTIONS_KEPT + sum(len(t.members) for t in targets if t.filtered)
        size += (
            len(self.facilities.by_id)
            if getattr(getattr(value, "pool", None), "roster", None)
            else 0
        )
        self._members_kept += size
        if self._members_kept > _MEMBERS_KEPT:
            self._finders, self._members_kept = {}, size
        self._finders[key] = value
        return value

    def _new_finder(self, label: Any, where: Any, private: Any) -> Finder:
        labels, changes = self._parts.labels, self.facilities
        if not self._is_live:
            return Finder(self._parts, labels.select(label, where, private))
        names, where, private = question_of(label, where, private)
        carriers: dict[str, LiveFacility] = {}
        in_file, named = [], {}
        for name in names:
            live = changes.by_label.get(normalize(name))
            carriers |= live.carriers if live else {}
            if (
                not live
                and not labels.knows(name)
                and (one := changes.find(self.shared.placer, name))
            ):
                named[one.id] = one
            elif not live or labels.knows(name):
                in_file.append(name)
        filters = labels.filters(where)
        chosen = passing([f for id_, f in carriers.items() if id_ not in named], filters, private)
        chosen += passing([f for f in named.values() if len(f.doors)], filters, True)
        targets = labels.select(in_file, where, private).targets if in_file or not names else ()
        return self._finder_of(",".join(names), targets, chosen)

    def _finder_of(
        self, shown: str, targets: Sequence[Target], live: Sequence[LiveFacility]
    ) -> Finder:
        finder = Finder(self._parts, Selection(shown, tuple(targets)))
        return self._as_live(finder, live) if self._is_live else finder

    def _as_live(self, finder: Finder, live: Sequence[LiveFacility] = ()) -> LiveFinder:
        if isinstance(finder, LiveFinder):
            return finder
        slowdowns = self.roads.slowdowns
        roster = Roster(live, self._parts.contents.network, slowdowns) if live else None
        pool = Pool(
            self._parts, finder.targets, roster, self._detours if len(slowdowns.dart) else None
        )
        replaced = self.facilities.replaced
        barred = np.intersect1d(pool.mapped, list(replaced)).tolist() if replaced else ()
        return LiveFinder(finder.shown, pool, self._directory, self._detours, frozenset(barred))

    @functools.cached_property
    def _directory(self) -> LiveDirectory:
        return LiveDirectory(self._parts, self.shared.placer, self.facilities, self.version)

    @functools.cached_property
    def _detours(self) -> Detours:
        return Detours(self.shared.aims, self.roads.slowdowns, self.roads.version)

    @functools.cached_property
    def _avoided(self) -> Recent["Scene"]:
        return Recent(_AVOIDED_KEPT)
