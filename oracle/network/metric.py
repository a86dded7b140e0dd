"""The metric: what each road, turn and door costs one traveller, apart from the topology.

Live changes lie over the built weights as a table of slowed parts of roads. The kernels here add
them up for any part of an edge.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel, step, typed_once, wide
from oracle.errors import InvalidRequestError
from oracle.network.network import DoorTable, Network, Sites
from oracle.network.phantoms import ALONG, EDGE, LEG, VERTEX, WEIGHT, Phantoms
from oracle.network.weights import (
    COST_SHIFT,
    MAX_HUNDREDTHS,
    OTHER_MASK,
    UNREACHABLE,
    WALKING_HUNDREDTHS_PER_CM,
    leg_weight,
    share,
    unpack,
)
from oracle.options import UNITS, read_cost, unit_of

LARGEST_COST = 1e12


class Slowdowns(NamedTuple):
    """A row for each slowed part of an arc, sorted by arc and start. The slowest of any holds."""

    arc: Integers
    start: Integers
    end: Integers
    """Centimetres along the edge, whichever way the arc runs."""
    delay: Floats
    """The centiseconds that would be added if the whole arc were so slow. inf closes it."""
    owner: Integers
    """The fingerprint of the change."""

    def take(self, rows: np.ndarray) -> "Slowdowns":
        return Slowdowns(*(column[rows] for column in self))


NO_SLOWDOWNS = frozen(Slowdowns(*(np.empty(0, kind) for kind in ("i8", "i8", "i8", "f8", "i8"))))


def merged(tables: Sequence[Slowdowns]) -> Slowdowns:
    rows = Slowdowns(*map(np.concatenate, zip(NO_SLOWDOWNS, *tables, strict=True)))
    # The stable sort takes linear time for a long sorted run and a short one.
    return frozen(rows.take(np.argsort(rows.arc << 31 | rows.start, kind="stable")))


class RoadWeights(NamedTuple):
    """What kernels read to weigh part of an edge."""

    built: Integers
    """By arc of the roads."""
    edge_length: Indexes
    slowdowns: Slowdowns
    by_time: bool


class Metric(NamedTuple):
    """Its weights are packed as `weights.py` says. A closed arc weighs UNREACHABLE."""

    measure: str
    """What the cost is: "distance", "time", or the name of a graph's own weight."""
    by_time: bool
    """Whether the high part of a weight is the duration. That part is the cost, but see `timed`."""
    road_weight: Integers
    """By arc of `Network.graph`."""
    routing_weight: Integers
    """By arc of `Network.routing`, with the waits at junctions."""
    turn_delay: Integers
    """By arc of `Network.graph`: the wait at its end. Empty without turns, or with zones alone."""
    door_leg: Integers
    """By door: the walk between it and its vertex."""
    profile: str | None = None
    has_lengths: bool = True
    has_durations: bool = True
    slowdowns: Slowdowns = NO_SLOWDOWNS

    def with_changes(self, slowdowns: Slowdowns) -> "Metric":
        """No cost falls below the built one, which is what keeps the guided search exact."""
        return self._replace(slowdowns=slowdowns)

    def timed(self) -> "Metric":
        """Rank the routes of a metric of distances by time. Costs are still told in metres."""
        arrays = ("road_weight", "routing_weight", "turn_delay", "door_leg")
        weights = {name: frozen(_swapped(getattr(self, name))) for name in arrays}
        return self._replace(by_time=True, **weights)  # type: ignore[arg-type]

    @property
    def is_timed(self) -> bool:
        return self.by_time and self.measure == "distance"

    def adopted(self, phantoms: Phantoms) -> Phantoms:
        """Weigh under this metric the phantoms that were placed under the file's."""
        if self.is_timed:
            phantoms = phantoms.copy()
            phantoms[..., WEIGHT : WEIGHT + 2] = _swapped(phantoms[..., WEIGHT : WEIGHT + 2])
        return phantoms

    def off_pace(self, weights: Integers) -> Flags:
        """Tell which of some weights are not those of a walk at 5 km/h, with no ferry or wait."""
        centimetres, centiseconds = unpack(weights, self.by_time)
        differs = np.abs(centiseconds - centimetres * WALKING_HUNDREDTHS_PER_CM) > 1
        return differs & (weights < UNREACHABLE)

    def is_walking_time(self, given: Any) -> bool:
        """Tell whether a cost is a time that `cost` turns into the metres walked in it."""
        if not isinstance(given, str) or self.measure != "distance" or self.profile != "walk":
            return False
        unit = unit_of(given)
        return unit is not None and UNITS[unit][0] == "time"

    def ranked(self, cost: float) -> float:
        """Give a limit in the unit of the weights' high part: if `timed`, the time to walk it."""
        return round(cost * WALKING_HUNDREDTHS_PER_CM, 5) if self.is_timed else cost

    def on(self, network: Network) -> RoadWeights:
        lengths = network.shapes.edge_length
        return RoadWeights(self.road_weight, lengths, self.slowdowns, self.by_time)

    def sites(self, network: Network, doors: DoorTable) -> tuple[Sites, Sites]:
        """Give the doors as the ends of routes, and as their starts, so `inbound` picks one."""
        starts = Sites(doors.vertex, self.door_leg, doors.facility)
        return starts._replace(vertex=network.arrivals(doors.vertex)), starts

    def figures(self, weight: int) -> tuple[float, float | None, float | None]:
        """Give the cost, the metres and the seconds of a weight."""
        cost, other = (weight >> COST_SHIFT) / 100, (weight & OTHER_MASK) / 100
        metres, seconds = (other, cost) if self.by_time else (cost, other)
        if self.measure == "distance":
            cost = metres
        return cost, metres if self.has_lengths else None, seconds if self.has_durations else None

    def limit(self, max_cost: Any) -> int:
        """Give the least weight that is too much."""
        if max_cost is None:
            return UNREACHABLE
        # 0.29 * 100 is just under 29, yet a reported cost must pass as its own limit.
        hundredths = int(
            self.ranked(min(self.cost(max_cost, "max_cost"), LARGEST_COST)) * 100 + 1e-6
        )
        return min((hundredths + 1) << COST_SHIFT, UNREACHABLE)

    def cost(self, given: Any, name: str) -> float:
        """Convert a cost as users write it, such as `15min` or `2km`."""
        number, unit = read_cost(given, name)
        if unit is None:
            return number
        measure, size = UNITS[unit]
        if measure != self.measure:
            if measure != "time" or self.profile != "walk":
                raise self._mismatch(given, measure, unit)
            size /= WALKING_HUNDREDTHS_PER_CM
        return round(number * size, 6)

    def _mismatch(self, text: str, measure: str, unit: str) -> InvalidRequestError:
        own = {"time": "seconds", "distance": "metres"}.get(self.measure, repr(self.measure))
        weight = "travel_time" if measure == "time" else "length"
        option = f"--metric {measure}" if self.profile else f"weight={weight!r}"
        slip = " Minutes are written min." if unit == "m" and self.measure == "time" else ""
        return InvalidRequestError(
            f"{text!r:.60} is a {measure}, but this oracle's costs are in {own}. "
            f"Build one with {option}.{slip}"
        )


