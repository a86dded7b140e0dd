"""The facilities as they are now: those of the file that no change replaces, then the live ones.

A facility's position in this list is what results and `Oracle.facilities` know it by.
"""

import functools
from bisect import bisect_left
from collections import ChainMap, Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers, indexes
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError, UnknownFacilityError
from oracle.live.facilities import FacilityChanges, LiveFacility
from oracle.lookup.labels import lets_private_in, matching_labels
from oracle.lookup.tags import Filter, checked_positions, unknown_keys
from oracle.query.avoided import ShutDoors
from oracle.query.parts import Parts
from oracle.results import (
    Facility,
    FacilityPage,
    FacilityTable,
    LabelCount,
    TaggedFacility,
    Versioned,
)

Reply = TypeVar("Reply", bound=Versioned)


class Directory:
    def __init__(
        self,
        parts: Parts,
        changes: FacilityChanges,
        live_version: str | None,
        shut: ShutDoors | None = None,
    ) -> None:
        self._shut = shut
        self.parts, self.changes, self.live_version = parts, changes, live_version
        self._file, self._catalog = parts.facilities, parts.contents.catalog
        self._kept_count = self._catalog.facility_count - len(changes.replaced)

    def stamped(self, reply: Reply) -> Reply:
        if self.live_version:
            reply.live_version = self.live_version
        return reply

    def warnings(self, where: Sequence[str]) -> tuple[str, ...]:
        """Tell of the filters whose keys no facility has, whatever its label."""
        # A file of format 1 cannot list its keys.
        return () if self._catalog.tag_table is None else unknown_keys(where, self._keys)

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
        return int(self._in_file(position)) if self.changes.replaced else position

    def position(self, facility_id: Any) -> int:
        live = (
            self.changes.find(self.parts.placer, facility_id)
            if isinstance(facility_id, str)
            else None
        )
        if live is None:
            in_file = self._file.position(facility_id)
            return in_file - bisect_left(self._replaced.data, in_file)
        if not len(live.doors):
            reason = live.problem or "It has been removed."
            raise UnknownFacilityError(
                f"No facility has the id {facility_id[:100]!r} now. {reason}"
            )
        return self._position_of[live.id]

    def table(self) -> FacilityTable:
        stored = self._file.table()
        if not self.changes.by_id:
            return stored
        kept = self._in_file(np.arange(self._kept_count)).tolist()
        ids = [stored.id[n] for n in kept] + [facility.id for facility in self._live]
        names = [stored.name[n] for n in kept] + [facility.name for facility in self._live]
        return FacilityTable(ids, names, *self.degrees.T.copy())

    def record(self, position: int) -> Sequence[Any]:
        """Give the id, the name, the latitude and the longitude."""
        own = self.source(position)
        return (
            self._file.record(own) if isinstance(own, int) else (own.id, own.name, own.lat, own.lon)
        )

    def doors(self, position: int) -> tuple[Integers, Floats, int]:
        own = self.source(position)
        if isinstance(own, int):
            doors, degrees, first_site = self._file.doors(own)
            doors = self._shut.of_mapped(doors, first_site) if self._shut else doors
            return doors, degrees, first_site
        (own,) = self._shut.of_live([own]) if self._shut else (own,)
        return self.parts.contents.metric.adopted(own.doors), own.door_degrees, own.first_site

    def labels(self, text: str) -> list[LabelCount]:
        if not self.changes.by_id:
            return self.parts.labels.search(text)
        return matching_labels(self._label_counts, text)

    def table_of(self, positions: Indexes) -> FacilityTable:
        records = [self.record(position) for position in positions.tolist()]
        lat, lon = np.array([row[2:] for row in records], np.float64).reshape(-1, 2).T.copy()
        return FacilityTable([row[0] for row in records], [row[1] for row in records], lat, lon)

    def everything(self, where: Sequence[str], private: bool) -> Indexes:
        """Give the positions of all that pass the filters, whatever their labels."""
        labels = self.parts.labels
        mapped = labels.all_facilities(where, private)
        live = passing(self._live, labels.filters(where), private)
        mapped = mapped[~np.isin(mapped, self._replaced)]
        owners = np.append(mapped, self._catalog.facility_count + np.arange(len(live)))
        return self.positions(indexes(owners), live)

    def tags(self, positions: Any) -> list[dict[str, str]]:
        in_file, live = self._split(positions)
        # Live facilities have tags even over a file of format 1, which has none.
        if self.changes.by_id and (in_file == NONE).all():
            tags: list[dict[str, str]] = [{} for _ in in_file]
        else:
            tags = self.parts.tags.of_many(in_file)
        for row, facility in live.items():
            tags[row] = facility.tags.copy()
        return tags

    def tag_values(self, key: str, positions: Any) -> list[str | None]:
        in_file, live = self._split(positions)
        values = self.parts.tags.values(key, in_file)
        for row, facility in live.items():
            values[row] = facility.value_of(key)
        return values

    def tag_keys(self, positions: Indexes) -> list[str]:
        if not self.changes.by_id:
            return self.parts.tags.keys(positions)
        return list(dict.fromkeys(key for tags in self.tags(positions) for key in tags))

    def page(self, found: Indexes, bbox: Any, limit: Any, offset: Any, tags: bool) -> FacilityPage:
        for name, count in (("limit", 0 if limit is None else limit), ("offset", offset)):
            if not isinstance(count, Integral) or int(count) < 0:
                raise InvalidRequestError(f"{name} must be a whole number, 0 or more: {count!r}.")
        found = found if bbox is None else found[self._in_box(found, bbox)]
        facilities = self.described(found[offset:][:limit], tags)
        return self.stamped(FacilityPage(facilities, len(found), self.parts.data_version))

    def described(self, positions: Indexes, tags: bool) -> list[Facility]:
        """Take positions that are in order."""
        in_file, live = self._split(positions)
        facilities = self._file.described(in_file[in_file != NONE]) + [
            Facility(f.id, f.name, f.lat, f.lon, list(f.labels.values()), f.private)
            for f in live.values()
        ]
        if not tags:
            return facilities
        pairs = zip(facilities, self.tags(positions), strict=True)
        return [TaggedFacility(**vars(facility), tags=own) for facility, own in pairs]

    def _split(self, positions: Any) -> tuple[Indexes, dict[int, LiveFacility]]:
        """Give the positions in the file, with NONE for the live facilities, and those by row."""
        given = checked_positions(positions, self._kept_count + len(self._live))
        is_live = given >= self._kept_count
        rows = np.flatnonzero(is_live).tolist()
        live = {row: self._live[given.item(row) - self._kept_count] for row in rows}
        return indexes(self._in_file(np.where(is_live, NONE, given))), live

    def _in_box(self, facilities: Indexes, bbox: Any) -> Flags:
        if not self.parts.contents.network.on_globe:
            raise InvalidRequestError("This graph has no latitudes and longitudes for a bbox.")
        west, south, east, north = _checked_box(bbox)
        lat, lon = self.degrees[facilities].T
        # A box whose west lies east of its east crosses the antimeridian.
        between = (west <= lon) & (lon <= east) if west <= east else (west <= lon) | (lon <= east)
        return between & (south <= lat) & (lat <= north)

    @functools.cached_property
    def degrees(self) -> Floats:
        if not self.changes.by_id:
            return self._file.degrees
        live = np.array([(f.lat, f.lon) for f in self._live], np.float64).reshape(-1, 2)
        return np.concatenate([np.delete(self._file.degrees, self._replaced, 0), live])

    def _in_file(self, positions: Any) -> Any:
        gaps = self._replaced - np.arange(len(self._replaced))
        return positions + gaps.searchsorted(positions, "right")

    @functools.cached_property
    def _replaced(self) -> Indexes:
        return indexes(sorted(self.changes.replaced))

    @functools.cached_property
    def _live(self) -> list[LiveFacility]:
        by_id = self.changes.by_id
        return [by_id[id_] for id_ in sorted(by_id) if len(by_id[id_].doors)]

    @functools.cached_property
    def _keys(self) -> Mapping[str, str]:
        """A spelling of each key, by its normalized form."""
        live = {key for facility in self._live for key in facility.tags}
        return ChainMap(self.parts.tags.shown_keys, {normalize(key): key for key in sorted(live)})

    @functools.cached_property
    def _position_of(self) -> dict[str, int]:
        return {facility.id: at for at, facility in enumerate(self._live, self._kept_count)}

    @functools.cached_property
    def _label_counts(self) -> list[tuple[str, LabelCount]]:
        stored = {normalize(entry.label): entry for entry in self.parts.labels.search("")}
        counts = Counter({key: entry.facilities for key, entry in stored.items()})
        gone = (
            facility for facility in self._file.described(self._replaced) if not facility.private
        )
        counts.subtract(normalize(label) for facility in gone for label in facility.labels)
        counts.update(
            key for facility in self._live if not facility.private for key in facility.labels
        )
        shown = {key: label.shown for key, label in self.changes.by_label.items()}
        shown |= {key: entry.label for key, entry in stored.items()}
        ranked = sorted(+counts, key=lambda key: (-counts[key], "=" in key, key))
        return [(key, LabelCount(shown[key], counts[key])) for key in ranked]


def passing(
    facilities: Sequence[LiveFacility], filters: Iterable[Filter], private: bool
) -> list[LiveFacility]:
    if not lets_private_in(private, filters):
        facilities = [facility for facility in facilities if not facility.private]
    for one in filters:
        facilities = [facility for facility in facilities if one.holds(facility.tags)]
    return list(facilities)


def _checked_box(bbox: Any) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, bbox.split(",") if isinstance(bbox, str) else bbox)
        if abs(west) <= 180 and abs(east) <= 180 and -90 <= south <= north <= 90:
            return west, south, east, north
    except (TypeError, ValueError, OverflowError):
        pass
    raise InvalidRequestError(
        "bbox must be west,south,east,north in degrees, as in 24.93,60.16,24.95,60.18, "
        f"not {bbox!r:.100}."
    )
