"""Makes the finders of one scene, and keeps them for the next such question."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from oracle.base.text import normalize
from oracle.errors import InvalidRequestError
from oracle.live.facilities.directory import LiveDirectory, passing
from oracle.live.facilities.in_force import FacilityChanges
from oracle.live.facilities.placing import LiveFacility
from oracle.live.facilities.roster import Roster
from oracle.live.fields import checked_id, listed
from oracle.live.finder import LiveFinder
from oracle.live.hours.moments import moment_of
from oracle.live.narrowing import OpenFinders, excluding
from oracle.live.opening import ONLY_OPEN, admitted_by
from oracle.live.pool import Pool
from oracle.live.roads.in_force import RoadChanges
from oracle.live.roads.searching import Detours
from oracle.live.shared import Shared
from oracle.options import MAX_EXCLUDED
from oracle.query.finder import Finder
from oracle.query.labels import Selection, Target, question_of

_MEMBERS_KEPT = 4 << 20
_LEAST_SIZE = 1024
"""What a finder counts as, apart from its members."""


class Finders:
    def __init__(
        self, shared: Shared, facilities: FacilityChanges, roads: RoadChanges, version: str | None
    ) -> None:
        self._shared, self._parts = shared, shared.parts
        self._facilities, self._roads, self._version = facilities, roads, version
        self.are_live = bool(facilities.version or roads.version or facilities.by_label)
        self.kept: dict[Hashable, Any] = {}
        """A Finder by its question, and OpenFinders by their Finder."""
        self._members_kept = 0

    @functools.cached_property
    def directory(self) -> LiveDirectory:
        return LiveDirectory(self._parts, self._shared.placer, self._facilities, self._version)

    @functools.cached_property
    def detours(self) -> Detours:
        return Detours(self._shared.aims, self._roads.slowdowns, self._roads.version)

    def new(self, key: Hashable, label: Any, where: Any, private: Any) -> Finder:
        live: list[LiveFacility] = []
        if self.are_live:
            names, where, private = question_of(label, where, private)
            in_file, live = self._chosen(names, where, private)
            needs_file = in_file or not names
            targets = (
                self._parts.labels.select(in_file, where, private).targets if needs_file else ()
            )
            finder = self.of(",".join(names), targets, live)
        else:
            finder = Finder(self._parts, self._parts.labels.select(label, where, private))
        members = sum(len(target.members) for target in finder.targets if target.filtered)
        return self._keep(key, finder, members + len(live))

    def of(self, shown: str, targets: Sequence[Target], live: Sequence[LiveFacility]) -> Finder:
        finder = Finder(self._parts, Selection(shown, tuple(targets)))
        return self._as_live(finder, live) if self.are_live else finder

    def open_at(self, finder: Finder, open_at: Any, leave_at: Any, include: Any) -> Finder:
        if open_at is None:
            if leave_at is not None or listed(include):
                raise InvalidRequestError("leave_at and include go only with open_at.")
            return finder
        if (by_time := self.kept.get(finder)) is None:
            by_time = OpenFinders(
                self._as_live(finder), self._shared.clock, self._shared.timetables
            )
            self._keep(finder, by_time, 0)
        admitted = ONLY_OPEN if include is None else admitted_by(include)
        return by_time.at(moment_of(open_at, leave_at), admitted)

    def without(self, finder: Finder, exclude: Any) -> Finder:
        if not (ids := listed(exclude)):
            return finder
        if len(ids) > MAX_EXCLUDED:
            raise InvalidRequestError(
                f"exclude has {len(ids):,} ids; the limit is {MAX_EXCLUDED:,}."
            )
        # An id that names nothing may be a van that has just gone, and is no mistake.
        placer, ids = self._shared.placer, list(map(checked_id, ids))
        found = (self._facilities.find(placer, id_) or placer.position(id_) for id_ in ids)
        return excluding(self._as_live(finder), found)

    def _chosen(
        self, names: Sequence[str], where: Any, private: Any
    ) -> tuple[list[str], list[LiveFacility]]:
        """Give the names that the file must answer for, and the live facilities that match."""
        labels, changes = self._parts.labels, self._facilities
        in_file: list[str] = []
        by_label: dict[str, LiveFacility] = {}
        by_id: dict[str, LiveFacility] = {}
        for name in names:
            if live := changes.by_label.get(normalize(name)):
                by_label |= live.carriers
            if labels.knows(name):
                in_file.append(name)
            elif not live:
                if one := changes.find(self._shared.placer, name):
                    by_id[one.id] = one
                else:
                    in_file.append(name)
        filters = labels.filters(where)
        labelled = [one for one in by_label.values() if one.id not in by_id]
        named = [one for one in by_id.values() if len(one.doors)]
        return in_file, passing(labelled, filters, private) + passing(named, filters, True)

    def _as_live(self, finder: Finder, live: Sequence[LiveFacility] = ()) -> LiveFinder:
        if isinstance(finder, LiveFinder):
            return finder
        slowdowns, replaced = self._roads.slowdowns, self._facilities.replaced
        roster = Roster(live, self._parts.contents.network, slowdowns) if live else None
        detours = self.detours if len(slowdowns.arc) else None
        pool = Pool(self._parts, finder.targets, roster, detours)
        barred = np.intersect1d(pool.mapped, list(replaced)).tolist() if replaced else ()
        return LiveFinder(finder.shown, pool, self.directory, self.detours, frozenset(barred))

    def _keep(self, key: Hashable, value: Any, members: int) -> Any:
        self._members_kept += _LEAST_SIZE + members
        if self._members_kept > _MEMBERS_KEPT:
            self.kept, self._members_kept = {}, _LEAST_SIZE + members
        self.kept[key] = value
        return value