def _swapped(weights: Integers) -> Integers:
    """Exchange the two parts. UNREACHABLE has all the bits of both, and so stays."""
    return (weights & OTHER_MASK) << COST_SHIFT | weights >> COST_SHIFT


def is_directed(weight: Integers) -> bool:
    """Tell whether any edge weighs more one way than the other."""
    return not np.array_equal(weight[::2], weight[1::2])


def slowed(roads: RoadWeights, phantoms: Phantoms, inbound: bool) -> Phantoms:
    """Add the slowdowns to phantoms as the built roads have them."""
    if len(roads.slowdowns.arc):
        phantoms = phantoms.copy()
        _slow_down(roads, inbound, phantoms)
    return phantoms


@step
def first_row(slowdowns: Slowdowns, arc: int) -> int:
    """Find the first row of an arc, or NONE."""
    low, high = 0, len(slowdowns.arc)
    while low < high:
        middle = (low + high) >> 1
        if slowdowns.arc[middle] < arc:
            low = middle + 1
        else:
            high = middle
    return low if low < len(slowdowns.arc) and slowdowns.arc[low] == arc else NONE


@inner_kernel
def added_weight(roads: RoadWeights, arc: int, start: int, end: int) -> int:
    """Weigh what is added between two positions on an edge. UNREACHABLE if the way is closed."""
    slowdowns, length = roads.slowdowns, wide(roads.edge_length[arc >> 1])
    first = first_row(slowdowns, arc)
    if first == NONE:
        return 0
    if length == 0:  # Its rows, too, end at 1.
        start, end, length = 0, 1, 1
    added = 0.0
    while start < end:
        stop, delay, row = end, 0.0, first
        while row < len(slowdowns.arc) and slowdowns.arc[row] == arc:
            if slowdowns.start[row] > start:
                stop = min(stop, slowdowns.start[row])
                break
            if slowdowns.end[row] > start:
                stop, delay = min(stop, slowdowns.end[row]), max(delay, slowdowns.delay[row])
            elif row == first:
                first += 1
            row += 1
        added += delay * (stop - start) / length
        start = stop
    if added > MAX_HUNDREDTHS:
        return UNREACHABLE
    return int(np.rint(added)) << (COST_SHIFT if roads.by_time else 0)


