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
