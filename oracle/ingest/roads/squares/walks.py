"""The kernels that measure the walks over one square, and shorten them."""

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel, step
from oracle.base.structures import Heap, drop_least, push
from oracle.ingest.roads.squares.sheets import Positions

_LEAST_M = 1e-6
_KEYS_PER_METRE = 1e9
_AS_GOOD = 1.01
"""No line is laid beside a walk that is only this many times as long."""


def shortest_walks(
    xy: Positions, first: Indexes, linked: Indexes, sources: Indexes
) -> tuple[Floats, Indexes]:
    """Give the metres from each source to each point, and the point before that."""
    shape, room = (len(sources), len(xy)), first.item(-1) - first.item(0) + 1
    metres, before = np.empty(shape), np.empty(shape, np.int32)
    _search(
        xy,
        first,
        linked,
        sources,
        metres,
        before,
        np.empty(room, np.int64),
        np.empty(room, np.int32),
    )
    return metres, before


@inner_kernel
def _search(
    xy: Positions,
    first: Indexes,
    linked: Indexes,
    sources: Indexes,
    metres: Floats,
    before: Indexes,
    keys: Integers,
    items: Indexes,
) -> None:
    heap = Heap(keys, items)  # Passed as a tuple, it would take longer than most searches.
    for row in range(len(sources)):
        for point in range(len(xy)):
            metres[row, point], before[row, point] = np.inf, NONE
        metres[row, sources[row]], keys[0], items[0], size = 0, 0, sources[row], 1
        while size:
            key, point = keys[0], items[0]
            size = drop_least(heap, size)
            if key > int(metres[row, point] * _KEYS_PER_METRE):
                continue
            for link in range(first[point], first[point + 1]):
                other = linked[link]
                reach = metres[row, point] + _straight(xy, point, other)
                # A gain that is mere rounding would bend a line at every point that lies on it.
                if reach < metres[row, other] - _LEAST_M:
                    metres[row, other], before[row, other] = reach, point
                    size = push(heap, size, int(reach * _KEYS_PER_METRE), other)


@inner_kernel
def has_detour(xy: Positions, is_entry: Flags, limits: Floats, walk_m: Floats) -> bool:
    """Tell whether a walk from an entry is over its goal's limit, by the straight line."""
    for entry in range(len(xy)):
        for goal in range(len(xy) if is_entry[entry] else 0):
            if walk_m[entry, goal] > limits[goal, 0] * _straight(xy, entry, goal) + limits[goal, 1]:
                return True
    return False


@inner_kernel
def add_lines(
    xy: Positions,
    entries: Indexes,
    rows: Integers,
    goals: Integers,
    allowed: Floats,
    before: Indexes,
    walk_m: Floats,
    lines: Indexes,
) -> int:
    """Lay the shortest way to each goal whose walk is still too long, and count the lines."""
    count = 0
    for walk in range(len(rows)):
        row, a = rows[walk], goals[walk]
        if walk_m[entries[row], a] <= allowed[row, a]:
            continue
        while a != entries[row]:
            b = before[row, a]
            metres = _straight(xy, a, b)
            if walk_m[a, b] > _AS_GOOD * metres:
                _shorten(walk_m, a, b, metres)
                lines[count, 0], lines[count, 1] = a, b
                count += 1
            a = b
    return count


@step
def _shorten(walk_m: Floats, a: int, b: int, metres: float) -> None:
    for start in range(len(walk_m)):
        near, far = (a, b) if walk_m[start, a] < walk_m[start, b] else (b, a)
        across = walk_m[start, near] + metres
        if across < walk_m[start, far]:
            for goal in range(len(walk_m)):
                if across + walk_m[far, goal] < walk_m[start, goal]:
                    walk_m[start, goal] = across + walk_m[far, goal]


@step
def _straight(xy: Positions, a: int, b: int) -> float:
    line = xy[a] - xy[b]
    return float(np.sqrt(line.real * line.real + line.imag * line.imag) + _LEAST_M)
