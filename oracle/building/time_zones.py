"""The time zones and regions of a map, and the facts about its opening hours."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Indexes, frozen, indexes
from oracle.contents import Contents, Zones
from oracle.errors import InputError
from oracle.live.clock import positions, stored_hours
from oracle.live.hours_syntax import read_hours
from oracle.live.public_holidays import Calendar, has_own_calendar
from oracle.live.regions import calendars_at
from oracle.live.time_zones import SHARED, zone_named, zone_names_at
from oracle.network.graph import DEGREE
from oracle.network.map_data import Boundary, Roads

_MOST_EXAMPLES = 3
_CALENDAR_YEAR = 2026
"""Fixed, so that a map gives the same data version whenever it is built."""


def check_region_is_on_map(region: str, roads: Roads) -> None:
    """One of another country would have no effect."""
    names = _zones_of(np.rint(np.column_stack([roads.lat, roads.lon]) * DEGREE).astype(np.int32))
    countries = sorted({country for name in names for country in zone_named(name).countries})
    if region[:2] not in countries:
        raise InputError(
            f"The region {region} is not on this map, whose roads lie in "
            f"{', '.join(countries) or 'no country'}."
        )


def zones_and_hours(
    contents: Contents, boundaries: Sequence[Boundary], region: str | None
) -> tuple[Zones | None, dict[str, Any] | None]:
    """Give the zones and the facts about opening hours. A networkx graph has neither."""
    catalog, network = contents.catalog, contents.network
    if not len(network.way):
        return None, None
    values, value_of = stored_hours(catalog, indexes(np.arange(catalog.facility_count)))
    with_hours = indexes(np.flatnonzero(value_of != NONE))
    lat, lon = positions(catalog, with_hours)
    own = zone_names_at(lat, lon)
    # A live facility may be put on any road.
    vertices = network.shapes.coordinates[: network.graph.vertex_count]
    counts = Counter(own) + Counter(_zones_of(vertices))
    names = sorted(counts, key=lambda name: (-counts[name], name))
    zone = np.array([names.index(name) for name in own], np.uint16)
    zones = frozen(Zones(names, with_hours[zone != 0], zone[zone != 0]))
    zones = zones._replace(boundaries=list(filter(_tells, boundaries)) or None, region=region)

    read = [read_hours(value) for value in values]
    numbers = value_of[with_hours].tolist()
    unreadable = Counter(values[number] for number in numbers if read[number] is None)
    each = [read[number] for number in numbers]
    rows = [row for row, hours in enumerate(each) if hours and hours.names_public_holidays]
    calendars = Counter(calendars_at(zones, [own[row] for row in rows], lat[rows], lon[rows]))
    return zones, {
        "zones": list(names),
        "facilities": len(with_hours),
        "unreadable": unreadable.total(),
        "unreadable_examples": [value[:60] for value, _ in unreadable.most_common(_MOST_EXAMPLES)],
        **_calendar_facts(calendars),
        "unknown_school_holidays": sum(
            any(not holiday.is_public for holiday in hours.holidays) for hours in each if hours
        ),
    }


def _tells(boundary: Boundary) -> bool:
    """Whether a region has holidays of its own, or names a country that its time zone does not."""
    shares_a_zone = any(boundary.code[:2] in countries for countries in SHARED.values())
    return shares_a_zone or has_own_calendar(boundary.code)


def _calendar_facts(calendars: Counter[Calendar]) -> dict[str, Any]:
    covered = [one for one in calendars if one.covers(_CALENDAR_YEAR)]
    regional = [one for one in covered if one.is_region_known]
    doubtful = [
        one for one in covered if one not in regional and one.differs_by_region(_CALENDAR_YEAR)
    ]
    regions = {"-".join(filter(None, region)) for one in regional for region in one.regions}
    return {
        "regions": sorted(regions),
        "regional_holidays": sum(calendars[one] for one in regional),
        "national_holidays_only": sum(calendars[one] for one in doubtful),
        "unknown_public_holidays": calendars.total() - sum(calendars[one] for one in covered),
    }


def _zones_of(points: Indexes) -> set[str]:
    """Look up one point in each square of a hundredth of a degree that has any."""
    cells = points // int(DEGREE / 100)
    _, first = np.unique(cells[:, 0].astype(np.int64) * 100_000 + cells[:, 1], return_index=True)
    return set(zone_names_at(*(points[first].T / DEGREE)))
