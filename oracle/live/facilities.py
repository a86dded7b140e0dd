"""Changes to facilities: how one is checked, stored and placed, and those that are in force."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Integers, indexes
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError, OffNetworkError, QueryError, UnknownFacilityError
from oracle.ingest.places.labels import category_labels, is_private
from oracle.ingest.places.services import services_in_columns
from oracle.live.records import (
    Record,
    check_distinct,
    checked_id,
    checked_number,
    fingerprint,
    id_of,
    listed,
)
from oracle.lookup.facilities import Facilities
from oracle.lookup.origins import Origins
from oracle.lookup.tags import Tags
from oracle.network.catalog import Catalog
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.phantoms import COLUMNS, POINT
from oracle.options import MAX_LABELS, MAX_LIVE_FACILITIES, MAX_LIVE_TAGS, MAX_LIVE_TEXT
from oracle.results import Facility

_FIELDS = ("id", "label", "lat", "lon", "node", "name", "tags")
_POSITION = ("lat", "lon", "node")


def facility_record(change: Any) -> Record:
    """It holds only the fields that were given."""
    record: Record = {"id": id_of(change, _FIELDS)}
    try:
        if change.get("label") is not None:
            record["label"] = _checked_labels(change["label"])
        record |= _position(*map(change.get, _POSITION))
        if "name" in change:
            record["name"] = None if change["name"] is None else _text("name", change["name"])
        if "tags" in change:
            record["tags"] = _tags({} if change["tags"] is None else change["tags"])
    except InvalidRequestError as error:
        raise InvalidRequestError(f"Facility {record['id']!r}: {error}") from None
    return record


def removal(id_: str) -> Record:
    """Only a facility of the file needs a record to stay removed."""
    return {"id": id_, "removed": True}


def laid_over(earlier: Record | None, record: Record) -> Record:
    """Fields that are left out keep their values, but an id alone takes all changes back."""
    if earlier is None or "removed" in earlier or len(record) == 1:
        return record
    moves = "lat" in record or "node" in record
    return {f: value for f, value in earlier.items() if not (moves and f in _POSITION)} | record


def _checked_labels(given: Any) -> list[str]:
    labels = [part for label in listed(given) for part in _text("label", label).split(";")]
    if not 1 <= len(labels) <= MAX_LABELS or not all(map(normalize, labels)):
        raise InvalidRequestError(f"label takes 1 to {MAX_LABELS} texts that are not empty.")
    return [label.strip() for label in labels]


def _position(lat: Any, lon: Any, node: Any) -> Record:
    if lat is None and lon is None:
        node = node.item() if isinstance(node, np.generic) else node
        return {} if node is None else {"node": node}
    if lat is None or lon is None or node is not None:
        raise InvalidRequestError("give either node, or both lat and lon.")
    return {
        "lat": checked_number("lat", lat, -90, 90),
        "lon": checked_number("lon", lon, -180, 180),
    }


def _tags(given: Any) -> dict[str, str | None]:
    if not isinstance(given, Mapping) or len(given) > MAX_LIVE_TAGS:
        raise InvalidRequestError(f"tags must be an object of at most {MAX_LIVE_TAGS} keys.")
    return {_text("a key", key): _tag_value(key, value) for key, value in given.items()}


def _tag_value(key: str, value: Any) -> str | None:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Real):
        return None if value != value else str(value).removesuffix(".0")
    return None if value is None else _text(f"the tag {key:.60}", value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or len(value) > MAX_LIVE_TEXT:
        raise InvalidRequestError(
            f"{name} must be a text of at most {MAX_LIVE_TEXT:,} characters, not {value!r:.60}."
        )
    return str(value)


_NO_DOORS = np.empty((0, 2, COLUMNS), np.int64)
_UNMAPPED = Facility("", None, None, None, [], False)


class LiveFacility(NamedTuple):
    record: Record
    fingerprint: int
    mapped: int
    """The position of the file's facility that it stands in for, or NONE."""
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    labels: dict[str, str] = {}  # noqa: RUF012
    """Their spellings, by normalized form."""
    tags: dict[str, str] = {}  # noqa: RUF012
    private: bool = False
    doors: Integers = _NO_DOORS
    """For each door, its outbound and its inbound phantom. None if it is removed or unfit."""
    door_degrees: Floats = np.empty((0, 2))
    first_site: int = NONE
    """In the file, if it keeps the doors and the ground that it has there."""
    problem: QueryError | None = None

    @property
    def id(self) -> str:
        return self.record["id"]

    def value_of(self, key: str) -> str | None:
        """Read a tag whose key is spelt in any way."""
        wanted = normalize(key)
        return next((value for own, value in self.tags.items() if normalize(own) == wanted), None)


