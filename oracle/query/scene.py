"""A file with the changes that are in force on it. It picks the router, and hands out finders."""

import copy
import functools
import logging
import math
import time
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, indexes
from oracle.base.cache import Shelf, key_bytes
from oracle.base.text import normalize
from oracle.contents import array_bytes
from oracle.errors import InvalidRequestError
from oracle.live.areas import Area
from oracle.live.facilities import NO_FACILITY_CHANGES, FacilityChanges, LiveFacility
from oracle.live.moments import Moment, moment_of
from oracle.live.records import Record, checked_id, listed
from oracle.live.roads import NO_ROAD_CHANGES, RoadChanges
from oracle.query.avoided import ShutDoors
from oracle.query.directory import Directory, passing
from oracle.query.finder import Finder
from oracle.query.opening import ONLY_OPEN, Admitted, OpenSites, admitted_by
from oracle.query.parts import Parts
from oracle.query.places import Locator
from oracle.query.query import Query, checked_labels
from oracle.query.sites import LiveSites, SiteSet
from oracle.results import Change
from oracle.routing.guided import GuidedRouter
from oracle.routing.paths import Paths
from oracle.routing.router import Router, Target

Records = Mapping[str, Record | None]

log = logging.getLogger("oracle")


class Scene:
    """It never changes: a change gives another. With none, both overlays are simply empty."""

    def __init__(
        self,
        parts: Parts,
        facilities: FacilityChanges = NO_FACILITY_CHANGES,
        roads: RoadChanges = NO_ROAD_CHANGES,
        avoided: RoadChanges | None = None,
        shut: ShutDoors | None = None,
    ) -> None:
        """`avoided` has one request's closures beside the others, and is no part of the version."""
        self.parts, self.facilities, self.roads = parts, facilities, avoided or roads
        number = facilities.version ^ roads.version
        self.version = f"{number:016x}" if number else None
        self._shut = shut
        self.directory = Directory(parts, facilities, self.version, shut)
        self.router = self._pick_router()
        self.paths, self.locator = Paths(self.router), Locator(self.directory)
        self.kept: Shelf[Any] = Shelf(parts.cache)
        """What was worked out for this scene alone, and goes with it."""
        self._expires = None if (expires := self.roads.expires) == math.inf else expires
        self._later: Scene | None = None
        self._versioned_roads = roads
        self.at_pace: Scene | None = None
        """In a scene that ranks by time: one that answers the same far from `Parts.off_pace`."""

    def _pick_router(self) -> Router:
        index, slowdowns = self.parts.index, self.roads.slowdowns
        shut = self._shut.sites if self._shut else NO_INDEXES
        if not len(slowdowns.arc) and not len(shut) and not index.metric.is_timed:
            return index
        return GuidedRouter(self.parts.potentials, index.metric.with_changes(slowdowns), shut)

    def present(self) -> "Scene":
        """Give the scene without the road changes whose time is up."""
        if self._expires is None or (now := time.time()) < self._expires:
            return self
        later = self._later or Scene(self.parts, self.facilities, self.roads.after(now))
        self._later = later.present()
        return self._later

    def of(self, query: Query) -> "Scene":
        """Give the scene in which a query is answered: the present one, less what it avoids."""
        scene, area = self if self._expires is None else self.present(), query.avoid
        if area is not None:
            scene = scene._avoiding(area)
        return scene if query.max_cost is None else scene.judging(query.max_cost)

    def _avoiding(self, area: Area) -> "Scene":
        if (avoiding := self.kept.get(("avoid", area.key))) is None:
            avoided = self.roads.avoiding(self.parts.matcher, area.polygons, area.key)
            shut = ShutDoors(self.parts, area.polygons)
            avoiding = Scene(self.parts, self.facilities, self.roads, avoided, shut)
            size = array_bytes(avoided.slowdowns) + shut.sites.nbytes
            self.kept.keep(("avoid", area.key), avoiding, size)
        return avoiding

    def judging(self, limit: Any) -> "Scene":
        """Give the scene whose routes tell what lies within a limit, as the user wrote that.

        Within a time lies what the quickest route reaches. On an oracle of distances that is the
        shortest only if all is walked at one pace.
        """
        is_time = self.router.metric.is_walking_time(limit)
        return (is_time and self._timed) or self

    @functools.cached_property
    def _timed(self) -> "Scene | None":
        delays = self.roads.slowdowns.delay
        is_slowed = delays[np.isfinite(delays)].any()
        if not is_slowed and not self.parts.off_pace:
            return None
        timed = Scene(
            self.parts.timed, self.facilities, self._versioned_roads, self.roads, self._shut
        )
        # A copy, because a cycle would keep this scene's share of the cache after it is replaced.
        timed.at_pace = None if is_slowed else copy.copy(self)
        return timed

    def finder(self, label: Any, query: Query) -> Finder:
        """Give the facilities that have any of the labels, and that the query lets count."""
        key: Hashable = label
        # The common question skips the checks and the tuples.
        if type(label) is not str or query.where or query.private:
            label = checked_labels(label)
            key = (label, query.where, query.private)
        if (finder := self.kept.get(key)) is None:
            finder = self._labelled(checked_labels(label), query.where, query.private)
            self.kept.keep(key, finder, finder.sites.most_bytes + key_bytes(finder.label))
        if query.open_at is not None:
            finder = self._open(finder, key, query)
        elif query.leave_at is not None or query.include:
            raise InvalidRequestError("leave_at and include go only with open_at.")
        return self._without(finder, query.exclude) if query.exclude else finder

    def finder_of_none(self) -> Finder:
        """Give a finder for a question that has no label."""
        return self._finder("", (), [])

    def finder_at(self, position: int) -> Finder:
        """Give a finder of one facility, by its position in the directory."""
        own = self.directory.source(position)
        if isinstance(own, int):
            return self._finder("", (self.parts.labels.facility_target(indexes([own])),), [])
        return self._finder("", (), [own])

    def _finder(
        self,
        label: str,
        targets: tuple[Target, ...],
        live: list[LiveFacility],
        where: Sequence[str] = (),
    ) -> Finder:
        live = self._shut.of_live(live) if self._shut and live else live
        sites = SiteSet(self.parts, targets, LiveSites(live, self.router) if live else None)
        replaced = self.facilities.replaced
        barred = np.intersect1d(sites.mapped, list(replaced)).tolist() if replaced else ()
        warnings = self.directory.warnings(where) if where else ()
        return Finder(label, sites, self.router, self.directory, frozenset(barred), warnings)

    def _labelled(self, names: Sequence[str], where: Sequence[str], private: bool) -> Finder:
        """A name is a label or an id, and of the file, of live facilities, or of both."""
        labels, changes = self.parts.labels, self.facilities
        in_file: list[str] = []
        by_label: dict[str, LiveFacility] = {}
        by_id: dict[str, LiveFacility] = {}
        for name in names:
            if live := changes.by_label.get(normalize(name)):
                by_label |= live.carriers
            if labels.knows(name):
                in_file.append(name)
            elif not live:
                if one := changes.find(self.parts.placer, name):
                    by_id[one.id] = one
                else:
                    in_file.append(name)
        targets, filters = labels.select(in_file, where, private), labels.filters(where)
        labelled = passing([f for f in by_label.values() if f.id not in by_id], filters, private)
        named = passing([f for f in by_id.values() if len(f.doors)], filters, private=True)
        return self._finder(",".join(names), targets, labelled + named, where)

    def _open(self, finder: Finder, key: Hashable, query: Query) -> Finder:
        if (by_time := self.kept.get(("open", key))) is None:
            by_time = _OpenFinders(finder)
            self.kept.keep(("open", key), by_time, by_time.sites.most_bytes)
        admitted = admitted_by(query.include) if query.include else ONLY_OPEN
        return by_time.at(moment_of(query.open_at, query.leave_at), admitted)

    def _without(self, finder: Finder, ids: Iterable[str]) -> Finder:
        """An id that names nothing may be a van that has just gone, and is no mistake."""
        placer, sites, barred = self.parts.placer, finder.sites, set()
        for id_ in ids:
            if (live := self.facilities.find(placer, id_)) is None:
                barred.add(placer.position(id_))
            elif sites.live and live.id in sites.live.numbers:
                barred.add(sites.mapped_count + sites.live.numbers[live.id])
        return finder.narrowed(barred=frozenset(barred))

    def with_facilities(self, put: Any, remove: Any, strict: bool) -> "Scene":
        facilities = self.facilities.changed(self.parts.placer, put, remove, strict)
        return Scene(self.parts, facilities, self.roads)

    def with_roads(self, put: Any, remove: Any, strict: bool) -> "Scene":
        roads = self.roads.changed(self.parts.matcher, put, remove, strict, time.time())
        for id_, change in roads.by_id.items() if strict else ():
            if change.report.notes and change is not self.roads.by_id.get(id_):
                log.warning("Road change %r: %s", id_, " ".join(change.report.notes))
        return Scene(self.parts, self.facilities, roads)

    def with_records(self, facilities: Records, roads: Records, labels: Iterable[str]) -> "Scene":
        put = [record for record in roads.values() if record]
        remove = [id_ for id_, record in roads.items() if record is None]
        changed = self.roads.changed(self.parts.matcher, put, remove, False, time.time())
        held = self.facilities.holding(self.parts.placer, facilities, labels)
        return Scene(self.parts, held, changed)

    def records(self) -> tuple[Records, Records, list[str]]:
        """Give the arguments with which `with_records` makes this scene."""
        return (
            {id_: facility.record for id_, facility in self.facilities.by_id.items()},
            {id_: change.record for id_, change in self.roads.by_id.items()},
            [label.shown for label in self.facilities.by_label.values()],
        )

    def facility_changes(self, ids: Any) -> list[Change]:
        changes, placer = self.facilities, self.parts.placer
        found = (changes.find(placer, id_) for id_ in _wanted(ids, changes.by_id))
        return [self._described(facility) for facility in found if facility]

    def road_changes(self, ids: Any) -> list[Change]:
        by_id = self.roads.by_id
        return [copy.deepcopy(by_id[id_].report) for id_ in _wanted(ids, by_id) if id_ in by_id]

    def _described(self, facility: LiveFacility) -> Change:
        notes = [str(facility.problem)] if facility.problem else []
        hours = facility.record.get("tags", {}).get("opening_hours")
        if hours and not self.parts.clock.can_read(hours):
            notes.append("Its opening_hours cannot be read, and so count as unknown.")
        if facility.mapped != NONE:
            notes += [
                f"Its service {id_} is a facility of its own, which this change does not alter."
                for id_ in self.parts.facilities.services_apart(facility.mapped)
            ]
        record = {field: copy.copy(value) for field, value in facility.record.items()}
        labels = list(facility.labels.values())
        return Change(facility.id, record, facility.problem is None, notes, labels=labels)


