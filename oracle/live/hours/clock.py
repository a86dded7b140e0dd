"""Makes timetables for the places of one file, and keeps what they have in common."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oracle.base.arrays import NONE, indexes
from oracle.contents import Contents, Zones
from oracle.errors import InvalidRequestError
from oracle.live.hours.readings import readable
from oracle.live.hours.schedule import SUN, Schedule
from oracle.live.hours.stored import positions, stored_hours
from oracle.live.hours.timetable import Timetable
from oracle.live.hours.zones import zone_named, zone_names_at

_VALUES_KEPT = 65_536


class Clock:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._text = functools.lru_cache(_VALUES_KEPT)(readable)
        self._schedule = functools.lru_cache(_VALUES_KEPT)(_schedule)

    def can_read(self, value: str) -> bool:
        return self._text(value) is not None

    def of_mapped(self, facilities: ArrayLike) -> Timetable:
        """The rows are these positions in the catalog."""
        zones, catalog, listed = self._zones(), self._contents.catalog, indexes(facilities)
        values, value_of = stored_hours(catalog, listed)
        return self._timetable(
            [None if number == NONE else values[number] for number in value_of.tolist()],
            [zones.names[number] for number in zones.of(listed).tolist()],
            lambda row: np.ravel(positions(catalog, listed[row : row + 1])),
        )

    def of_places(self, values: Sequence[str | None], lat: ArrayLike, lon: ArrayLike) -> Timetable:
        names = self._zones().names
        lats, lons = np.asarray(lat, np.float64), np.asarray(lon, np.float64)
        zones = names[:1] * len(values)
        if len(names) > 1 and (rows := [row for row, value in enumerate(values) if value]):
            for row, name in zip(rows, zone_names_at(lats[rows], lons[rows]), strict=True):
                zones[row] = name
        return self._timetable(values, zones, lambda row: (lats[row], lons[row]))

    def _timetable(
        self, values: Sequence[str | None], zones: list[str], position_of: Callable[[int], Any]
    ) -> Timetable:
        texts = {value: self._text(value) if value else None for value in set(values)}
        by_sun = {value for value, text in texts.items() if text and SUN.search(text)}
        kinds: list[Any] = list(zip(values, zones, [None] * len(zones), strict=True))
        if by_sun:
            for row, value in enumerate(values):
                if value in by_sun:
                    # A hundredth of a degree moves the sun by a few seconds.
                    position = tuple(round(float(degrees), 2) for degrees in position_of(row))
                    kinds[row] = value, zones[row], position
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        schedules = [self._schedule(texts[value], *place) for value, *place in numbers]
        return Timetable(schedules, indexes(list(map(numbers.__getitem__, kinds))))

    def _zones(self) -> Zones:
        if self._contents.zones is None:
            raise InvalidRequestError(
                "This file knows no opening hours, being of format 1 or made from a graph. "
                "Rebuild it from a map."
            )
        return self._contents.zones


def _schedule(text: str | None, zone: str, position: tuple[float, float] | None) -> Schedule:
    return Schedule(text, zone_named(zone), position)
