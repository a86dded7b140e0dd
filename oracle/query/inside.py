"""An origin inside an open area is there: its facility enters the shortlist with no weight."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Floats, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel, typed_once
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists, empty_shortlists, offer
from oracle.network.graph import DEGREE
from oracle.network.open_areas import RUN, OpenAreas, covers, in_box, stored_position
from oracle.network.phantoms import POINT, Phantoms, vertex_phantoms
from oracle.query.labels import Target
from oracle.results import Origin

_REMEMBERED_TARGETS = 10_000


class Inside:
    """It adds to shortlists that any search has filled."""

    def __init__(self, contents: Contents) -> None:
        self._areas, self._facility = contents.open_areas, contents.sites.facility
        self._coordinates = contents.network.shapes.coordinates
        self._passing = NO_INDEXES if self._areas is None else self._areas.passing_points
        self._has_areas: dict[Hashable, bool] = {}

    def matters(self, targets: Sequence[Target]) -> bool:
        """Tell whether any facility of the targets is an open area."""
        if self._areas is not None:
            for target in targets:
                has_areas = self._has_areas.get(target.key)
                if has_areas is None:
                    if len(self._has_areas) > _REMEMBERED_TARGETS:
                        self._has_areas = {}
                    has_areas = bool(np.isin(self._areas.site, target.members).any())
                    self._has_areas[target.key] = has_areas
                if has_areas:
                    return True
        return False

    def offer_origin(
        self, targets: Sequence[Target], origin: Origin, phantoms: Phantoms, found: Shortlists
    ) -> None:
        self.offer_positions(targets, *self.of_origin(origin, phantoms), found)

    def of_origin(self, origin: Origin, phantoms: Phantoms) -> tuple[Floats, Floats]:
        if origin.node is not None and phantoms[0, POINT] in self._passing:
            return np.full(1, np.nan), np.full(1, np.nan)
        return np.array((origin.lat,)), np.array((origin.lon,))

    def of(self, points: Integers) -> tuple[Floats, Floats]:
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
        self.offer_origin(targets, origin, phantoms, found)
        return None if found.site[0] == NONE else (phantoms, origin)

    def edges(self, targets: Sequence[Target]) -> Indexes:
        """Give sorted rows of an edge that lies in an open area of the targets, and its site."""
        if self._areas is None or not targets:
            return np.empty((0, 2), np.int32)
        rows = self._areas.inner_edges
        members = np.concatenate([target.members for target in targets])
        return np.unique(rows[np.isin(rows[:, 1], members)], axis=0)

    def offer_positions(
        self, targets: Sequence[Target], lat: Floats, lon: Floats, found: Shortlists
    ) -> None:
        """`found` has a list for each position."""
        if self._areas is None:
            return
        for target in targets:
            members = frozen(target.members)
            _offer_areas(self._areas, members, self._facility, lat, lon, found)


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
        for run in range(len(areas.run_boxes)):
            if not in_box(areas.run_boxes, run, y, x):
                continue
            for area in range(run * RUN, min((run + 1) * RUN, len(areas.site))):
                if in_box(areas.boxes, area, y, x):
                    site = areas.site[area]
                    at = np.searchsorted(members, site)
                    if at < len(members) and members[at] == site and covers(areas, area, y, x):
                        offer(found, row * k, (row + 1) * k, facility_of, 0, site)
