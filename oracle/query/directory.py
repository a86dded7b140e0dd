"""Lists facilities, and looks them up by id."""

import functools
from numbers import Integral
from typing import Any

import numpy as np
import orjson

from oracle.base.arrays import Flags, Floats, Indexes, Integers, indexes
from oracle.contents import Contents
from oracle.errors import InvalidRequestError, UnknownFacilityError
from oracle.network.graph import DEGREE
from oracle.network.network import SiteGroups
from oracle.network.phantoms import LEG, VERTEX, WEIGHT, vertex_phantoms
from oracle.network.weights import unpack
from oracle.query.answers import Answers
from oracle.query.labels import Labels
from oracle.query.tags import Tags
from oracle.results import Facility, FacilityPage, FacilityTable, LabelCount, TaggedFacility

_RECORDS_AT_ONCE = 1 << 14


class Directory:
    def __init__(self, contents: Contents, labels: Labels, tags: Tags, answers: Answers) -> None:
        self._contents, self._catalog = contents, contents.catalog
        self._labels, self._tags, self._answers = labels, tags, answers

    def table(self) -> FacilityTable:
        return self._answers.facilities()

    def labels(self, text: str) -> list[LabelCount]:
        return self._labels.search(text)

    def record(self, position: int) -> tuple[str, str | None, float | None, float | None]:
        return self._catalog.record_of(position)

    def tags(self, positions: Any) -> list[dict[str, str]]:
        return self._tags.of_many(positions)

    def tag_values(self, key: str, positions: Any) -> list[str | None]:
        return self._tags.values(key, positions)

    def tag_keys(self, positions: Indexes) -> list[str]:
        return self._tags.keys(positions)

    def everything(self, where: Any, private: Any) -> Indexes:
        return self._labels.all_facilities(where, private)

    def doors(self, position: int) -> tuple[Integers, Floats, int]:
        """Give each door's outbound and inbound phantom, its degrees, and the first one's site."""
        network, sites = self._contents.network, self._contents.sites
        own = slice(*sites.facility.searchsorted(indexes([position, position + 1])).tolist())
        phantoms = np.stack([vertex_phantoms(sites.vertex[own].astype(np.int64))] * 2, 1)
        phantoms[:, 1, VERTEX] = network.arrivals(sites.vertex[own])
        phantoms[..., WEIGHT] = sites.offset[own, None]
        phantoms[..., LEG] = unpack(phantoms[..., WEIGHT], network.by_time)[0]
        return phantoms, sites.door[own] / DEGREE, own.start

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

    def one(self, facility_id: Any, tags: bool) -> Facility:
        return self.described(indexes([self.position(facility_id)]), tags)[0]

    def page(self, found: Indexes, bbox: Any, limit: Any, offset: Any, tags: bool) -> FacilityPage:
        for name, count in (("limit", 0 if limit is None else limit), ("offset", offset)):
            if not isinstance(count, Integral) or int(count) < 0:
                raise InvalidRequestError(f"{name} must be a whole number, 0 or more: {count!r}.")
        found = found if bbox is None else found[self._in_box(found, bbox)]
        facilities = self.described(found[offset:][:limit], tags)
        return FacilityPage(facilities, len(found), self._contents.facts["data_version"])

    def described(self, facilities: Indexes, tags: bool) -> list[Facility]:
        """Take positions that are in order."""
        if not tags:
            return self.plain(facilities)
        pairs = zip(self.plain(facilities), self.tags(facilities), strict=True)
        return [TaggedFacility(**vars(facility), tags=own) for facility, own in pairs]

    def plain(self, facilities: Indexes) -> list[Facility]:
        catalog = self._catalog
        sites = self._contents.sites.facility.searchsorted(facilities)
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

    def _in_box(self, facilities: Indexes, bbox: Any) -> Flags:
        if not self._contents.network.on_globe:
            raise InvalidRequestError("This graph has no latitudes and longitudes for a bbox.")
        west, south, east, north = _checked_box(bbox)
        lat, lon = self.degrees[facilities].T
        # A box whose west lies east of its east crosses the antimeridian.
        between = (west <= lon) & (lon <= east) if west <= east else (west <= lon) | (lon <= east)
        return between & (south <= lat) & (lat <= north)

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
