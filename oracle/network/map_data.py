"""A map as it is read: road segments and places, before they are joined into a network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon

NO_NODE_ID = np.iinfo(np.int64).min
"""The id of a point that the source does not name."""
NO_WAY_ID = NO_NODE_ID
"""For a segment that is part of no way, such as the link between the two sides of a gate."""

_POINT_COLUMNS = ("node_id", "lat", "lon")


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
    aloof: NDArray[np.bool_]
    """On a bridge or another level, or with no side access: it yields to a street nearby."""
    ferry: NDArray[np.bool_]
    tunnel: NDArray[np.bool_]
    crossing: NDArray[np.bool_]
    """A line over a square, or round it, that the map does not draw as a road."""
    way: NDArray[np.int64]
    forward_delay_s: NDArray[np.float32]
    """The wait on reaching the head."""
    backward_delay_s: NDArray[np.float32]
    zone_depth: NDArray[np.uint8]
    """0 on the public network. No route takes a deeper segment between two shallower ones."""
    boarding_s: NDArray[np.float32]
    """Of the link between a pier and a ferry, which has no length: what it takes either way."""

    def take(self, segments: NDArray[Any]) -> "Roads":
        """Copy the chosen segments, in the order given, and keep all points."""
        columns = self._asdict().items()
        return Roads(*(c if name in _POINT_COLUMNS else c[segments] for name, c in columns))

    def followed_by(self, more: "Roads") -> "Roads":
        """Append segments between the same points."""
        theirs = more._asdict()
        columns = ((name, c) for name, c in self._asdict().items() if name not in _POINT_COLUMNS)
        return self._replace(**{name: np.append(c, theirs[name]) for name, c in columns})


def plain_roads(
    node_id: NDArray[np.int64],
    lat: NDArray[np.float64],
    lon: NDArray[np.float64],
    ends: tuple[NDArray[np.int32], NDArray[np.int32]],
    kmh: tuple[NDArray[np.float64], NDArray[np.float64]],
) -> Roads:
    """Make ordinary segments of no way, from their tails and heads and their two speeds."""
    count = len(ends[0])
    return Roads(
        *(node_id, lat, lon, *ends, *kmh),
        last_resort=np.zeros(count, np.bool_),
        aloof=np.zeros(count, np.bool_),
        ferry=np.zeros(count, np.bool_),
        tunnel=np.zeros(count, np.bool_),
        crossing=np.zeros(count, np.bool_),
        way=np.full(count, NO_WAY_ID),
        forward_delay_s=np.zeros(count, np.float32),
        backward_delay_s=np.zeros(count, np.float32),
        zone_depth=np.zeros(count, np.uint8),
        boarding_s=np.zeros(count, np.float32),
    )


class Chain(NamedTuple):
    """The middle of a turn: the node where it starts, then each way and the node it leads to."""

    start: int
    legs: tuple[tuple[int, int], ...]

    @property
    def end(self) -> int:
        return self.legs[-1][1] if self.legs else self.start


class Restriction(NamedTuple):
    """A turn that is banned or, with `only`, that bans all others from the same road."""

    only: bool
    turn: str
    """As the sign names it: `left_turn`, `u_turn`, `entry` and so on."""
    from_ways: tuple[int, ...]
    chains: tuple[Chain, ...]
    """More than one only where the members meet at both ends."""
    to_ways: tuple[int, ...]
    mid_way: bool
    """A `from` or `to` way runs on past the junction, so only `turn` tells which side is meant."""


class Entry(Enum):
    """How a place is entered."""

    DOORS = auto()
    """A building: by its entrances."""
    GATES = auto()
    """Grounds: also where a way leads in."""
    OPEN = auto()
    """A park or its like: also from any street beside it, where no fence is in the way."""
    INSIDE = auto()
    """A point in a building: by the entrances, and from there straight on to the point."""
    FRONT = auto()
    """The same, but so near to a wall that it has its own door if a street runs by."""


class Enclosures(NamedTuple):
    """What keeps people out of areas, and what lets them in."""

    fences: Sequence[list[LatLon]] = ()
    gates: Sequence[LatLon] = ()
    """The public ones in those fences."""
    shut_gates: Sequence[LatLon] = ()
    shut_ways: Sequence[int] = ()
    """The ids of ways that are not for the public."""


NO_ENCLOSURES = Enclosures()


@dataclass(slots=True)
class Place:
    """A facility before it is attached to a road. Others may share its `labels` and `tags`."""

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
    back_doors: list[LatLon] = field(default_factory=list)
    """The doors of its outline that are not for the public."""
    entry: Entry = Entry.DOORS
    parts: list["Place"] = field(default_factory=list)
    """The separate pieces of a site, where each needs doors of its own."""
    aliases: list[str] = field(default_factory=list)
    """The ids of other objects that map this same place."""
    private: bool = False
    """The public cannot use it, so its labels find it only on request."""


class Sides(NamedTuple):
    """The straight parts of obstacles, each with a row for its two ends."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    kind: NDArray[np.uint8]


NO_SIDES = Sides(np.empty((0, 2)), np.empty((0, 2)), np.empty(0, np.uint8))


class Boundary(NamedTuple):
    """A state or region, as far as it lies near the roads."""

    code: str
    """By ISO 3166-2, such as DE-BY."""
    area: bytes
    """As WKB, in degrees."""
    is_whole: bool
    """False if the extract has clipped it, so that it may reach beyond `area`."""


class MapData(NamedTuple):
    """All that a build takes from its sources."""

    roads: Roads
    places: list[Place]
    left_out: dict[str, int]
    """Counts for the build report, by reason: {"road segments with a missing node": 12}."""
    restrictions: list[Restriction]
    obstacles: Sides = NO_SIDES
    enclosures: Enclosures = NO_ENCLOSURES
    boundaries: tuple[Boundary, ...] = ()
