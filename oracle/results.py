"""What queries return. The fields are those of the HTTP bodies.

Costs are metres or seconds, by the oracle's metric. A field is None where a graph handed to
`Oracle.from_networkx` does not say: no coordinates, no lengths or no travel times.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Versioned(Protocol):
    """Until it is set, this field is None, and is left out of `vars` and of HTTP bodies."""

    live_version: str | None


class Warned(Versioned, Protocol):
    """The reply to a question that takes `where`. `warnings` is left out in the same way."""

    warnings: list[str] | None


def stamps_of(reply: Warned) -> dict[str, Any]:
    """Give those of the two fields that are set."""
    stamps = {"live_version": reply.live_version, "warnings": reply.warnings}
    return {name: value for name, value in stamps.items() if value}


@dataclass
class Origin:
    """Where a query starts: the node or point asked for, and how far that is from a road."""

    node: Hashable | None
    lat: float | None
    lon: float | None
    snap_m: float


@dataclass
class Result:
    """One facility, and the route between it and the origin, door to door."""

    id: str
    name: str | None
    lat: float | None
    lon: float | None
    cost: float
    distance_m: float | None
    duration_s: float | None
    snap_m: float
    status: str | None = field(default=None, init=False)
    """With `open_at`: "open", "closed" or "unknown"."""


@dataclass
class RoutedResult(Result):
    """A result with its route as (lon, lat) pairs, in the direction of travel."""

    path: list[tuple[float, float]]


@dataclass
class TaggedResult(Result):
    """A result with the facility's tags, or its row's columns, as they were written."""

    tags: dict[str, str]


@dataclass
class TaggedRoutedResult(RoutedResult, TaggedResult):
    """A result with both its tags and its route."""


@dataclass
class Answer:
    """The nearest facilities, nearest first. `results` is empty if none can be reached."""

    label: str
    origin: Origin
    results: list[Result]
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)
    warnings: list[str] | None = field(default=None, init=False, repr=False)


@dataclass
class Distance:
    """The best route between two places. The three figures are None if there is none."""

    origin: Origin
    destination: Origin
    cost: float | None
    distance_m: float | None
    duration_s: float | None
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)


@dataclass
class RoutedDistance(Distance):
    """A distance with its route as (lon, lat) pairs, or None if there is none."""

    path: list[tuple[float, float]] | None


@dataclass
class FacilityEnd(Origin):
    """A facility as one end of a route. `snap_m` is the leg at the door that the route takes."""

    id: str
    name: str | None


@dataclass
class Facility:
    """A facility and the labels that find it. A private one is found only on request."""

    id: str
    name: str | None
    lat: float | None
    lon: float | None
    labels: list[str]
    private: bool


@dataclass
class TaggedFacility(Facility):
    """A facility with its tags, or its row's columns, as they were written."""

    tags: dict[str, str]


@dataclass
class FacilityPage:
    """Some of the `total` facilities that match."""

    facilities: list[Facility]
    total: int
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)
    warnings: list[str] | None = field(default=None, init=False, repr=False)


class _Named:
    """Keeps the way to the facilities' names out of the fields, `vars`, `==` and `repr`."""

    __slots__ = ("_naming",)
    _naming: Callable[[int], Sequence[str | None]]

    def named_by(self, naming: Callable[[int], Sequence[str | None]]) -> None:
        self._naming = naming


