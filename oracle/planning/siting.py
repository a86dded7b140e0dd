"""Where new facilities should go: the p-median problem, and the maximal covering problem.

The first asks for the least total travel, and the second for the most people within a cost.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers
from oracle.errors import InvalidRequestError
from oracle.network.metric import Metric
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.options import MAX_NEW_SITES, MAX_SITING_PAIRS
from oracle.planning.access import AccessSummary, Outcomes, Timed, checked_weights
from oracle.planning.groups import Group, group_json, rows_by_group
from oracle.planning.solver import NO_ROUTE, Problem, Search, add_greedily, problem_of, serve
from oracle.query.answers import answer_many
from oracle.query.finder import Finder
from oracle.query.places import listed_places, reusable
from oracle.query.query import Query
from oracle.results import FacilityTable, stamps_of
from oracle.routing.matrix import Places
from oracle.routing.router import Router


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
    warnings: list[str] | None = field(default=None, init=False, repr=False)
    timed: tuple[Timed, Timed] | None = field(default=None, init=False, repr=False)
    """Before, and after."""

    @property
    def nodes(self) -> list[Any]:
        """The `node` of each site."""
        return [site.node for site in self.sites]

    def summaries(self, rows: Any = slice(None)) -> list[AccessSummary]:
        """Sum up all people, or some rows, as `access` does: before, and then after."""
        within = [] if self.within is None else [self.within]
        states = zip((self.cost_before, self.cost_after), self.timed or (None, None), strict=True)
        return [
            Outcomes(self.weight, cost, None, timed).summary(within, rows) for cost, timed in states
        ]

    def by(self, groups: Any) -> dict[Group, list[AccessSummary]]:
        """Give the `summaries` of each group, from a value for each person or several columns."""
        rows = rows_by_group(groups, len(self.weight))
        return {name: self.summaries(own) for name, own in rows.items()}

    def to_dict(self, by: Any = None) -> dict[str, Any]:
        """Give all but the figures of each person, for JSON: inf becomes None.

        `by` adds the summaries of those groups.
        """
        summary = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        summary["sites"] = [_finite(asdict(site)) for site in self.sites]
        summary |= stamps_of(self)
        if by is not None:
            summary["by"] = [
                group_json(name) | {"before": asdict(before), "after": asdict(after)}
                for name, (before, after) in self.by(by).items()
            ]
        return _finite(summary)


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: None if value == math.inf else value for name, value in figures.items()}


def plan_sites(
    finder: Finder,
    judge: Finder,
    query: Query,
    count: Any,
    place: tuple[Any, Any, Any],
    weight: Any,
    candidates: Any,
    within: Any,
    connect_first: bool,
    progress: Callable[[float], None],
) -> SitePlan:
    """`finder` has the facilities that exist, if it has a label. `place` is as for access.

    `judge` has the same facilities, and the routes that tell who is `within`.
    """
    metric, inbound, count = judge.router.metric, query.inbound, _checked_count(count)
    within = None if within is None else metric.cost(within, "within")
    nodes, lat, lon = reusable(place[0]), *place[1:]
    people = finder.locator.at(nodes, lat, lon, query.radius, inbound)
    weights = checked_weights(weight, people.size)
    if finder.has_label:
        present = answer_many(finder, query, nodes, lat, lon).cost
    else:
        query.refuse_narrowing("narrows the facilities that exist: give their label.")
        present = np.where(people.error, np.nan, np.inf)
    if candidates is None:
        offered = _own_places(finder.locator.at(nodes, lat, lon, query.radius, not inbound), nodes)
    else:
        offered = _given_places(finder, candidates, query.radius, not inbound)
    goal = Goal(metric.limit(within), within is not None, connect_first)
    journeys = Journeys(judge.router, people, inbound)
    ranked = present
    if metric.is_timed and finder.has_label:
        ranked = answer_many(judge, query, nodes, lat, lon).duration_s
    plan = Planner(finder, journeys, ranked, weights, offered, goal).plan(count, within, progress)
    if metric.is_timed:
        _tell_in_metres(plan, metric, journeys._replace(router=finder.router), present, offered)
    plan.facilities = finder.directory.table_of(finder.facilities()) if finder.has_label else None
    return finder.stamped(plan)


class Candidates(NamedTuple):
    """Where a new facility may go."""

    places: Places
    rows: Integers
    """Where each of `places` stood in the list that was given."""
    unusable: list[int]
    entry: Callable[[int], Any]
    """What was given in a row, if that may be a node."""
    are_own: bool = False


def _tell_in_metres(
    plan: SitePlan, timed: Metric, shortest: "Journeys", present: Floats, offered: Candidates
) -> None:
    """For a plan that was made in seconds: its costs are those of the oracle, as in access."""
    assert plan.within is not None
    within = {plan.within: timed.ranked(plan.within)}
    plan.timed = Timed(within, plan.cost_before), Timed(within, plan.cost_after)
    chosen = offered.places.take(offered.rows.searchsorted([site.candidate for site in plan.sites]))
    blocks = shortest.costs(np.arange(len(present)), chosen, UNREACHABLE, lambda _: None)
    new = np.concatenate([block.min(1) for block in blocks])
    plan.cost_before = present
    plan.cost_after = np.minimum(present, np.where(new == NO_ROUTE, np.inf, new / 100))


def _own_places(places: Places, nodes: Any) -> Candidates:
    """Take each place of the people once, by its first row."""
    rows = np.sort(np.unique(places.doors, axis=0, return_index=True)[1])
    rows = rows[places.error[rows] == 0]
    entry = (lambda _: None) if nodes is None else nodes.__getitem__
    return Candidates(places.take(rows), rows, [], entry, are_own=True)


def _given_places(finder: Finder, given: Any, radius: Any, inbound: bool) -> Candidates:
    """Take what a side of a matrix takes."""
    if isinstance(given, Finder):
        places = finder.locator.facilities(given := given.facilities(), inbound)
    else:
        places = finder.locator.mixed(given := listed_places(given, "candidates"), radius, inbound)
    rows, unusable = np.flatnonzero(places.error == 0), np.flatnonzero(places.error).tolist()
    return Candidates(places.take(rows), rows, unusable, given.__getitem__)


def _whereabouts(
    finder: Finder, candidates: Candidates, index: int
) -> tuple[int, Any, str | None, float | None, float | None]:
    """Give the first fields of a `NewSite`."""
    places, row, locator = candidates.places, candidates.rows.item(index), finder.locator
    if places.facility[index] != NONE:
        facility_id, _, lat, lon = finder.directory.record(places.facility.item(index))
        return row, None, facility_id, lat, lon
    node = candidates.entry(row)
    node = locator.node_named(node.tolist() if isinstance(node, np.ndarray | np.generic) else node)
    if node is None or not locator.origins.has_node(node):
        return row, None, None, places.lat.item(index), places.lon.item(index)
    origin = locator.origins.one(node, None, None, None, inbound=False)[1]
    return row, origin.node, None, origin.lat, origin.lon


def _checked_count(count: Any) -> int:
    if (
        isinstance(count, bool)
        or not isinstance(count, Integral)
        or not 1 <= int(count) <= MAX_NEW_SITES
    ):
        raise InvalidRequestError(
            f"The number of sites must be whole, from 1 to {MAX_NEW_SITES:,}, not {count!r:.60}."
        )
    return int(count)


def _check_size(count: int, people: int, candidates: Candidates) -> None:
    """`people` counts the rows that a new site could help."""
    size = candidates.places.size
    kind = "different places of the people" if candidates.are_own else "candidates"
    if count > size:
        raise InvalidRequestError(
            f"{count:,} new sites were asked for, but the {kind} that are near a road number "
            f"{size:,}."
        )
    if people * size > MAX_SITING_PAIRS:
        raise InvalidRequestError(
            f"{people:,} rows of people by {size:,} {kind} are more than the "
            f"{MAX_SITING_PAIRS:,} pairs that a plan may weigh. Give a list of at most "
            f"{MAX_SITING_PAIRS // people:,} candidates, or group the people."
        )


_USUAL_PENALTY = 2
"""No route is worse than any trip, yet a few people behind a gate do not outweigh a town."""
_OVERRIDING_PENALTY = 2**23


class Goal(NamedTuple):
    """Turns either problem into the solver's. Costs are in hundredths, with inf for no route."""

    limit: int
    """The least weight of a route that does not cover."""
    covers: bool
    connects_first: bool
    """Whether giving people a route comes before shortening routes."""

    def paid(self, costs: Floats) -> Floats:
        """What counts against a plan for each person: their cost, or 1 for being uncovered."""
        return (costs >= self.limit >> COST_SHIFT).astype(np.float64) if self.covers else costs

    def useless_from(self, present: Floats) -> int:
        """The least weight of a route that helps nobody."""
        if self.covers or (longest := present.max(initial=0)) == np.inf:
            return self.limit
        return min(int(longest) << COST_SHIFT, UNREACHABLE)

    def problem(
        self, blocks: Iterable[Indexes], present: Floats, weight: Floats, candidates: int
    ) -> Problem:
        if self.covers:
            blocks = ((block >= self.limit >> COST_SHIFT).view(np.int8) for block in blocks)
        penalty = _OVERRIDING_PENALTY if self.connects_first else _USUAL_PENALTY
        return problem_of(blocks, self.paid(present), weight, candidates, penalty)

    def solve(
        self, problem: Problem, present: Floats, count: int, progress: Callable[[float], None]
    ) -> tuple[Integers, float]:
        """Give the chosen, and a bound on what is paid by those who then have a route."""
        is_stranded = np.isinf(self.paid(present))
        chosen, left_out = add_greedily(problem, count), is_stranded & (np.diff(problem.first) == 0)

        def unserved(sites: Integers) -> Flags:
            return is_stranded & (problem.weight > 0) & (serve(problem, sites)[0] == NONE)

        while True:
            problem = problem._replace(weight=np.where(left_out, 0.0, problem.weight))
            search = Search(problem, chosen)
            # The penalty of those left out is no travel, so the bound is sought without them.
            # A large problem cannot afford to seek it twice.
            if not (search.is_large and unserved(search.chosen).any()):
                bound = search.run(progress)
                if not unserved(search.chosen).any():
                    return search.chosen, bound
            chosen, left_out = search.chosen, unserved(search.chosen)


