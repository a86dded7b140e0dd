"""The choices and limits of builds and queries."""

from collections.abc import Callable
from typing import Literal

Profile = Literal["walk", "bike", "car"]
Metric = Literal["distance", "time"]
Engine = Literal["auto", "planar", "hubs"]
Cost = float | str
"""Metres or seconds, by the metric, or a text with a unit: `15min`, `2km`."""
Direction = Literal["to", "from"]

Progress = Callable[[str], None]
"""Told the name of each stage of a build as it begins."""

MAX_K = 100
DEFAULT_RADIUS_M = 1_000.0
MAX_RADIUS_M = 100_000.0
MAX_LABELS = 20
MAX_FILTERS = 20
MAX_COVERAGE_BANDS = 20
