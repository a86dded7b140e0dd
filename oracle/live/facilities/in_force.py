"""The facility changes of one oracle."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from oracle.base.arrays import NONE
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError
from oracle.live.facilities.placing import LiveFacility, Placer
from oracle.live.facilities.records import facility_record, laid_over, removal
from oracle.live.fields import Record, check_distinct, checked_id, listed
from oracle.options import MAX_LIVE_FACILITIES


class LiveLabel(NamedTuple):
    shown: str
    carriers: dict[str, LiveFacility]
    """It may have emptied, and the label is still known."""


class FacilityChanges(NamedTuple):
    """Never altered: each method gives another."""

    by_id: dict[str, LiveFacility]
    by_label: dict[str, LiveLabel]
    replaced: dict[int, str]
    """The file's facilities that no longer count, by position, with the id of their change."""
    version: int

    def changed(self, placer: Placer, put: Any, remove: Any, strict: bool) -> "FacilityChanges":
        changes, removed = listed(put), [self._own(placer, checked_id(i)) for i in listed(remove)]
        _check_count("facilities", len(changes))
        given = [facility_record(change) for change in changes]
        given = [record | {"id": self._own(placer, record["id"])} for record in given]
        check_distinct([record["id"] for record in given] + removed)
        records: dict[str, Record | None] = {}
        for record in given:
            earlier = self.by_id.get(record["id"])
            restores = len(record) == 1 and placer.position(record["id"]) != NONE
            records[record["id"]] = (
                None if restores else laid_over(earlier and earlier.record, record)
            )
        for id_ in removed:
            is_only_live = id_ in self.by_id and self.by_id[id_].mapped == NONE
            records[id_] = None if is_only_live else removal(id_)
        changed = self.holding(placer, records)
        for id_, stored in records.items() if strict else ():
            if stored and (problem := changed.by_id[id_].problem):
                raise type(problem)(f"Facility {id_!r}: {problem}")
        return changed

    def holding(
        self, placer: Placer, records: Mapping[str, Record | None], labels: Iterable[str] = ()
    ) -> "FacilityChanges":
        """Set the records of some ids, or with None drop them. Those that do not fit are kept."""
        growth = sum((record is not None) - (id_ in self.by_id) for id_, record in records.items())
        _check_count("facilities", len(self.by_id) + growth)
        by_id, by_label, replaced = self.by_id.copy(), self.by_label.copy(), self.replaced.copy()
        version, touched = self.version, set()

        def carriers(key: str, shown: str) -> dict[str, LiveFacility]:
            if key not in touched:
                touched.add(key)
                before = by_label.get(key, LiveLabel(shown, {}))
                by_label[key] = LiveLabel(before.shown, before.carriers.copy())
            return by_label[key].carriers

        for facility in (by_id.pop(id_) for id_ in records if id_ in by_id):
            version ^= facility.fingerprint
            replaced.pop(facility.mapped, None)
            for label in facility.labels.items():
                carriers(*label).pop(facility.id, None)
        for facility in placer.place([record for record in records.values() if record]):
            by_id[facility.id], version = facility, version ^ facility.fingerprint
            if facility.mapped != NONE:
                replaced[facility.mapped] = facility.id
            for label in facility.labels.items():
                carriers(*label).update({facility.id: facility} if len(facility.doors) else {})
        for shown in labels:
            by_label.setdefault(normalize(shown), LiveLabel(shown, {}))
        _check_count("labels", len(by_label))
        return FacilityChanges(by_id, by_label, replaced, version)

    def find(self, placer: Placer, id_: str) -> LiveFacility | None:
        """Find the change of an id, or of a facility of the file by any of its names."""
        return self.by_id.get(self._own(placer, id_.strip())) if self.by_id else None

    def _own(self, placer: Placer, id_: str) -> str:
        if id_ in self.by_id:
            return id_
        return self.replaced.get(placer.position(id_)) or placer.own_id(id_)


NO_FACILITY_CHANGES = FacilityChanges({}, {}, {}, 0)


def _check_count(things: str, count: int) -> None:
    if count > MAX_LIVE_FACILITIES:
        raise InvalidRequestError(
            f"That makes {count:,} live {things}; the limit is {MAX_LIVE_FACILITIES:,}. "
            "Build so many into the file, with --facilities."
        )
