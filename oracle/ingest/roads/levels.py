"""Which ways lie on the ground, where they can be stepped onto from the side."""

import re

from oracle.ingest.osm.elements import Tags

LEVEL_KEYS = {"bridge", "layer", "level", "indoor", "location", "motorroad", "expressway"}

_GROUND_BRIDGES = ("no", "boardwalk", "low_water_crossing")
_OTHER_LOCATIONS = ("underground", "underwater", "overground", "overhead", "roof", "rooftop")
_NUMBER = re.compile(r"(?<![\d.])-?\d+(?:\.\d+)?")


def is_aloof(tags: Tags) -> bool:
    """Tell whether a road is above or below the ground, indoors, or closed to its sides."""
    return (
        is_bridge(tags)
        or _leaves_out_zero(tags.get("layer", ""))
        or _leaves_out_zero(tags.get("level", ""))
        or tags.get("location") in (*_OTHER_LOCATIONS, "indoor")
        or tags.get("highway") in ("corridor", "trunk_link")
        or any(tags.get(key, "no") != "no" for key in ("indoor", "motorroad", "expressway"))
    )


def is_bridge(tags: Tags) -> bool:
    return tags.get("bridge", "no") not in _GROUND_BRIDGES


def _leaves_out_zero(levels: str) -> bool:
    """Stairs at `0;1` touch the ground, and a value with no number says nothing."""
    numbers = [float(number) for number in _NUMBER.findall(levels)]
    return bool(numbers) and 0 not in numbers