def _wanted(ids: Any, in_force: Iterable[str]) -> list[str]:
    return sorted(in_force) if ids is None else list(map(checked_id, listed(ids)))


class _OpenFinders:
    """One question's finders of what is open, of which all moments of a period share one."""

    def __init__(self, finder: Finder) -> None:
        self._finder = finder
        self.sites = OpenSites(finder.parts, finder.sites, finder.router)
        self._kept: Shelf[Finder] = Shelf(finder.parts.cache)
        self._last: tuple[Hashable, Finder] = None, finder

    def at(self, moment: Moment, admitted: Admitted) -> Finder:
        """Times count in whole seconds, so the requests of one second share a finder."""
        seconds, is_local, on_arrival = moment
        key, (last_key, finder) = (seconds // 1, is_local, on_arrival, admitted), self._last
        if key != last_key:
            moment = Moment(seconds // 1, is_local, on_arrival)
            finder = (self._on_arrival if on_arrival else self._in_period)(moment, admitted)
            self._last = key, finder
        return finder

    def _in_period(self, moment: Moment, admitted: Admitted) -> Finder:
        key = admitted, None if moment.on_arrival else self.sites.period(moment)
        if (finder := self._kept.get(key)) is None:
            sites, opening = self.sites.at(moment, admitted)
            finder = self._finder.narrowed(sites, opening=opening)
            self._kept.keep(key, finder, sites.most_bytes)
        return finder

    def _on_arrival(self, moment: Moment, admitted: Admitted) -> Finder:
        finder, on_leaving = self._in_period(moment, admitted), None
        assert finder.opening is not None
        if (steady_cost := self.sites.steady_cost(moment)) is not None:
            on_leaving = self._in_period(moment._replace(on_arrival=False), admitted), steady_cost
        opening = finder.opening._replace(moment=moment)
        return finder.narrowed(opening=opening, on_leaving=on_leaving)
