"""From one scene to the next, and what a scene's changes look like to users and stores."""

import copy
import logging
import time
from collections.abc import Iterable, Mapping
from typing import Any

from oracle.live.facilities.placing import LiveFacility
from oracle.live.fields import Record, checked_id, listed
from oracle.live.scene import Scene
from oracle.results import Change

Records = Mapping[str, Record | None]

log = logging.getLogger("oracle")


def with_facilities(scene: Scene, put: Any, remove: Any, strict: bool) -> Scene:
    facilities = scene.facilities.changed(scene.shared.placer, put, remove, strict)
    return Scene(scene.shared, facilities, scene.roads)


def with_roads(scene: Scene, put: Any, remove: Any, strict: bool) -> Scene:
    roads = scene.roads.changed(scene.shared.matcher, put, remove, strict, time.time())
    for id_, change in roads.by_id.items() if strict else ():
        if change.report.notes and change is not scene.roads.by_id.get(id_):
            log.warning("Road change %r: %s", id_, " ".join(change.report.notes))
    return Scene(scene.shared, scene.facilities, roads)


def with_records(scene: Scene, facilities: Records, roads: Records, labels: Iterable[str]) -> Scene:
    put = [record for record in roads.values() if record]
    remove = [id_ for id_, record in roads.items() if record is None]
    changed = scene.roads.changed(scene.shared.matcher, put, remove, False, time.time())
    return Scene(
        scene.shared, scene.facilities.holding(scene.shared.placer, facilities, labels), changed
    )


def records_of(scene: Scene) -> tuple[Records, Records, list[str]]:
    """Give the arguments with which `with_records` makes this scene."""
    return (
        {id_: facility.record for id_, facility in scene.facilities.by_id.items()},
        {id_: change.record for id_, change in scene.roads.by_id.items()},
        [label.shown for label in scene.facilities.by_label.values()],
    )


def facility_changes(scene: Scene, ids: Any) -> list[Change]:
    changes, placer = scene.facilities, scene.shared.placer
    found = (changes.find(placer, id_) for id_ in _wanted(ids, changes.by_id))
    return [_described(facility, scene) for facility in found if facility]


def road_changes(scene: Scene, ids: Any) -> list[Change]:
    by_id = scene.roads.by_id
    return [copy.deepcopy(by_id[id_].report) for id_ in _wanted(ids, by_id) if id_ in by_id]


def _wanted(ids: Any, in_force: Iterable[str]) -> list[str]:
    return sorted(in_force) if ids is None else list(map(checked_id, listed(ids)))


def _described(facility: LiveFacility, scene: Scene) -> Change:
    notes = [str(facility.problem)] if facility.problem else []
    hours = facility.record.get("tags", {}).get("opening_hours")
    if hours and not scene.shared.clock.can_read(hours):
        notes.append("Its opening_hours cannot be read, and so count as unknown.")
    record = {field: copy.copy(value) for field, value in facility.record.items()}
    return Change(
        facility.id, record, facility.problem is None, notes, labels=list(facility.labels.values())
    )
