"""The facilities as they are now: those of the file that no change replaces, then the live ones."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.text import normalize
from oracle.errors import UnknownFacilityError
from oracle.live.facilities.in_force import FacilityChanges
from oracle.live.facilities.placing import LiveFacility, Placer
from oracle.query.directory import Directory
from oracle.query.labels import lets_private_in, matching_labels
from oracle.query.parts import Parts
from oracle.query.tags import checked_positions
from oracle.results import Facility, FacilityTable, LabelCount


class LiveDirectory(Directory):
    def __init__(
        self, parts: Parts, placer: Placer, changes: FacilityChanges, live_version: str | None
    ) -> None:
        super().__init__(parts.contents, parts.labels, parts.tags, parts.answers)
        self._file, self._placer, self._changes = parts.directory, placer, changes
        self._kept_count = self._catalog.facility_count - len(changes.replaced)
        self.live_version = live_version

    def positions(self, owners: Indexes, live: Sequence[LiveFacility]) -> Indexes:
        """Renumber positions in the file, which go on into a list of live facilities."""
        count = self._catalog.facility_count
        positions = indexes(owners - self._replaced.searchsorted(owners))
        if live:
            numbers = indexes([self._position_of[facility.id] for facility in live])
            positions[owners >= count] = numbers[owners[owners >= count] - count]
        return positions

    def source(self, position: int) -> int | LiveFacility:
        """Give a position in the file, or a live facility."""
        if position >= self._kept_count:
            return self._live[position - self._kept_count]
        return int(self._in_file(position))

    def position(self, facility_id: Any) -> int:
        live = (
            self._changes.find(self._placer, facility_id) if isinstance(facility_id, str) else None
        )
        if live is None:
            return self.positions(indexes([self._file.position(facility_id)]), []).item()
        if not len(live.doors):
            reason = live.problem or "It has been removed."
            raise UnknownFacilityError(
                f"No facility has the id {facility_id[:100]!r} now. {reason}"
            )
        return self._position_of[live.id]

    def table(self) -> FacilityTable:
        stored, kept = self._file.table(), self._in_file(np.arange(self._kept_count)).tolist()
        ids = [stored.id[n] for n in kept] + [facility.id for facility in self._live]
        names = [stored.name[n] for n in kept] + [facility.name for facility in self._live]
        return FacilityTable(ids, names, *self.degrees.T.copy())

    def record(self, position: int) -> tuple[str, str | None, float | None, float | None]:
        own = self.source(position)
        return (
            self._file.record(own) if isinstance(own, int) else (own.id, own.name, own.lat, own.lon)
        )

    def doors(self, position: int) -> tuple[Integers, Floats, int]:
        own = self.source(position)
        return (
            self._file.doors(own)
            if isinstance(own, int)
            else (own.doors, own.door_degrees, own.first_site)
        )

    def labels(self, text: str) -> list[LabelCount]:
        if not self._changes.by_id:
            return self._file.labels(text)
        return matching_labels(self._label_counts, text)

    def everything(self, where: Any, private: Any) -> Indexes:
        mapped = np.setdiff1d(self._file.everything(where, private), self._replaced)
        live = passing(self._live, self._labels.filters(where), private)
        owners = np.append(mapped, self._catalog.facility_count + np.arange(len(live)))
        return self.positions(indexes(owners), live)

    def tags(self, positions: Any) -> list[dict[str, str]]:
        given = checked_positions(positions, self._kept_count + len(self._live))
        mapped = (given != NONE) & (given < self._kept_count)
        stored = iter(self._file.tags(self._in_file(given[mapped])) if mapped.any() else ())
        tags: list[dict[str, str]] = []
        for at in given.tolist():
            if at >= self._kept_count:
                tags.append(self._live[at - self._kept_count].tags.copy())
            else:
                tags.append({} if at == NONE else next(stored))
        return tags

    def tag_values(self, key: str, positions: Any) -> list[str | None]:
        given = checked_positions(positions, self._kept_count + len(self._live))
        is_live = given >= self._kept_count
        values = self._file.tag_values(key, self._in_file(np.where(is_live, NONE, given)))
        for row in np.flatnonzero(is_live).tolist():
            values[row] = self._live[given[row] - self._kept_count].value_of(key)
        return values

    def tag_keys(self, positions: Indexes) -> list[str]:
        return list(dict.fromkeys(key for tags in self.tags(positions) for key in tags))

    def plain(self, positions: Indexes) -> list[Facility]:
        is_mapped = positions < self._kept_count
        live = (self._live[n - self._kept_count] for n in positions[~is_mapped].tolist())
        return self._file.plain(indexes(self._in_file(positions[is_mapped]))) + [
            Facility(f.id, f.name, f.lat, f.lon, list(f.labels.values()), f.private) for f in live
        ]

    @functools.cached_property
    def degrees(self) -> Floats:
        live = np.array([(f.lat, f.lon) for f in self._live], np.float64).reshape(-1, 2)
        return np.concatenate([np.delete(self._file.degrees, self._replaced, 0), live])

    def _in_file(self, positions: Any) -> Any:
        gaps = self._replaced - np.arange(len(self._replaced))
        return positions + gaps.searchsorted(positions, "right")

    @functools.cached_property
    def _replaced(self) -> Indexes:
        return indexes(sorted(self._changes.replaced))

    @functools.cached_property
    def _live(self) -> list[LiveFacility]:
        by_id = self._changes.by_id
        return [by_id[id_] for id_ in sorted(by_id) if len(by_id[id_].doors)]

    @functools.cached_property
    def _position_of(self) -> dict[str, int]:
        return {facility.id: at for at, facility in enumerate(self._live, self._kept_count)}

    @functools.cached_property
    def _label_counts(self) -> list[tuple[str, LabelCount]]:
        stored = {normalize(entry.label): entry for entry in self._file.labels("")}
        counts = Counter({key: entry.facilities for key, entry in stored.items()})
        gone = (facility for facility in self._file.plain(self._replaced) if not facility.private)
        counts.subtract(normalize(label) for facility in gone for label in facility.labels)
        counts.update(
            key for facility in self._live if not facility.private for key in facility.labels
        )
        shown = {key: label.shown for key, label in self._changes.by_label.items()}
        shown |= {key: entry.label for key, entry in stored.items()}
        ranked = sorted(+counts, key=lambda key: (-counts[key], "=" in key, key))
        return [(key, LabelCount(shown[key], counts[key])) for key in ranked]


def passing(facilities: Sequence[LiveFacility], filters: Any, private: Any) -> list[LiveFacility]:
    if not lets_private_in(private, filters):
        facilities = [facility for facility in facilities if not facility.private]
    for one in filters:
        facilities = [facility for facility in facilities if one.holds(facility.tags)]
    return list(facilities)
