"""Access: how well a label serves people, in all and by group."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel
from oracle.errors import InvalidRequestError
from oracle.lists.reading.people import amounts
from oracle.planning.groups import Group, group_json, rows_by_group
from oracle.query.answers import answer_many
from oracle.query.bands import Bands
from oracle.query.finder import Finder
from oracle.query.places import reusable
from oracle.query.query import Query
from oracle.results import FacilityTable, ManyAnswers, stamps_of
from oracle.routing.matrix import Places
from oracle.routing.router import Router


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


class Timed(NamedTuple):
    """How an oracle of distances judged limits in time, where ferries or slowed roads mattered."""

    within: dict[float, float]
    """The seconds of each such limit, by its cost."""
    duration_s: Floats
    """For each row: the time of the quickest route to any facility."""


@dataclass
class Access(AccessSummary):
    """The summary of all, those of the groups, and the figures of each row."""

    label: str
    direction: str
    by: dict[Group, AccessSummary] | None = field(repr=False)
    """In the order of their names, which are tuples if `by` had several columns."""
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
    warnings: list[str] | None = field(default=None, init=False, repr=False)
    timed: Timed | None = field(default=None, init=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the summaries as plain JSON values."""
        own = AccessSummary(*(getattr(self, name) for name in AccessSummary.__annotations__))
        plain = asdict(own) | {"label": self.label, "direction": self.direction}
        plain["facilities"] = len(self.facilities.id)
        if self.capacity is not None:
            plain["no_capacity"] = self.no_capacity
        if self.by is not None:
            plain["by"] = [group_json(name) | asdict(group) for name, group in self.by.items()]
        plain["data_version"] = self.data_version
        return plain | stamps_of(self)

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


def measure_access(
    finder: Finder,
    query: Query,
    bands: Bands,
    place: tuple[Any, Any, Any],
    weight: Any,
    by: Any,
    capacity: str | None,
    missing_capacity: float | None,
    progress: Callable[[float], None],
) -> Access:
    """`place` has the nodes, the latitudes and the longitudes of the people."""
    finder.refuse_arrival("Many routes have no one time of arrival")
    locator, inbound = finder.locator, query.inbound
    nodes, lat, lon = reusable(place[0]), *place[1:]
    costs, positions = list(dict.fromkeys(bands.costs)), finder.facilities()
    people = locator.at(nodes, lat, lon, query.radius, inbound)
    weight = checked_weights(weight, people.size)
    groups = None if by is None else rows_by_group(by, people.size)
    sizes, unknown = _capacities(finder, positions, capacity, missing_capacity)
    nearest = answer_many(finder, query, nodes, lat, lon)
    sides, timed = (people, locator.facilities(positions, not inbound)), None
    count = np.empty((people.size, len(costs)))
    ratio = None if sizes is None else np.empty_like(count)
    for turn, (judge, own) in enumerate(bands.by_finder.items()):
        metric, columns = judge.router.metric, list(map(costs.index, own))

        def show(done: float, turn: int = turn) -> None:
            progress((turn + done) / len(bands.by_finder))

        near, far = (side._replace(doors=metric.adopted(side.doors)) for side in sides)
        limits = list(map(metric.limit, own))
        count[:, columns], ratios = _within_reach(
            judge.router, near, far, inbound, limits, weight, sizes, show
        )
        if ratio is not None:
            ratio[:, columns] = ratios
        if metric.is_timed:
            quickest = answer_many(judge, query, nodes, lat, lon).duration_s
            timed = Timed({cost: metric.ranked(cost) for cost in own}, quickest)
    for figures in (count, ratio):
        if figures is not None:
            figures[nearest.error != 0] = np.nan

    outcomes = Outcomes(weight, nearest.cost, ratio, timed)
    table = finder.directory.table_of(positions)
    lat, lon = (people.lat, people.lon) if nodes is None else locator.origins.positions(nodes)
    access = Access(
        **vars(outcomes.summary(costs)),
        label=finder.label,
        direction=query.direction,
        by=groups and {name: outcomes.summary(costs, rows) for name, rows in groups.items()},
        weight=weight,
        lat=lat,
        lon=lon,
        nearest=nearest,
        count=count,
        ratio=ratio,
        facilities=table,
        capacity=sizes,
        no_capacity=[table.id[number] for number in unknown],
        data_version=nearest.data_version,
    )
    if timed:
        access.timed = timed
    return finder.stamped(access)


def _capacities(
    finder: Finder, positions: Indexes, key: str | None, missing: float | None
) -> tuple[Floats | None, list[int]]:
    """Also give the numbers of the facilities that have none of their own."""
    if missing is not None and (key is None or not 0 <= missing < np.inf):
        raise InvalidRequestError("A missing capacity needs a capacity tag, and must be 0 or more.")
    if key is None:
        return None, []
    sizes = np.array(amounts(finder.directory.tag_values(key, positions), key), np.float64)
    unknown = np.flatnonzero(np.isnan(sizes))
    if missing is not None:
        sizes[unknown] = missing
    elif len(unknown) == len(sizes) > 0:
        keys = ", ".join(finder.directory.tag_keys(positions)[:30])
        raise InvalidRequestError(f"No facility has a number as its {key!r}. They have: {keys}.")
    return sizes, unknown.tolist()