@step
def slowed_end(roads: RoadWeights, inbound: bool, phantoms: Phantoms, row: int, side: int) -> int:
    """Weigh the way between a phantom and one end of its edge. UNREACHABLE if there is none."""
    edge, along, weight = phantoms[row, EDGE], phantoms[row, ALONG], phantoms[row, WEIGHT + side]
    if phantoms[row, VERTEX + side] == NONE:
        return UNREACHABLE
    if edge == NONE:
        return weight
    length, arc = wide(roads.edge_length[edge]), 2 * edge + (side if inbound else 1 - side)
    start, end = (along, length) if side else (wide(0), along)
    # On an edge of no length a phantom stands at both ends, and must not join them.
    if start == end and not (length == 0 and side):
        return weight
    return min(weight + added_weight(roads, arc, start, end), UNREACHABLE)


@typed_once
@inner_kernel
def _slow_down(roads: RoadWeights, inbound: bool, phantoms: Phantoms) -> None:
    for row in range(len(phantoms)):
        for side in range(2):
            weight = slowed_end(roads, inbound, phantoms, row, side)
            if weight == UNREACHABLE:
                phantoms[row, VERTEX + side] = NONE
            else:
                phantoms[row, WEIGHT + side] = weight


@inner_kernel
def weight_within_edge(roads: RoadWeights, start: Integers, end: Integers) -> int:
    """Weigh the route between two phantoms that stays inside one edge, if there is such a route."""
    edge = start[EDGE]
    if edge == NONE or edge != end[EDGE]:
        return UNREACHABLE
    legs = leg_weight(start[LEG], roads.by_time) + leg_weight(end[LEG], roads.by_time)
    if start[ALONG] == end[ALONG]:
        return legs
    arc, length = 2 * edge + (end[ALONG] < start[ALONG]), roads.edge_length[edge]
    whole = roads.built[arc]
    if whole == UNREACHABLE:
        return UNREACHABLE
    low, high = min(start[ALONG], end[ALONG]), max(start[ALONG], end[ALONG])
    built = legs + share(whole, high, length) - share(whole, low, length)
    return min(built + added_weight(roads, arc, low, high), UNREACHABLE)
