"""The doors that an avoided area shuts.

Closing its roads is not enough. A door in the area may be joined to a road outside it, and the
last leg would then be walked in. That is common by car, for which most doors lie far from a road.
"""

import numpy as np

from oracle.base.arrays import NO_INDEXES, NONE, Flags, Indexes, Integers, indexes
from oracle.live.areas import Polygons, lie_within
from oracle.live.facilities import LiveFacility
from oracle.network.graph import DEGREE
from oracle.network.phantoms import EDGE, VERTEX
from oracle.query.parts import Parts


class ShutDoors:
    """Those in the area, and all those of a facility that stands in it.

    An open area is reached at any door that is left, wherever its middle lies.
    """

    def __init__(self, parts: Parts, polygons: Polygons) -> None:
        self._polygons, doors, areas = polygons, parts.contents.doors, parts.contents.open_areas
        self._open_areas = NO_INDEXES if areas is None else areas.site
        stands_within = lie_within(polygons, parts.facilities.degrees)
        stands_within[doors.facility[self._open_areas]] = False
        shut = stands_within[doors.facility] | lie_within(polygons, doors.position, DEGREE)
        self.sites: Indexes = indexes(np.flatnonzero(shut))
        """Those of the file."""

    def of_mapped(self, doors: Integers, first_site: int) -> Integers:
        """Give the phantoms of a facility's doors, with the shut ones joined to no road."""
        return _cut_off(doors, np.isin(first_site + np.arange(len(doors)), self.sites))

    def of_live(self, facilities: list[LiveFacility]) -> list[LiveFacility]:
        """Likewise, give the facilities with such doors."""
        points = [np.empty((0, 2)), *(facility.door_degrees for facility in facilities)]
        within = lie_within(self._polygons, np.concatenate(points))
        kept, end = [], 0
        for facility in facilities:
            start, end = end, end + len(facility.doors)
            if facility.first_site != NONE:
                facility = facility._replace(
                    doors=self.of_mapped(facility.doors, facility.first_site)
                )
            elif within[start:end].any():
                facility = facility._replace(doors=_cut_off(facility.doors, within[start:end]))
            kept.append(facility)
        return kept


def _cut_off(doors: Integers, shut: Flags) -> Integers:
    doors = doors.copy()
    for column in (VERTEX, VERTEX + 1, EDGE):
        doors[shut, :, column] = NONE
    return doors
