"""What `Oracle.access` gives."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from oracle.base.arrays import Floats
from oracle.results import FacilityTable, ManyAnswers


@dataclass
class AccessBand:
    """The people whose nearest facility is within `cost`."""

    cost: float
    weight: float
    share: float | None
    """Of all, those with no route or road too. None if they weigh nothing."""
    ratio: float | None
    """With a capacity: the mean catchment ratio of all who have a road."""


@dataclass
class Uncounted:
    """People who have no cost to count."""

    rows: int
    weight: float


@dataclass
class AccessSummary:
    total: float
    rows: int
    within: list[AccessBand]
    mean: float | None
    p90: float | None
    """The least cost that holds nine in ten. Like `mean`, it is of those who have a route."""
    no_route: Uncounted
    no_road: Uncounted


@dataclass
class Access(AccessSummary):
    """The summary of all, those of the groups, and the figures of each row."""

    label: str
    direction: str
    by: dict[str, AccessSummary] | None = field(repr=False)
    """In the order of their names."""
    weight: Floats = field(repr=False)
    lat: Floats = field(repr=False)
    lon: Floats = field(repr=False)
    nearest: ManyAnswers = field(repr=False)
    count: Floats = field(repr=False)
    """For each row and each of `within`: the facilities in reach. NaN with no road."""
    ratio: Floats | None = field(repr=False)
    """Likewise: the capacity for each person, by the two-step floating catchment method."""
    facilities: FacilityTable = field(repr=False)
    capacity: Floats | None = field(repr=False)
    """Of each of `facilities`. One that has NaN is in no ratio."""
    no_capacity: list[str] = field(repr=False)
    """The ids of those that state none that can be read."""
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the summaries as plain JSON values."""
        own = AccessSummary(*(getattr(self, name) for name in AccessSummary.__annotations__))
        plain = asdict(own) | {"label": self.label, "direction": self.direction}
        plain["facilities"] = len(self.facilities.id)
        if self.capacity is not None:
            plain["no_capacity"] = self.no_capacity
        if self.by is not None:
            plain["by"] = [{"group": name} | asdict(group) for name, group in self.by.items()]
        plain["data_version"] = self.data_version
        return plain | ({"live_version": self.live_version} if self.live_version else {})

    def to_arrow(self) -> Any:
        """Give a row for each row of people. Gaps are null."""
        import pyarrow as pa

        from oracle.frames import figures

        nearest = self.nearest.to_arrow()
        shown = ("id", "name", "cost", "distance_m", "duration_s")
        columns = {f"nearest_{name}": nearest[name] for name in shown}
        for number, band in enumerate(self.within):
            cost = f"{np.round(band.cost, 2):.12g}".replace(".", "_")
            columns[f"within_{cost}"] = figures(self.count[:, number]).cast(pa.int64())
            if self.ratio is not None:
                columns[f"ratio_{cost}"] = figures(self.ratio[:, number])
        return pa.table(columns | {"origin_error": nearest["error"]})

    def to_pandas(self) -> Any:
        from oracle.frames import frame_of

        return frame_of(self.to_arrow())
