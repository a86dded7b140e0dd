"""From people and candidates to a plan, with what it does for everyone."""

import math
from collections.abc import Callable

import numpy as np

from oracle.base.arrays import NONE, Floats, Integers
from oracle.errors import InvalidRequestError
from oracle.network.weights import UNREACHABLE
from oracle.planning.siting.candidates import Candidates, whereabouts
from oracle.planning.siting.checks import check_size
from oracle.planning.siting.goals import Goal
from oracle.planning.siting.journeys import Journeys
from oracle.planning.siting.problem import NO_ROUTE
from oracle.planning.siting.result import NewSite, SitePlan
from oracle.planning.siting.swaps import add_greedily

_SHARE_OF_MEASURING = 0.3


class Planner:
    """Its costs are in hundredths, with inf for no route and NaN for no road."""

    def __init__(
        self,
        journeys: Journeys,
        present: Floats,
        weight: Floats,
        candidates: Candidates,
        goal: Goal,
    ) -> None:
        self._journeys, self._candidates, self._goal = journeys, candidates, goal
        self._before, self._weight = np.rint(present * 100), weight
        if not weight[~np.isnan(present)].any():
            raise InvalidRequestError(
                "There is nobody to plan for: no row has both a road and a weight above 0."
            )

    def plan(self, count: int, within: float | None, progress: Callable[[float], None]) -> SitePlan:
        before, weight = self._before, self._weight
        chosen, least, no_route_cost = self._choose(count, progress)
        sites, after, nearest = self._open(chosen)
        if self._goal.covers:
            sums = [self._weigh(self._covered(costs)) for costs in (before, after)]
            sums.append(max(self._weigh(~np.isnan(before)) - least, sums[1]))
        else:
            sums = [self._travel(before), self._travel(after)]
            sums.append(min(least / 100, sums[1]))
        progress(1.0)
        return SitePlan(
            sites,
            before=sums[0],
            after=sums[1],
            bound=sums[2],
            within=within,
            total=math.fsum(weight),
            no_road=self._weigh(np.isnan(before)),
            no_route_before=self._weigh(np.isinf(before)),
            no_route_after=self._weigh(np.isinf(after)),
            no_route_cost=no_route_cost,
            unusable_candidates=self._candidates.unusable,
            weight=weight,
            cost_before=before / 100,
            cost_after=after / 100,
            site=nearest.astype(np.int32),
            error=self._journeys.people.error * np.isnan(before),
            data_version=self._journeys.scene.shared.parts.contents.facts["data_version"],
        )

    def _choose(
        self, count: int, progress: Callable[[float], None]
    ) -> tuple[Integers, float, float | None]:
        """Give the chosen, the bound, and what having no route was counted as."""
        goal, places, done = self._goal, self._candidates.places, _SHARE_OF_MEASURING
        rows = np.flatnonzero((goal.paid(self._before) > 0) & (self._weight > 0))
        check_size(count, len(rows), self._candidates)
        present, shown = self._before[rows], [0.0]

        def show(share: float) -> None:
            shown[0] = max(shown[0], share)  # A search may run twice.
            progress(shown[0])

        limit = goal.useless_from(present)
        blocks = self._journeys.costs(rows, places, limit, lambda share: show(done * share))
        problem = goal.problem(blocks, present, self._weight[rows], places.size)
        chosen, least = goal.solve(problem, present, count, lambda x: show(done + (1 - done) * x))
        penalties = problem.cap[np.isinf(goal.paid(present))]
        return chosen, least, penalties.item(0) / 100 if len(penalties) else None

    def _open(self, chosen: Integers) -> tuple[list[NewSite], Floats, Integers]:
        """Open the sites one by one, each time the one that adds most."""
        rows, chosen = np.flatnonzero(~np.isnan(self._before)), np.sort(chosen)
        places = self._candidates.places.take(chosen)
        blocks = list(self._journeys.costs(rows, places, UNREACHABLE, lambda _: None))
        problem = self._goal.problem(blocks, self._before[rows], self._weight[rows], len(chosen))
        now, nearest, sites = self._before, np.full(len(self._before), NONE), []
        for rank, column in enumerate(add_greedily(problem, len(chosen))):
            costs, then = np.concatenate([block[:, column] for block in blocks]), now.copy()
            then[rows] = np.minimum(now[rows], np.where(costs == NO_ROUTE, np.inf, costs))
            nearest[then < now] = rank
            place = whereabouts(self._journeys.scene, self._candidates, chosen[column])
            connected = self._weigh(np.isinf(now) & np.isfinite(then))
            sites.append(NewSite(*place, self._gain(now, then), connected, 0.0))
            now = then
        for rank, site in enumerate(sites):
            site.serves = self._weigh(nearest == rank)
        return sites, now, nearest

    def _gain(self, now: Floats, then: Floats) -> float:
        if self._goal.covers:
            return self._weigh(self._covered(then) & ~self._covered(now))
        routed = np.isfinite(now)
        if not self._weight[routed].any():
            return math.inf if self._weight[np.isfinite(then)].any() else 0.0
        return math.fsum(self._weight[routed] * (now[routed] - then[routed])) / 100

    def _covered(self, costs: Floats) -> np.ndarray:
        return np.isfinite(costs) & (self._goal.paid(costs) == 0)

    def _travel(self, costs: Floats) -> float:
        routed = np.isfinite(costs) & (self._weight > 0)
        return math.fsum(self._weight[routed] * costs[routed]) / 100 if routed.any() else math.inf

    def _weigh(self, people: np.ndarray) -> float:
        return math.fsum(self._weight[people])