def _within_reach(
    router: Router,
    people: Places,
    facilities: Places,
    inbound: bool,
    limits: list[int],
    weight: Floats,
    capacity: Floats | None,
    progress: Callable[[float], None],
) -> tuple[Floats, Floats | None]:
    """Give the counts and the ratios, with a column for each limit.

    The ratios take a second pass over the matrix, which is computed again rather than kept.
    """
    cells, done = people.size * facilities.size * (1 if capacity is None else 2), 0

    def one_pass() -> Iterator[tuple[int, slice, slice, Integers]]:
        nonlocal done
        sides = (facilities, people) if inbound else (people, facilities)
        for block in router.matrix(*sides, max(limits)):
            rows, columns = (block.destinations, block.origins) if inbound else block[:2]
            for band in range(len(limits)):
                yield band, rows, columns, block.weight.T if inbound else block.weight
            done += block.weight.size
            progress(done / cells)

    count, ones = np.zeros((len(limits), people.size)), np.ones(facilities.size)
    demand = np.zeros((len(limits), facilities.size))
    for band, rows, columns, block in one_pass():
        _add_within(block, limits[band], ones[columns], count[band, rows])
        if capacity is not None:
            _add_within(block.T, limits[band], weight[rows], demand[band, columns])
    if capacity is None:
        return count.T, None
    # A facility that no people reach gives inf, but only to rows that weigh nothing.
    with np.errstate(divide="ignore", invalid="ignore"):
        supply, ratio = np.where(capacity > 0, capacity / demand, 0), np.zeros_like(count)
    for band, rows, columns, block in one_pass():
        _add_within(block, limits[band], supply[band, columns], ratio[band, rows])
    return count.T, ratio.T


def _add_within(weight: Integers, limit: int, of_columns: Floats, of_rows: Floats) -> None:
    """Add to each row the values of the columns that it reaches. The block may be transposed."""
    if weight.flags.c_contiguous:
        _gather(weight, limit, of_columns, of_rows)
    else:
        _scatter(weight.T, limit, of_columns, of_rows)


@inner_kernel
def _gather(weight: Integers, limit: int, values: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        total = 0.0
        for column in range(len(values)):
            total += values[column] if weight[row, column] < limit else 0.0
        sums[row] += total


@inner_kernel
def _scatter(weight: Integers, limit: int, values: Floats, sums: Floats) -> None:
    for row in range(len(values)):
        value = values[row]
        for column in range(len(sums)):
            sums[column] += value if weight[row, column] < limit else 0.0


_NINE_IN_TEN = 0.9 - 1e-12
"""Nine weights of 0.1 must add up to it."""


class Outcomes(NamedTuple):
    weight: Floats
    cost: Floats
    """inf for no route, and NaN for no road."""
    ratio: Floats | None
    timed: Timed | None = None

    def summary(self, within: list[float], rows: Any = slice(None)) -> AccessSummary:
        weight, cost = self.weight[rows], self.cost[rows]
        total, bands = float(weight.sum()), []
        for number, most in enumerate(within):
            is_within = cost <= most
            if self.timed and most in self.timed.within:
                is_within = self.timed.duration_s[rows] <= self.timed.within[most]
            held = float(weight[is_within].sum())
            ratio = None if self.ratio is None else _mean(self.ratio[rows, number], weight)
            bands.append(AccessBand(most, held, held / total if total else None, ratio))
        no_route, no_road = (
            Uncounted(int(flags.sum()), float(weight[flags].sum()))
            for flags in (np.isinf(cost), np.isnan(cost))
        )
        mean, p90 = _mean(cost, weight), _p90(cost, weight)
        return AccessSummary(total, len(cost), bands, mean, p90, no_route, no_road)


def _counted(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    kept = np.isfinite(values) & (weight > 0)
    return values[kept], weight[kept]


def _mean(values: Floats, weight: Floats) -> float | None:
    values, weight = _counted(values, weight)
    return float(np.average(values, weights=weight)) if len(values) else None


def _p90(cost: Floats, weight: Floats) -> float | None:
    cost, weight = _counted(cost, weight)
    if not len(cost):
        return None
    order = np.argsort(cost)
    held = np.cumsum(weight[order])
    return float(cost[order[held.searchsorted(_NINE_IN_TEN * held[-1])]])


def checked_weights(weight: Any, count: int) -> Floats:
    """With none given, each row is one person."""
    if weight is None:
        return np.ones(count)
    try:
        weights = np.array(weight, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidRequestError(f"weight must be a sequence of numbers: {error}.") from None
    if weights.shape != (count,):
        raise InvalidRequestError(f"weight needs one number for each of the {count:,} rows.")
    if len(bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
        raise InvalidRequestError(
            f"A weight must be a number, 0 or more, but weight[{bad[0]}] is {weights[bad[0]]}."
        )
    if weights.max(initial=0) > 1e100:
        raise InvalidRequestError(f"The weight {weights.max():g} is too large to add up.")
    return weights
