"""What the changes in force add to the weight of any part of a road."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, frozen
from oracle.base.kernel import inner_kernel, step, typed_once, wide
from oracle.network.graph import Shapes
from oracle.network.phantoms import ALONG, EDGE, VERTEX, WEIGHT, Phantoms, weight_within_edge
from oracle.network.weights import COST_SHIFT, MAX_HUNDREDTHS, UNREACHABLE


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
def added_weight(
    slowdowns: Slowdowns, arc: int, start: int, end: int, length: int, by_time: bool
) -> int:
    """Weigh what is added between two positions on an edge. UNREACHABLE if the way is closed."""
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
    return int(np.rint(added)) << (COST_SHIFT if by_time else 0)


@step
def slowed_end(
    slowdowns: Slowdowns,
    edge_length: Indexes,
    by_time: bool,
    inbound: bool,
    phantoms: Phantoms,
    row: int,
    side: int,
) -> int:
    """Weigh the way between a phantom and one end of its edge. UNREACHABLE if there is none."""
    edge, along, weight = phantoms[row, EDGE], phantoms[row, ALONG], phantoms[row, WEIGHT + side]
    if phantoms[row, VERTEX + side] == NONE:
        return UNREACHABLE
    if edge == NONE:
        return weight
    length, arc = wide(edge_length[edge]), 2 * edge + (side if inbound else 1 - side)
    start, end = (along, length) if side else (wide(0), along)
    # On an edge of no length a phantom stands at both ends, and must not join them.
    if start == end and not (length == 0 and side):
        return weight
    return min(weight + added_weight(slowdowns, arc, start, end, length, by_time), UNREACHABLE)


@typed_once
@inner_kernel
def slow_phantoms(
    slowdowns: Slowdowns, edge_length: Indexes, by_time: bool, inbound: bool, phantoms: Phantoms
) -> None:
    for row in range(len(phantoms)):
        for side in range(2):
            weight = slowed_end(slowdowns, edge_length, by_time, inbound, phantoms, row, side)
            if weight == UNREACHABLE:
                phantoms[row, VERTEX + side] = NONE
            else:
                phantoms[row, WEIGHT + side] = weight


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
    arc, length = (
        2 * start[EDGE] + (end[ALONG] < start[ALONG]),
        wide(shapes.edge_length[start[EDGE]]),
    )
    low, high = min(start[ALONG], end[ALONG]), max(start[ALONG], end[ALONG])
    return min(built + added_weight(slowdowns, arc, low, high, length, by_time), UNREACHABLE)
