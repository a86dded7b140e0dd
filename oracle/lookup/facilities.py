"""The facilities of the file, by their positions in its catalog."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from oracle.base.arrays import Floats, Indexes, Integers, indexes
from oracle.contents import Contents
from oracle.errors import InvalidRequestError, UnknownFacilityError
from oracle.ingest.places.services import SERVICE_LABELS
from oracle.network.graph import DEGREE
from oracle.network.network import SiteGroups
from oracle.network.phantoms import LEG, VERTEX, WEIGHT, vertex_phantoms
from oracle.network.weights import COST_SHIFT, OTHER_MASK, unpack
from oracle.results import Facility, FacilityTable, Result

_RECORDS_AT_ONCE = 1 << 14


class Facilities:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._catalog, self._metric = contents, contents.catalog, contents.metric
        self._figures, self._by_time = contents.metric.figures, contents.metric.by_time
        # A memoryview gives a Python integer in a third of the time that an array takes.
        self._facility, self._leg = contents.doors.facility.data, contents.metric.door_leg.data
        self._first_byte, self._records = self._catalog.first_byte.data, self._catalog.records.data

    def table(self) -> FacilityTable:
        rows = orjson.loads(b"[" + self._records[:-1] + b"]")
        ids, names, lat, lon = zip(*rows, strict=True) if rows else ((),) * 4
        return FacilityTable(list(ids), list(names), np.array(lat, float), np.array(lon, float))

    def record(self, position: int) -> Sequence[Any]:
        """Give the id, the name, the latitude and the longitude."""
        first = self._first_byte
        return orjson.loads(self._records[first[position] : first[position + 1] - 1])

    def result(self, site: int, weight: int) -> Result:
        """Describe the route of some weight to one of the file's sites."""
        # An origin inside an open area goes by no door.
        leg, position = self._leg[site] if weight else 0, self._facility[site]
        record = self._records[self._first_byte[position] : self._first_byte[position + 1] - 1]
        facility_id, name, lat, lon = orjson.loads(record)
        cost, metres, seconds = self._figures(weight)
        snap_m = (leg & OTHER_MASK if self._by_time else leg >> COST_SHIFT) / 100
        return Result(facility_id, name, lat, lon, cost, metres, seconds, snap_m)

    def doors(self, position: int) -> tuple[Integers, Floats, int]:
        """Give each door's outbound and inbound phantom, its degrees, and the first one's site."""
        network, doors = self._contents.network, self._contents.doors
        own = slice(*doors.facility.searchsorted(indexes([position, position + 1])).tolist())
        phantoms = np.stack([vertex_phantoms(doors.vertex[own].astype(np.int64))] * 2, 1)
        phantoms[:, 1, VERTEX] = network.arrivals(doors.vertex[own])
        phantoms[..., WEIGHT] = self._metric.door_leg[own, None]
        phantoms[..., LEG] = unpack(phantoms[..., WEIGHT], self._metric.by_time)[0]
        return phantoms, doors.position[own] / DEGREE, own.start

    def position(self, facility_id: Any) -> int:
        if not isinstance(facility_id, str):
            raise InvalidRequestError(f"A facility's id is a text, not {facility_id!r}.")
        found = self._catalog.with_id(facility_id)
        if len(found) == 0:
            raise UnknownFacilityError(f"No facility has the id {facility_id[:100]!r}.")
        if len(found) > 1:
            ids = " and ".join(repr(self._catalog.id_of(facility)) for facility in found[:2])
            raise InvalidRequestError(f"The id {facility_id[:100]!r} fits both {ids}.")
        return int(found[0])

    def services_apart(self, position: int) -> list[str]:
        """Give the ids of a place's services that are facilities of their own."""
        host = self._catalog.id_of(position)
        ids = (f"{host}:{label}" for label in sorted(SERVICE_LABELS))
        return [id_ for id_ in ids if len(self._catalog.with_id(id_))]

    def described(self, facilities: Indexes) -> list[Facility]:
        """Take positions that are in order."""
        catalog = self._catalog
        sites = self._contents.doors.facility.searchsorted(facilities)
        public = _members_among(catalog.groups, sites)
        private = _members_among(catalog.private_sites, sites)
        numbers: dict[int, list[int]] = {site: [] for site in sites.tolist()}
        for number in np.flatnonzero(np.isin(catalog.label_group, list(public))).tolist():
            for site in public[catalog.label_group.item(number)]:
                numbers[site].append(number)
        hidden = set()
        for number, members in private.items():
            hidden.update(members)
            for site in members:
                numbers[site].append(number)
        return [
            Facility(*catalog.record_of(facility), [catalog.labels[n] for n in own], site in hidden)
            for facility, (site, own) in zip(facilities.tolist(), numbers.items(), strict=True)
        ]

    @functools.cached_property
    def degrees(self) -> Floats:
        first, records = self._catalog.first_byte, self._catalog.records
        degrees = np.empty((self._catalog.facility_count, 2))
        for start in range(0, len(degrees), _RECORDS_AT_ONCE):
            end = min(start + _RECORDS_AT_ONCE, len(degrees))
            rows = orjson.loads(b"[%b]" % records[first[start] : first[end] - 1].tobytes())
            degrees[start:end] = [row[2:] for row in rows]
        return degrees


def _members_among(groups: SiteGroups | None, sites: Any) -> dict[int, list[int]]:
    """Give, by group, those of the sites that it has."""
    found: dict[int, list[int]] = {}
    if groups is not None:
        at = np.flatnonzero(np.isin(groups.members, sites))
        owners = groups.first.searchsorted(at, "right") - 1
        for group, site in zip(owners.tolist(), groups.members[at].tolist(), strict=True):
            found.setdefault(group, []).append(site)
    return found