@dataclass
class ManyAnswers(_Named):
    """The nearest facilities of n origins, as arrays of shape (n,), or (n, k) if k was given.

    Where nothing is reachable the three figures are inf and `facility` is -1.
    `facility` indexes the table that `Oracle.facilities` returns.
    `error` is 0 for a good origin, else an index into `ORIGIN_ERRORS`; the figures are then NaN.
    """

    cost: Floats
    distance_m: Floats
    duration_s: Floats
    facility: NDArray[np.int32]
    origin_snap_m: Floats
    error: NDArray[np.int8]
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)
    warnings: list[str] | None = field(default=None, init=False, repr=False)
    status: NDArray[np.object_] | None = field(default=None, init=False, repr=False)
    """With `open_at`: as in `Result`, and None where there is no facility."""

    def to_arrow(self) -> Any:
        """Give a row for each origin, or with `k` for each `origin` and `rank`. Gaps are null."""
        from oracle.frames import answers_table

        if not hasattr(self, "_naming"):
            raise ValueError("Only answers that an oracle gave know their facilities' ids.")
        return answers_table(self, self._naming, ORIGIN_ERRORS)

    def to_pandas(self, index: Any = None) -> Any:
        """Give `to_arrow` as a DataFrame. With the origins' `index`, it can be joined to them."""
        frame = _frame(self)
        if index is not None:
            frame.index = frame.iloc[: len(self.error)].set_axis(index).index.repeat(self._width)
        return frame

    @property
    def _width(self) -> int:
        return self.facility.shape[1] if self.facility.ndim == 2 else 1

    def __getstate__(self) -> Any:
        """Take along the names that occur, and not the oracle."""
        if not hasattr(self, "_naming"):
            return vars(self)
        named = {n: self._naming(n) for n in np.unique(self.facility).tolist() if n >= 0}
        return vars(self), {"_naming": named.__getitem__}


ORIGIN_ERRORS = (None, "unknown_node", "off_network", "invalid_request")


class FacilityTable(NamedTuple):
    """Facilities as columns."""

    id: list[str]
    name: list[str | None]
    lat: Floats
    lon: Floats

    def to_arrow(self) -> Any:
        return _places_table(self)

    def to_pandas(self) -> Any:
        return _frame(self)


class JunctionTable(NamedTuple):
    """Junctions, dead ends and the nodes where a road changes, as columns."""

    node: NDArray[Any]
    lat: Floats
    lon: Floats

    def to_arrow(self) -> Any:
        """A graph's nodes become text, unless they are all integers."""
        return _places_table(self)

    def to_pandas(self) -> Any:
        return _frame(self).assign(node=self.node)


def _places_table(places: FacilityTable | JunctionTable) -> Any:
    from oracle.frames import places_table  # pyarrow loads only for those who ask.

    return places_table(places)


def _frame(result: ManyAnswers | FacilityTable | JunctionTable) -> Any:
    from oracle.frames import frame_of

    return frame_of(result.to_arrow())


@dataclass
class CoverageBand:
    """The roads that lie within `cost` of a facility, and their share of all, from 0 to 1."""

    cost: float
    road_km: float
    share: float


@dataclass
class Coverage:
    """How well a label serves the roads. `unreachable_km` of them have no route at any cost."""

    label: str
    road_km: float
    unreachable_km: float
    within: list[CoverageBand]
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)
    warnings: list[str] | None = field(default=None, init=False, repr=False)


class RoadTile(NamedTuple):
    """Roads and facilities to draw. x and y run from 0 to 4,096, east and south, and a bit beyond.

    `lines` has the shape (n, 2 ends, x and y). `costs` has the cost at each end, which is linear in
    between, or inf where there is no route. `facilities` has rows of x and y.
    """

    lines: NDArray[np.int16]
    costs: NDArray[np.float32]
    facilities: NDArray[np.int16]


class LabelCount(NamedTuple):
    """A label, and how many facilities carry it."""

    label: str
    facilities: int


Info = dict[str, Any]
"""The facts of a build, as plain JSON values."""


@dataclass
class Candidate:
    """A facility that the planar index proposed, and its cost door to door, if it has a route."""

    id: str
    name: str | None
    cost: float | None


@dataclass
class RegionVisit:
    """A region that a query passed through, and the candidates that were new in it."""

    faces: int
    point_locations: int
    candidates: list[Candidate]


@dataclass
class Descent:
    """The way down the decomposition tree for one vertex, which lies `cost` from the origin."""

    node: Hashable | None
    cost: float
    regions: list[RegionVisit]


@dataclass
class Change:
    """A live change, and how it fits one oracle. `record` is the change as it is kept."""

    id: str
    record: dict[str, Any]
    matched: bool
    """False if it has no effect here, and `notes` say why."""
    notes: list[str]
    capped: bool = False
    """Whether a speed was above the built one."""
    labels: list[str] = field(default_factory=list)
    """All that a facility now answers to."""
    unusable: bool = False
    """Whether it is a road change that `strict` would have refused."""
