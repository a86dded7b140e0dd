"""Many-to-many weights by buckets (Knopp et al., 2007), over hub labels.

The far places' labels are sorted by hub once. Each near place's label then passes over the buckets
of its own hubs.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, unsigned
from oracle.distance.hub_labels import HubLabels, HubOracle, HubScratch, clear, hub_scratch, spread
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms
from oracle.network.weights import UNREACHABLE

Ends = tuple[Indexes, Phantoms]
"""The first door of each place, followed by their number, and the doors."""

_DENSE_FROM_ONE_IN = 5
"""A pass over a whole row is vectorised, and so beats one over a list of a fifth of its length."""


class _Side(NamedTuple):
    labels: HubLabels
    first_door: Indexes
    doors: Phantoms
    limit: int
    of_vertex: HubScratch
    of_place: HubScratch


class _Buckets(NamedTuple):
    number: Indexes
    """By hub: one more than the number of its bucket, or 0."""
    first: Integers
    place: Indexes
    weight: Integers
    """A bucket as long as the places are many has them all in order, and no use for `place`."""


class ManyToMany:
    def __init__(self, hubs: HubOracle, near: Ends, far: Ends, inbound: bool, limit: int) -> None:
        near_labels, far_labels = hubs.facing(inbound)
        scratch = (hubs.scratch(), hub_scratch(near_labels))
        self._near = _Side(near_labels, *near, limit, *scratch)
        far_side = _Side(far_labels, *far, limit, *scratch)
        number, sizes = np.zeros((2, far_labels.hub_count), np.int32)
        sizes = sizes[: _count(far_side, number, sizes)]
        far_count = len(far_side.first_door) - 1
        sizes[sizes >= far_count / _DENSE_FROM_ONE_IN] = far_count
        first = np.append(0, np.cumsum(sizes, dtype=np.int64))
        weight = np.full(first[-1], UNREACHABLE)
        self._buckets = _Buckets(number, first, np.empty(first[-1], np.int32), weight)
        _sort_in(far_side, self._buckets, first.copy())

    def lower(self, start: int, block: Integers) -> None:
        """The block has a row for each near place from `start`, and a column for each far one."""
        _lower(self._near, self._buckets, start, block)


@inner_kernel
def _label(side: _Side, place: int) -> int:
    """Write the union of its doors' labels into `of_place`, and count the hubs under the limit."""
    one, union, size = side.of_vertex, side.of_place, 0
    for door in range(side.first_door[place], side.first_door[place + 1]):
        for end in range(2):
            if side.doors[door, VERTEX + end] == NONE:
                continue
            count = spread(side.labels, side.doors[door, VERTEX + end], one)
            for index in range(count):
                hub = unsigned(one.hubs[index])
                weight = one.weight_to[hub] + side.doors[door, WEIGHT + end]
                if weight + UNREACHABLE < side.limit:
                    union.hubs[size] = hub
                    size += union.weight_to[hub] == 0
                    union.weight_to[hub] = min(union.weight_to[hub], weight)
            clear(one, count)
    return size


@inner_kernel
def _count(side: _Side, number: Indexes, sizes: Indexes) -> int:
    bucket_count = 0
    for place in range(len(side.first_door) - 1):
        size = _label(side, place)
        for hub in side.of_place.hubs[:size]:
            if number[hub] == 0:
                bucket_count += 1
                number[hub] = bucket_count
            sizes[number[hub] - 1] += 1
        clear(side.of_place, size)
    return bucket_count


@inner_kernel
def _sort_in(side: _Side, buckets: _Buckets, free: Integers) -> None:
    place_count = len(side.first_door) - 1
    for place in range(place_count):
        size = _label(side, place)
        for hub in side.of_place.hubs[:size]:
            bucket = buckets.number[hub] - 1
            at = buckets.first[bucket] + place
            if buckets.first[bucket + 1] - buckets.first[bucket] < place_count:
                at = free[bucket]
                buckets.place[at], free[bucket] = place, at + 1
            buckets.weight[at] = side.of_place.weight_to[hub] + UNREACHABLE
        clear(side.of_place, size)


@inner_kernel
def _lower(side: _Side, buckets: _Buckets, start: int, block: Integers) -> None:
    for row in range(len(block)):
        size, cells = _label(side, start + row), block[row]
        for hub in side.of_place.hubs[:size]:
            number, climbed = buckets.number[hub], side.of_place.weight_to[hub] + UNREACHABLE
            if number == 0:
                continue
            first, end = buckets.first[number - 1], buckets.first[number]
            weights, places = buckets.weight[first:end], buckets.place[first:end]
            if len(weights) == len(cells):
                for at in range(len(cells)):
                    cells[at] = min(cells[at], climbed + weights[at])
            else:
                for at in range(len(weights)):
                    place = unsigned(places[at])
                    cells[place] = min(cells[place], climbed + weights[at])
        clear(side.of_place, size)
