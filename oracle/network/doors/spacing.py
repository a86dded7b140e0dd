"""Choose few doors among many stops, so that no stop is much further from an area than it is."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, grouped, indexes
from oracle.base.heap import Heap, drop_least, empty_heap, push
from oracle.base.kernel import inner_kernel

_UNITS_PER_METRE = 1e6
_FAR = 1 << 60


class Links(NamedTuple):
    """Each leads from one stop to another."""

    tail: Integers
    head: Integers
    metres: Floats


class _Neighbours(NamedTuple):
    first: Indexes
    stop: Indexes
    length: Integers


class _Scratch(NamedTuple):
    heap: Heap
    reached: Indexes
    from_door: Integers
    from_stop: Integers


def spaced_doors(
    links: Links, leg: Floats, slack: Floats, given: Integers, order: Integers
) -> Integers:
    """Add doors to those given until each stop of `order` is within its slack of its own leg.

    That holds for routes in and for routes out, which differ on one-way streets.
    """
    stops, length, legs, slacks = len(leg), _whole(links.metres), _whole(leg), _whole(slack)
    ahead = _neighbours(stops, links.tail, links.head, length)
    behind = _neighbours(stops, links.head, links.tail, length)
    horizon = int((legs + slacks)[order].max(initial=0))
    doors, count = np.append(given, np.empty(stops, np.int64)), len(given)
    for toward, away in ((ahead, behind), (behind, ahead)):
        heap, reached = empty_heap(len(length) + 1), np.empty(stops, np.int32)
        scratch = _Scratch(heap, reached, np.full(stops, _FAR), np.full(stops, _FAR))
        count = _add_doors(toward, away, legs, slacks, order, horizon, scratch, doors, count)
    return doors[len(given) : count]


def _whole(metres: Floats) -> Integers:
    return np.minimum(np.rint(metres * _UNITS_PER_METRE), _FAR).astype(np.int64)


def _neighbours(stops: int, tail: Integers, head: Integers, length: Integers) -> _Neighbours:
    first, order = grouped(tail, stops)
    return _Neighbours(first, indexes(head[order]), length[order])


@inner_kernel
def _add_doors(
    toward: _Neighbours,
    away: _Neighbours,
    leg: Integers,
    slack: Integers,
    order: Integers,
    horizon: int,
    scratch: _Scratch,
    doors: Integers,
    count: int,
) -> int:
    """Give the new count of doors."""
    cost, apart = scratch.from_door, scratch.from_stop
    for at in range(count):
        _spread(away, doors[at], leg[doors[at]], horizon, cost, scratch)
    for stop in order:
        allowed = leg[stop] + slack[stop]
        if cost[stop] <= allowed:
            continue
        # The furthest door that serves this stop serves the most of those to come.
        door, furthest = stop, 0
        for at in range(_spread(toward, stop, np.int64(0), slack[stop], apart, scratch)):
            other = scratch.reached[at]
            length, apart[other] = apart[other], _FAR
            serves = length + leg[other] <= allowed and cost[other] > leg[other] + slack[stop]
            if serves and (length > furthest or (length == furthest and other > door)):
                door, furthest = other, length
        doors[count] = door
        count += 1
        _spread(away, door, leg[door], horizon, cost, scratch)
    return count


@inner_kernel
def _spread(
    links: _Neighbours,
    start: int,
    head_start: np.int64,
    limit: int,
    cost: Integers,
    scratch: _Scratch,
) -> int:
    """Go only as far as this start is the best. List the stops that it reaches, and count them."""
    heap, count = scratch.heap, 0
    size = push(heap, 0, int(head_start), start)
    while size:
        length, stop = heap.key[0], heap.item[0]
        size = drop_least(heap, size)
        if length < cost[stop]:
            cost[stop], scratch.reached[count] = length, stop
            count += 1
            for link in range(links.first[stop], links.first[stop + 1]):
                further = length + links.length[link]
                if further <= limit and further < cost[links.stop[link]]:
                    size = push(heap, size, further, links.stop[link])
    return count
