"""What `Oracle.best_sites` gives."""

import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes
from oracle.planning.access.result import AccessSummary
from oracle.planning.access.summaries import Outcomes, rows_by_group
from oracle.results import FacilityTable


@dataclass
class NewSite:
    candidate: int
    """Its row among the candidates, from 0. By default those are the people."""
    node: Any
    """None unless it was given as a node."""
    id: str | None
    """None unless it was given as a facility."""
    lat: float | None
    lon: float | None
    gain: float
    """What it adds to the sites before it: people covered, or travel saved for those who had a
    route. The latter is inf if nobody had one."""
    connected: float
    """The weight of the people to whom it gives their first route."""
    serves: float
    """The weight of the people whose nearest it is, once all sites are open."""


@dataclass
class SitePlan:
    """The sums are of weight times cost over those with a route, or else of the weight `within`."""

    sites: list[NewSite]
    """The most useful first."""
    before: float
    """Travel is inf if nobody has a route."""
    after: float
    bound: float
    """No plan covers more, or serves the same people with less travel."""
    within: float | None
    total: float
    """The weight of all people, with those that follow."""
    no_road: float
    no_route_before: float
    no_route_after: float
    no_route_cost: float | None
    """What having no route counted as in the choice, if it came up. It is in no sum."""
    unusable_candidates: list[int]
    """The rows of the candidates that have no road. Empty if none were given."""
    weight: Floats = field(repr=False)
    cost_before: Floats = field(repr=False)
    """For each person: inf with no route, and NaN with no road."""
    cost_after: Floats = field(repr=False)
    site: Indexes = field(repr=False)
    """For each person, the position in `sites` of their nearest, or -1 if that is no new one."""
    error: NDArray[np.int8] = field(repr=False)
    """For each person: 0, or an index into `ORIGIN_ERRORS`."""
    data_version: str
    facilities: FacilityTable | None = field(default=None, repr=False)
    """Those that exist, if a label was given."""
    live_version: str | None = field(default=None, init=False, repr=False)

    @property
    def nodes(self) -> list[Any]:
        """The `node` of each site."""
        return [site.node for site in self.sites]

    def summaries(self, rows: Any = slice(None)) -> list[AccessSummary]:
        """Sum up all people, or some rows, as `access` does: before, and then after."""
        within = [] if self.within is None else [self.within]
        states = (self.cost_before, self.cost_after)
        return [Outcomes(self.weight, cost, None).summary(within, rows) for cost in states]

    def by(self, groups: Any) -> dict[str, list[AccessSummary]]:
        """Give the `summaries` of each group, from a value for each person."""
        rows = rows_by_group(groups, len(self.weight))
        return {name: self.summaries(own) for name, own in rows.items()}

    def to_dict(self) -> dict[str, Any]:
        """Give all but the figures of each person, for JSON: inf becomes None."""
        summary = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        summary["sites"] = [_finite(asdict(site)) for site in self.sites]
        return _finite(summary) | ({"live_version": self.live_version} if self.live_version else {})


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: None if value == math.inf else value for name, value in figures.items()}
