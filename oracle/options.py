"""The choices, limits and units of builds and queries."""

import functools
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import datetime
from numbers import Real
from typing import Any, Literal

from oracle.errors import InvalidRequestError

Profile = Literal["walk", "bike", "car"]
Metric = Literal["distance", "time"]
Engine = Literal["auto", "planar", "hubs"]
Cost = float | str
"""Metres or seconds, by the metric, or a text with a unit: `15min`, `2km`."""
Texts = str | Sequence[str]
When = str | datetime
Location = Hashable | Sequence[float]
"""A node, a `(lat, lon)` pair, or the id of a facility."""

Direction = Literal["to", "from"]

Progress = Callable[[str], None]
"""Told the name of each stage of a build as it begins."""

MAX_K = 100
DEFAULT_RADIUS_M = 1_000.0
MAX_RADIUS_M = 100_000.0
MAX_LABELS = 20
MAX_FILTERS = 20
MAX_COVERAGE_BANDS = 20
MAX_MATRIX_CELLS = 100_000_000
MAX_NEW_SITES = 1_000
MAX_SITING_PAIRS = 400_000_000

MAX_LIVE_FACILITIES = 100_000
MAX_LIVE_TAGS = 200
MAX_LIVE_TEXT = 2_000
MAX_ID_LENGTH = 200
MAX_EXCLUDED = 1_000
MAX_ROAD_CHANGES = 10_000
MAX_RUN_NODES = 10_000
MAX_POLYGON_POINTS = 10_000
MAX_SPEED_ROWS = 1_000_000
MAX_SLOWED_PARTS = 5_000_000

DEFAULT_CACHE_BYTES = 512 << 20

UNITS = {
    name: (measure, size)
    for measure, size, names in (
        ("time", 1, "s sec secs second seconds"),
        ("time", 60, "min mins minute minutes"),
        ("time", 3600, "h hr hrs hour hours"),
        ("distance", 1, "m metre metres meter meters"),
        ("distance", 1000, "km"),
        ("distance", 1609.344, "mi mile miles"),
    )
    for name in names.split()
}
"""What each unit of a cost measures, and its size in seconds or metres."""
_WITH_UNIT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", re.ASCII)


@functools.lru_cache(256)
def _with_unit(text: str) -> tuple[float, str] | None:
    parts = _WITH_UNIT.fullmatch(text.lower())
    return (float(parts[1]), parts[2]) if parts and parts[2] in UNITS else None


def unit_of(cost: str) -> str | None:
    return found[1] if (found := _with_unit(cost)) else None


def read_cost(cost: Any, name: str) -> tuple[float, str | None]:
    """Give the number in a cost, and its unit if it has one."""
    if isinstance(cost, str) and (found := _with_unit(cost)):
        return found
    number: Any = cost
    if type(cost) is not float and type(cost) is not int and not isinstance(cost, Real):
        number = None
        with suppress(ValueError):
            number = float(cost) if isinstance(cost, str) else None
    if number is None or not number >= 0:
        raise InvalidRequestError(
            f"{name} must be a number, 0 or more, which may have a unit as in 90s, 15min, "
            f"1.5h, 500m, 2km or 1mi, not {cost!r:.60}."
        )
    try:
        return float(number), None
    except OverflowError:
        return float("inf"), None


def checked_radius(radius: Any) -> float:
    is_number = type(radius) is float or isinstance(radius, Real)
    if not is_number or not 0 <= radius <= MAX_RADIUS_M:
        raise InvalidRequestError(
            f"radius must be from 0 to {MAX_RADIUS_M:,.0f} metres, not {radius!r}."
        )
    return float(radius)
