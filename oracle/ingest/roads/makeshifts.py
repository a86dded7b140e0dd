"""Tracks, climbs and seasonal ways: they lead to places, but are no short cut."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.elements import Tags
from oracle.ingest.roads.connectivity import joined_to
from oracle.ingest.roads.profiles import Rules
from oracle.network.map_data import Roads

_CLIMBING_GRADES = re.compile(r"demanding_mountain_hiking|alpine_hiking|\bt[3-6]")
"""The values of `sac_scale` from the first at which hands are needed."""
_FLAGS = (
    *("via_ferrata", "via_ferrata_scale", "ladder", "rungs", "scramble", "climbing"),
    *("climbing:grade:uiaa", "climbing:grade:french", "climbing:grade:yds_class"),
    *("winter_road", "ice_road"),
)
_FROZEN = ("ice", "snow", "ice_road", "winter_road")
_SEASONS = {"spring", "summer", "autumn", "fall", "winter"}

MAKESHIFT_KEYS = frozenset({"sac_scale", "mtb:scale", "seasonal", "sport", "surface", *_FLAGS})


def is_makeshift(tags: Tags, rules: Rules) -> bool:
    """Tell whether a way needs climbing, or is not there for much of the year."""
    return (
        any(tags.get(key, "no") != "no" for key in _FLAGS)
        or tags.get("sport") in ("climbing", "via_ferrata")
        or _CLIMBING_GRADES.search(tags.get("sac_scale", "").lower()) is not None
        or tags.get("mtb:scale", "").startswith(rules.too_rough_to_ride)
        or tags.get("surface") in _FROZEN
        or _is_seasonal(set(re.findall(r"\w+", tags.get("seasonal", "no").lower())))
    )


def _is_seasonal(values: set[str]) -> bool:
    always = values <= {"no"} or {"dry_season", "wet_season"} <= values
    return not always and len(values & _SEASONS) < 3


def leads_somewhere(
    roads: Roads, makeshift: NDArray[np.bool_], left_out: Counter[str]
) -> NDArray[np.bool_]:
    """Choose all segments but the makeshifts that meet no other road, and would strand a point."""
    if makeshift.all() or not makeshift.any():
        return np.ones_like(makeshift)
    joined = joined_to(roads, ~makeshift)
    reason = "tracks, climbs and seasonal ways that meet no other road"
    left_out[reason] += len(np.unique(roads.way[~joined]))
    return joined