_CELLS_AT_ONCE = 1 << 25


class Journeys(NamedTuple):
    """The costs between people and candidates, as whole hundredths in 32 bits."""

    router: Router
    people: Places
    inbound: bool

    def costs(
        self, rows: Integers, sites: Places, limit: int, progress: Callable[[float], None]
    ) -> Iterator[Indexes]:
        """Give a row for each of these people, in runs, with NO_ROUTE from the `limit` on."""
        step, done = _CELLS_AT_ONCE // sites.size + 1, 0
        adopted = self.router.metric.adopted
        sites = sites._replace(doors=adopted(sites.doors))
        for start in range(0, len(rows), step):
            people = self.people.take(rows[start : start + step])
            people = people._replace(doors=adopted(people.doors))
            costs = np.empty((people.size, sites.size), np.int32)
            matrix, sides = (costs.T, (sites, people)) if self.inbound else (costs, (people, sites))
            for block in self.router.matrix(sides[0], sides[1], limit):
                found = np.where(block.weight < limit, block.weight >> COST_SHIFT, NO_ROUTE)
                matrix[block.origins, block.destinations] = found
                done += found.size
                progress(done / (len(rows) * sites.size))
            yield costs


_SHARE_OF_MEASURING = 0.3


class Planner:
    """Its costs are in hundredths, with inf for no route and NaN for no road."""

    def __init__(
        self,
        finder: Finder,
        journeys: Journeys,
        present: Floats,
        weight: Floats,
        candidates: Candidates,
        goal: Goal,
    ) -> None:
        self._finder = finder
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
            data_version=self._finder.data_version,
        )

    def _choose(
        self, count: int, progress: Callable[[float], None]
    ) -> tuple[Integers, float, float | None]:
        """Give the chosen, the bound, and what having no route was counted as."""
        goal, places, done = self._goal, self._candidates.places, _SHARE_OF_MEASURING
        rows = np.flatnonzero((goal.paid(self._before) > 0) & (self._weight > 0))
        _check_size(count, len(rows), self._candidates)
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
            place = _whereabouts(self._finder, self._candidates, chosen[column])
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
