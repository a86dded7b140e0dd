"""A map as it is read: road segments and places, before they are joined into a network."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon

NO_NODE_ID = np.iinfo(np.int64).min
"""The id of a point that the source does not name."""


class Roads(NamedTuple):
    """The straight segments that one profile may use, and the points at their ends.

    Segments meet only where they share a point's index. Two points may carry one id, as the two
    sides of a bollard do; a query by that id starts from the first. A way's segments should follow
    each other in the way's order, because only such runs are merged into one edge.
    """

    node_id: NDArray[np.int64]
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    forward_kmh: NDArray[np.float64]
    """Speed from tail to head, 0 where that direction is closed."""
    backward_kmh: NDArray[np.float64]
    last_resort: NDArray[np.bool_]
    """A motorway, ferry or tunnel: snapped to only when no other road is in reach."""
    ferry: NDArray[np.bool_]


@dataclass
class Place:
    """A facility before it is attached to a road."""

    id: str
    name: str | None
    lat: float
    lon: float
    labels: list[str]
    """Every label it answers to, bare values included, as they should be shown. Not its id."""
    tags: dict[str, str] = field(default_factory=dict)
    entrances: list[LatLon] = field(default_factory=list)
    outline: list[list[LatLon]] = field(default_factory=list)
    """The lines around an area, open or closed. Empty for a point."""
    aliases: list[str] = field(default_factory=list)
    """The ids of other objects that map this same place."""


class MapData(NamedTuple):
    """All that a build takes from its sources."""

    roads: Roads
    places: list[Place]
    left_out: dict[str, int]
    """Counts for the build report, by reason: {"road segments with a missing node": 12}."""
