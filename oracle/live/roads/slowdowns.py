"""What the changes in force add to the weight of any part of a road."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel, step, typed_once
from oracle.network.graph import Shapes
from oracle.network.phantoms import ALONG, EDGE, VERTEX, WEIGHT, Spots, weight_within_edge
from oracle.network.weights import COST_SHIFT, MAX_HUNDREDTHS, UNREACHABLE


class Slowdowns(NamedTuple):
    """A row for each slowed part of a dart, sorted by dart and start. The slowest of any holds."""

    dart: Integers
    start: Integers
    end: Integers
    """Centimetres along the edge, whichever way the dart runs."""
    delay: Floats
    """The centiseconds that would be added if the whole dart were so slow. inf closes it."""
    owner: Integers
    """The fingerprint of the change."""

    def take(self, rows: np.ndarray) -> "Slowdowns":
        return Slowdowns(*(column[rows] for column in self))


NO_SLOWDOWNS = frozen(Slowdowns(*(np.empty(0, kind) for kind in ("i8", "i8", "i8", "f8", "i8"))))


def merged(tables: Sequence[Slowdowns]) -> Slowdowns:
    rows = Slowdowns(*map(np.concatenate, zip(NO_SLOWDOWNS, *tables, strict=True)))
    # The stable sort takes linear time for a long sorted run and a short one.
    return frozen(rows.take(np.argsort(rows.dart << 31 | rows.start, kind="stable")))


@step
def first_row(slowdowns: Slowdowns, dart: int) -> int:
    """Find the first row of a dart, or NONE."""
    low, high = 0, len(slowdowns.dart)
    while low < high:
        middle = (low + high) >> 1
        if slowdowns.dart[middle] < dart:
            low = middle + 1
        else:
            high = middle
    return low if low < len(slowdowns.dart) and slowdowns.dart[low] == dart else NONE


@inner_kernel
def added_weight(
    slowdowns: Slowdowns, dart: int, start: int, end: int, length: int, by_time: bool
) -> int:
    """Weigh what is added between two positions on an edge. UNREACHABLE if the way is closed."""
    first = first_row(slowdowns, dart)
    if first == NONE:
        return 0
    if length == 0:  # Its rows, too, end at 1.
        start, end, length = 0, 1, 1
    added = 0.0
    while start < end:
        stop, delay, row = end, 0.0, first
        while row < len(slowdowns.dart) and slowdowns.dart[row] == dart:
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
    return int(np.rint(added)) << (COST_SHIFT if by_time else 0)


@step
def slowed_end(
    slowdowns: Slowdowns,
    edge_length: Indexes,
    by_time: bool,
    inbound: bool,
    spots: Spots,
    row: int,
    side: int,
) -> int:
    """Weigh the way between a spot and one end of its edge. UNREACHABLE if there is none."""
    edge, along, weight = spots[row, EDGE], spots[row, ALONG], spots[row, WEIGHT + side]
    if spots[row, VERTEX + side] == NONE:
        return UNREACHABLE
    if edge == NONE:
        return weight
    length, dart = edge_length[edge] + 0, 2 * edge + (side if inbound else 1 - side)
    start, end = (along, length) if side else (along - along, along)
    # On an edge of no length a spot stands at both ends, and must not join them.
    if start == end and not (length == 0 and side):
        return weight
    return min(weight + added_weight(slowdowns, dart, start, end, length, by_time), UNREACHABLE)


@typed_once
@inner_kernel
def slow_spots(
    slowdowns: Slowdowns, edge_length: Indexes, by_time: bool, inbound: bool, spots: Spots
) -> None:
    for row in range(len(spots)):
        for side in range(2):
            weight = slowed_end(slowdowns, edge_length, by_time, inbound, spots, row, side)
            if weight == UNREACHABLE:
                spots[row, VERTEX + side] = NONE
            else:
                spots[row, WEIGHT + side] = weight


@inner_kernel
def slowed_within_edge(
    weight: Integers,
    shapes: Shapes,
    slowdowns: Slowdowns,
    by_time: bool,
    start: Integers,
    end: Integers,
) -> int:
    """Do as `weight_within_edge` does, on the changed roads."""
    built = weight_within_edge(weight, shapes, by_time, start, end)
    if built == UNREACHABLE or start[ALONG] == end[ALONG]:
        return built
    dart, length = (
        2 * start[EDGE] + (end[ALONG] < start[ALONG]),
        shapes.edge_length[start[EDGE]] + 0,
    )
    low, high = min(start[ALONG], end[ALONG]), max(start[ALONG], end[ALONG])
    return min(built + added_weight(slowdowns, dart, low, high, length, by_time), UNREACHABLE)
