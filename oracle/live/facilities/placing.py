"""From records to facilities with labels and doors."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Integers, indexes
from oracle.base.text import normalize
from oracle.errors import InvalidRequestError, OffNetworkError, QueryError, UnknownFacilityError
from oracle.ingest.places.labels import is_private, labels_of
from oracle.live.fields import Record, fingerprint
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.phantoms import COLUMNS, POINT
from oracle.query.parts import Parts
from oracle.results import Facility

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
    def __init__(self, parts: Parts) -> None:
        self._parts, self._catalog = parts, parts.contents.catalog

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
        described = self._parts.directory.plain(indexes(known)) if known else []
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
        points, origins = [record for record in records if "lat" in record], self._parts.origins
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
        was = {} if mapped is _UNMAPPED else self._parts.tags.of(facility.mapped)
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
            doors, degrees, first_site = self._parts.directory.doors(facility.mapped)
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
            (out, origin), (into, _) = (
                self._parts.origins.one(*place, way) for way in (False, True)
            )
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
    before, after = _labels(tuple(labels_of(was))), _labels(tuple(labels_of(tags)))
    if given is None:
        kept = {normalize(label): label for label in mapped}
        return {key: kept[key] for key in kept if key in after or key not in before} | after
    # Of the map's labels, `amenity=cafe` and `brand=…` stay while it is still a `cafe`.
    labels = _labels(tuple(given))
    stays = not labels.keys().isdisjoint(before)
    return {key: after[key] for key in after if stays or key not in before} | labels


@functools.lru_cache(maxsize=1024)
def _labels(spellings: tuple[str, ...]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for label in spellings:
        labels.setdefault(normalize(label), label)
        for key, _, value in [label.partition("=")]:
            for derived in labels_of({key.strip(): value.strip()}):
                labels.setdefault(normalize(derived), derived)
    return labels