class Placer:
    """Turns records into facilities with labels and doors."""

    def __init__(self, catalog: Catalog, mapped: Facilities, tags: Tags, origins: Origins) -> None:
        self._catalog, self._mapped, self._tags, self._origins = catalog, mapped, tags, origins

    def position(self, id_: str) -> int:
        """Find a facility of the file, or give NONE."""
        found = self._catalog.with_id(id_)
        return found.item(0) if len(found) == 1 else NONE

    def own_id(self, id_: str) -> str:
        """Give the id that the file has, in place of an alias or another spelling of it."""
        position = self.position(id_)
        return id_ if position == NONE else self._catalog.id_of(position)

    def place(self, records: Sequence[Record]) -> list[LiveFacility]:
        positions = [self.position(record["id"]) for record in records]
        known = sorted(set(positions) - {NONE})
        described = self._mapped.described(indexes(known)) if known else []
        mapped, doors = dict(zip(known, described, strict=True)), self._snapped(records)
        placed = []
        for record, position in zip(records, positions, strict=True):
            facility = LiveFacility(record, fingerprint("facility", record), position)
            try:
                placed.append(self._one(facility, mapped.get(position, _UNMAPPED), doors))
            except QueryError as error:
                labels = _labels(tuple(record.get("label", ())))
                placed.append(facility._replace(labels=labels, problem=error.with_traceback(None)))
        return placed

    def _snapped(self, records: Sequence[Record]) -> dict[str, Integers]:
        points, origins = [record for record in records if "lat" in record], self._origins
        if not points or not origins.can_snap:
            return {}
        lat, lon = np.array([[point[axis] for point in points] for axis in ("lat", "lon")])
        phantoms = [
            origins.of_points(lat, lon, ATTACH_LIMIT_M, inbound) for inbound in (False, True)
        ]
        # Copies, since a view would keep all the others in memory for as long as it is in force.
        doors = map(np.copy, np.stack(phantoms, 1)[:, None])
        return {point["id"]: door for point, door in zip(points, doors, strict=True)}

    def _one(
        self, facility: LiveFacility, mapped: Facility, snapped: dict[str, Integers]
    ) -> LiveFacility:
        record, has_position = facility.record, not {"lat", "node"}.isdisjoint(facility.record)
        if mapped is _UNMAPPED and "removed" in record:
            raise UnknownFacilityError("No facility has this id.")
        if "removed" in record:
            return facility
        if mapped is _UNMAPPED and not (has_position and "label" in record):
            raise InvalidRequestError("It is not on the map, so it needs a label, lat and lon.")
        was = {} if mapped is _UNMAPPED else self._tags.of(facility.mapped)
        tags = _retagged(was, record.get("tags", {}))
        facility = facility._replace(
            name=record.get("name", mapped.name),
            labels=_labels_now(record.get("label"), mapped.labels, was, tags),
            tags=tags,
            private=is_private(tags) if is_private(tags) != is_private(was) else mapped.private,
        )
        # One that is given where it already stands must not lose its entrances.
        stays = "lat" in record and (record["lat"], record["lon"]) == (mapped.lat, mapped.lon)
        if stays or not has_position:
            doors, degrees, first_site = self._mapped.doors(facility.mapped)
            facility = facility._replace(doors=doors, door_degrees=degrees, first_site=first_site)
            return facility._replace(lat=mapped.lat, lon=mapped.lon)
        lat, lon, door = record.get("lat"), record.get("lon"), snapped.get(facility.id)
        if door is None or door[0, 0, POINT] == NONE:
            door, lat, lon = self._at_node(record)
        degrees = np.array([(lat, lon)], np.float64)
        return facility._replace(lat=lat, lon=lon, doors=door, door_degrees=degrees)

    def _at_node(self, record: Record) -> tuple[Integers, float | None, float | None]:
        """For a point that did not snap, this raises the reason."""
        place = (record.get("node"), record.get("lat"), record.get("lon"), ATTACH_LIMIT_M)
        try:
            (out, origin), (into, _) = (self._origins.one(*place, way) for way in (False, True))
        except OffNetworkError as error:
            raise OffNetworkError(
                str(error).replace(", which a larger radius would take", "")
            ) from None
        return np.stack([out, into], 1), origin.lat, origin.lon


def _retagged(mapped: dict[str, str], given: dict[str, str | None]) -> dict[str, str]:
    replaced = set(map(normalize, given)) if mapped else set()
    kept = {key: value for key, value in mapped.items() if normalize(key) not in replaced}
    return kept | {key: value for key, value in given.items() if value is not None}


def _labels_now(
    given: list[str] | None, mapped: list[str], was: dict[str, str], tags: dict[str, str]
) -> dict[str, str]:
    before, after = _labels(tuple(category_labels(was))), _labels(tuple(category_labels(tags)))
    kept = {normalize(label): label for label in mapped}
    offered = set(services_in_columns(was)).difference(before)
    # The build may have left a service's label to the node that maps the service by itself.
    services = {key: key for key in services_in_columns(tags) if key in kept or key not in offered}
    if given is None:
        gone = offered.union(before).difference(after)
        return {key: kept[key] for key in kept if key not in gone} | after | services
    # Of the map's labels, `amenity=cafe` and `brand=…` stay while it is still a `cafe`.
    labels = _labels(tuple(given))
    stays = not labels.keys().isdisjoint(before)
    return {key: after[key] for key in after if stays or key not in before} | services | labels


@functools.lru_cache(maxsize=1024)
def _labels(spellings: tuple[str, ...]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for label in spellings:
        labels.setdefault(normalize(label), label)
        for key, _, value in [label.partition("=")]:
            for derived in category_labels({key.strip(): value.strip()}):
                labels.setdefault(normalize(derived), derived)
    return labels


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
