"""The time zones of a map, and what the build's report says about opening hours."""

from collections import Counter
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Floats, frozen, indexes
from oracle.contents import Contents, Zones
from oracle.live.hours.readings import readable, unknown_holidays
from oracle.live.hours.stored import positions, stored_hours
from oracle.live.hours.zones import zone_named, zone_names_at
from oracle.network.graph import DEGREE

_MOST_EXAMPLES = 3
_CALENDAR_YEAR = 2026
"""Fixed, so that a map gives the same data version whenever it is built."""


def zones_and_hours(contents: Contents) -> tuple[Zones | None, dict[str, Any] | None]:
    """Give the zones and the facts. A graph has neither."""
    catalog = contents.catalog
    if not len(contents.network.way):
        return None, None
    values, value_of = stored_hours(catalog, indexes(np.arange(catalog.facility_count)))
    with_hours = indexes(np.flatnonzero(value_of != NONE))
    own = zone_names_at(*positions(catalog, with_hours))
    # A live facility may be put on any road.
    counts = Counter(own) + Counter(set(zone_names_at(*_spread(contents))))
    names = sorted(counts, key=lambda name: (-counts[name], name))
    zone = np.array([names.index(name) for name in own], np.uint16)
    zones = frozen(Zones(names, with_hours[zone != 0], zone[zone != 0]))

    texts = [readable(value) for value in values]
    unreadable: Counter[str] = Counter()
    holidays: Counter[str] = Counter()
    for (number, name), count in Counter(
        zip(value_of[with_hours].tolist(), own, strict=True)
    ).items():
        if (text := texts[number]) is None:
            unreadable[values[number]] += count
        else:
            unknown = unknown_holidays(text, zone_named(name).country, _CALENDAR_YEAR)
            holidays.update(dict.fromkeys({holiday[:2] for holiday in unknown}, count))
            holidays["national"] += count * ("PH" in text and "PH" not in "".join(unknown))
    return zones, {
        "zones": list(names),
        "facilities": len(with_hours),
        "unreadable": unreadable.total(),
        "unreadable_examples": [value[:60] for value, _ in unreadable.most_common(_MOST_EXAMPLES)],
        "national_holidays_only": holidays["national"],
        "unknown_public_holidays": holidays["PH"],
        "unknown_school_holidays": holidays["SH"],
    }


def _spread(contents: Contents) -> tuple[Floats, Floats]:
    """Give a vertex in each square of a hundredth of a degree that has any."""
    points = contents.network.shapes.coordinates[: contents.network.graph.vertex_count]
    cells = points // int(DEGREE / 100)
    _, first = np.unique(cells[:, 0].astype(np.int64) * 100_000 + cells[:, 1], return_index=True)
    lat, lon = points[first].T / DEGREE
    return lat, lon
