"""Tag rules for whether something lies at ground level, which roads and places share."""

import re

from oracle.ingest.osm import Tags

_LEVEL = re.compile(r"(?<![\d.])-?\d+(?:\.\d+)?")


def leaves_out_zero(levels: str) -> bool:
    """Stairs at `0;1` touch the ground, and a value with no number says nothing."""
    numbers = [float(number) for number in _LEVEL.findall(levels)]
    return bool(numbers) and 0 not in numbers


def is_underground(tags: Tags) -> bool:
    levels = (tags.get(key, "") for key in ("layer", "level"))
    is_below = any(level.startswith("-") and leaves_out_zero(level) for level in levels)
    return is_below or tags.get("location") == "underground" or tags.get("tunnel") == "yes"
