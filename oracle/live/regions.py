"""Whose public holidays hold at a position: by its time zone, the map's boundaries and the flag."""

from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import Floats
from oracle.contents import Zones
from oracle.live.public_holidays import Calendar, calendar_of
from oracle.live.time_zones import zone_named


def calendars_at(zones: Zones, names: Sequence[str], lat: Floats, lon: Floats) -> list[Calendar]:
    """`names` has the time zone of each position."""
    boundaries = zones.boundaries or []
    within = np.zeros((len(names), len(boundaries)), bool)
    for column, boundary in enumerate(boundaries):
        import shapely

        within[:, column] = shapely.intersects_xy(shapely.from_wkb(boundary.area), lon, lat)

    def calendar(name: str, flags: bytes) -> Calendar:
        sides = list(zip(boundaries, flags, strict=True))
        inside = tuple(one.code for one, is_in in sides if is_in)
        outside = tuple(one.code for one, is_in in sides if one.is_whole and not is_in)
        return calendar_of(zone_named(name).countries, inside, outside, zones.region)

    kinds = list(zip(names, map(bytes, within), strict=True))
    calendars = {kind: calendar(*kind) for kind in set(kinds)}
    return [calendars[kind] for kind in kinds]
