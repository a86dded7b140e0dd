"""An origin inside an open area is there: its facility enters the shortlist with no weight."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Flags, Floats, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel, typed_once, wide
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists, empty_shortlists, offer
from oracle.network.graph import DEGREE
from oracle.network.open_areas import OpenAreas, covers, next_around, stored_position
from oracle.network.phantoms import POINT, Phantoms, vertex_phantoms
from oracle.results import Origin
from oracle.routing.router import Target

Positions = tuple[Floats, Floats]
"""Latitudes and longitudes, with NaN for what does not stand on the ground."""


class Inside:
    """It adds to shortlists that any search has filled."""

    def __init__(self, contents: Contents) -> None:
        self._areas, self._facility = contents.open_areas, contents.doors.facility
        self._coordinates = contents.network.shapes.coordinates
        self._passing = NO_INDEXES if self._areas is None else self._areas.passing_points

    def with_areas(self, targets: tuple[Target, ...]) -> tuple[Target, ...]:
        """Give the targets if any of their facilities is an open area, and else none."""
        for target in targets if self._areas is not None else ():
            if np.count_nonzero(self._is_area[target.members]):
                return targets
        return ()

    @functools.cached_property
    def _is_area(self) -> Flags:
        is_area = np.zeros(len(self._facility), bool)
        is_area[NO_INDEXES if self._areas is None else self._areas.site] = True
        return is_area

    def of_origin(self, origin: Origin, phantoms: Phantoms) -> Positions:
        if origin.node is not None and phantoms[0, POINT] in self._passing:
            return np.full(1, np.nan), np.full(1, np.nan)
        return np.array((origin.lat,)), np.array((origin.lon,))

    def of(self, points: Integers) -> Positions:
        """Give where points of the roads stand, or NaN for NONE and for those above the ground."""
        lat, lon = (self._coordinates[points, axis] / DEGREE for axis in range(2))
        lat[(points == NONE) | np.isin(points, self._passing)] = np.nan
        return lat, lon

    def off_road(
        self, targets: Sequence[Target], lat: Any, lon: Any
    ) -> tuple[Phantoms, Origin] | None:
        """Place a point that has no road in reach, if it lies in an open area of the targets."""
        origin, found = Origin(None, float(lat), float(lon), 0.0), empty_shortlists(1, 1)
        phantoms = vertex_phantoms(np.array([NONE]))
        self.offer(targets, self.of_origin(origin, phantoms), found)
        return None if found.site[0] == NONE else (phantoms, origin)

    def edges(self, targets: Sequence[Target]) -> Indexes:
        """Give sorted rows of an edge that lies in an open area of the targets, and its site."""
        if self._areas is None or not targets:
            return np.empty((0, 2), np.int32)
        rows = self._areas.inner_edges
        members = np.concatenate([target.members for target in targets])
        return np.unique(rows[np.isin(rows[:, 1], members)], axis=0)

    def offer(self, targets: Sequence[Target], positions: Positions, found: Shortlists) -> None:
        """`found` has a list for each position."""
        if self._areas is None:
            return
        for target in targets:
            members = frozen(target.members)
            _offer_areas(self._areas, members, self._facility, *positions, found)


@typed_once
@inner_kernel
def _offer_areas(
    areas: OpenAreas,
    members: Indexes,
    facility_of: Indexes,
    lat: Floats,
    lon: Floats,
    found: Shortlists,
) -> None:
    """`members` are sorted."""
    for row in range(len(lat)):
        if not (abs(lat[row]) <= 90 and abs(lon[row]) <= 180):
            continue
        k = len(found.site) // len(lat)
        y, x = stored_position(areas.meridian, lat[row], lon[row])
        area = next_around(areas, wide(0), y, x)
        while area != NONE:
            site = areas.site[area]
            at = np.searchsorted(members, site)
            if at < len(members) and members[at] == site and covers(areas, area, y, x):
                offer(found, row * k, (row + 1) * k, facility_of, 0, site)
            area = next_around(areas, area + 1, y, x)
