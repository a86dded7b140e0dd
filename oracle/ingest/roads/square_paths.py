"""Adds the outlines of squares, and straight paths across them, to the roads.

Of a square's visibility graph, only the few lines are laid that keep every walk over it short.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.base.arrays import (
    NO_INDEXES,
    NONE,
    Flags,
    Floats,
    Indexes,
    Integers,
    indexes,
    pair_keys,
    run_starts,
)
from oracle.base.globe import great_circle_m
from oracle.base.kernel import inner_kernel, step
from oracle.base.structures import Heap, drop_least, push
from oracle.ingest.roads.connectivity import add_points, joined_to
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.squares import (
    Plan,
    Positions,
    Squares,
    find_squares,
    plan_of,
    points_on,
    segments_between,
)
from oracle.ingest.roads.tags import Standing
from oracle.ingest.store import MISSING, Store, rows_of
from oracle.network.map_data import NO_NODE_ID, Roads, plain_roads

_BETWEEN_ENTRIES = (1.03, 2.0)
"""A walk may be this many times the shortest, and this many metres more, before it gets a line."""
_TO_THE_EDGE = (1.15, 20.0)
_AS_GOOD = 1.01
"""No line is laid beside a walk that is only this many times as long."""
_GRAZE_M = 0.05
"""A line along a side stays on the ground, though coordinates are rounded."""
_BATCH = 64
"""Squares for which shapely is called at once."""
_LEAST_M = 1e-6
_KEYS_PER_METRE = 1e9
_ROUNDING_M2 = 1e-6
Paved = tuple[Roads, NDArray[np.int8]]
"""The roads, and the `Standing` of each segment."""


def cross_squares(
    store: Store, rules: Rules, roads: Roads, standing: NDArray[np.int8], left_out: Counter[str]
) -> Paved:
    """The points of `roads` must still be the store's nodes."""
    squares = find_squares(store, rules, left_out)
    if squares is None:
        return roads, standing
    (roads, standing), shared = _outlined((roads, standing), squares)
    inner = points_on(squares, store, roads, standing == Standing.PUBLIC)
    plan = plan_of(squares, roads, inner, shared)
    pairs = _choose_crossings(plan, squares.ground)
    roads, standing = _crossed((roads, standing), squares, plan, pairs)

    # An outline that meets no mapped road would only strand the points near it.
    joined = joined_to(roads, ~roads.crossing)
    return roads.take(joined), standing[joined]


def _outlined(paved: Paved, squares: Squares) -> tuple[Paved, Flags]:
    """Add, once, each side that is no road yet. Also tell which sides two squares share."""
    tail, head = squares.sides.tail, squares.sides.head
    keys, from_the_end = np.unique(pair_keys(tail, head)[::-1], return_index=True)
    shared = rows_of(keys, pair_keys(head, tail)) != MISSING
    is_new = np.zeros(len(tail), np.bool_)
    is_new[::-1][from_the_end] = True
    is_new &= (tail < head) | ~shared
    is_new[segments_between(paved[0], tail, head)[0]] = False
    ends = np.stack([tail, head], 1)[is_new]
    return _with_lines(paved, squares, squares.sides.square[is_new], ends), shared


def _crossed(paved: Paved, squares: Squares, plan: Plan, pairs: Integers) -> Paved:
    roads, standing = paved
    square, (a, b) = plan.square[pairs[:, 0]], plan.between[pairs.ravel()].T
    is_new = a != b
    new = pairs.ravel()[is_new]
    # Crossings meet where they cross, so that a point between them can set out in any direction.
    meeting, at = _meetings(plan.xy[pairs], square)
    sheet = np.append(plan.square[new], square[meeting[:, 0]])
    roads, points = _with_points(
        roads, *squares.sheets.position(sheet, np.append(plan.xy[new], at))
    )
    on_side, side = segments_between(roads, a[is_new], b[is_new])
    a[is_new] = points[: len(new)]
    return _split_at(
        _with_lines((roads, standing), squares, square, a.reshape(-1, 2)),
        np.append(side, len(standing) + meeting.ravel()),
        np.append(points[on_side], points[len(new) :].repeat(2)),
    )


def _meetings(lines: Positions, square: Indexes) -> tuple[Indexes, Positions]:
    """Give the pairs of lines that cross on one square, and where."""
    last, count = indexes(square.searchsorted(square, "right") - 1), 0
    for _ in ("to count", "to fill"):
        pairs, at = np.empty((count, 2), np.int32), np.empty(count, np.complex128)
        count = _list_meetings(lines, last, pairs, at)
    return pairs, at


@inner_kernel
def _list_meetings(lines: Positions, last: Indexes, pairs: NDArray[np.int32], at: Positions) -> int:
    """Count where lines cross later ones, up to their `last`, and write as many as fit."""
    count = 0
    for one in range(len(lines)):
        a, b = lines[one, 0], lines[one, 1]
        for other in range(one + 1, last[one] + 1):
            c, d = lines[other, 0], lines[other, 1]
            before, after = _left(c, d, a), _left(c, d, b)
            if _are_apart(before, after) and _are_apart(_left(a, b, c), _left(a, b, d)):
                if count < len(at):
                    pairs[count, 0], pairs[count, 1] = one, other
                    at[count] = a + (b - a) * (before / (before - after))
                count += 1
    return count


@step
def _are_apart(one: float, other: float) -> bool:
    return one * other < 0 and abs(one) > _ROUNDING_M2 and abs(other) > _ROUNDING_M2


@step
def _left(a: complex, b: complex, point: complex) -> float:
    """Positive where the point lies to the left of the line from a to b."""
    return ((b - a).conjugate() * (point - a)).imag


def _with_points(roads: Roads, lat: Floats, lon: Floats) -> tuple[Roads, Indexes]:
    """Add points and give their numbers. Those within a centimetre or so are one."""
    distinct, which = np.unique(lat.round(7) + 1j * lon.round(7), return_inverse=True)
    roads, points = add_points(
        roads, np.full(len(distinct), NO_NODE_ID), distinct.real, distinct.imag
    )
    return roads, points[which]


def _with_lines(paved: Paved, squares: Squares, square: Indexes, ends: Indexes) -> Paved:
    """Append a segment for each row of `ends`, to be travelled as its square is."""
    roads, standing = paved

    def column(name: str, kind: type) -> np.ndarray:
        return np.array([getattr(travel, name) for travel in squares.travel], kind)[square]

    kmh, (tail, head) = column("forward_kmh", np.float64), indexes(ends.T)
    added = plain_roads(roads.node_id, roads.lat, roads.lon, (tail, head), (kmh, kmh))._replace(
        last_resort=column("last_resort", np.bool_),
        aloof=column("aloof", np.bool_),
        tunnel=column("tunnel", np.bool_),
        crossing=np.ones(len(kmh), np.bool_),
        way=squares.way[square],
    )
    return roads.followed_by(added), np.append(standing, column("standing", np.int8))


def _split_at(paved: Paved, segment: Integers, point: Indexes) -> Paved:
    """Make each segment pass through the points that are paired with it."""
    roads, standing = paved
    once = np.unique(pair_keys(segment, point), return_index=True)[1]
    segment, point = segment[once], point[once]
    tail = roads.tail[segment]
    along = great_circle_m(roads.lat[tail], roads.lon[tail], roads.lat[point], roads.lon[point])
    point = point[np.lexsort([along, segment])]
    origin = np.insert(np.arange(len(standing)), segment, segment)
    roads, row = roads.take(origin), segment + np.arange(len(segment))
    roads.head[row] = roads.tail[row + 1] = point
    return roads, standing[origin]


def _choose_crossings(plan: Plan, ground: NDArray[Any]) -> Integers:
    """Give pairs of the plan's rows to join, square by square."""
    chosen = np.flatnonzero(plan.is_chosen)
    first_row = run_starts(plan.square, len(ground))
    own_row = indexes(chosen - first_row[plan.square[chosen]])
    first, rows = run_starts(plan.square[chosen], len(ground)).tolist(), first_row.tolist()
    xy, is_entry, is_corner = plan.xy[chosen], plan.is_entry[chosen], plan.is_corner[chosen]
    limits = np.where(is_entry[:, None], _BETWEEN_ENTRIES, _TO_THE_EDGE)

    def with_detours() -> Iterator[tuple[int, slice, Floats]]:
        for square in np.flatnonzero(np.bincount(plan.square[plan.is_entry])).tolist():
            own, start, end = slice(*first[square : square + 2]), rows[square], rows[square + 1]
            links = plan.first_link[start : end + 1], plan.linked
            walk_m = _shortest_walks(plan.xy[start:end], *links, own_row[own])[0].take(
                own_row[own], 1
            )
            if _has_detour(xy[own], is_entry[own], limits[own], walk_m):
                yield square, own, walk_m

    # With no corner that juts in, every point sees every other, and no walls are needed.
    walled = np.where(np.bincount(plan.square, plan.is_corner) > 0, ground, np.array(None))
    pairs, pending = [NO_INDEXES.reshape(0, 2)], with_detours()
    while batch := list(islice(pending, _BATCH)):
        all_walls = _walls(walled[[square for square, _, _ in batch]])
        for (_, own, walk_m), walls in zip(batch, all_walls, strict=True):
            lines = _lines(xy[own], is_entry[own], is_corner[own], limits[own], walls, walk_m)
            pairs.append(lines + own.start)
    return chosen[np.concatenate(pairs)]


def _lines(
    xy: Positions,
    is_entry: Flags,
    is_corner: Flags,
    limits: Floats,
    walls: Positions,
    walk_m: Floats,
) -> Indexes:
    """`walk_m` is the table of walks without the lines. Shortest walks bend only at corners."""
    first, seen = np.empty(len(xy) + 1, np.int32), np.empty(len(xy) ** 2, np.int32)
    _list_visible(xy, is_entry | is_corner, walls, first, seen)
    entries = indexes(is_entry.nonzero()[0])
    shortest, before = _shortest_walks(xy, first, seen, entries)
    allowed = limits[:, 0] * shortest + limits[:, 1]
    rows, goals = (walk_m[entries] > allowed).nonzero()
    # Short walks first, since longer ones can then use their lines.
    order = np.lexsort([shortest[rows, goals], ~is_entry[goals]])
    lines = np.empty((len(xy) ** 2, 2), np.int32)
    count = _add_lines(xy, entries, rows[order], goals[order], allowed, before, walk_m, lines)
    return lines[:count]


def _walls(ground: NDArray[Any]) -> list[Positions]:
    """For each square, give the two ends of each side that a line may not cross."""
    padded = shapely.buffer(ground, _GRAZE_M, join_style="mitre")
    rings, square = shapely.get_rings(padded, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    start = np.flatnonzero(ring[:-1] == ring[1:])
    walls = np.hstack([xy[start], xy[start + 1]]).view(np.complex128)
    return [walls[a:b] for a, b in pairwise(run_starts(square[ring[start]], len(ground)).tolist())]


@inner_kernel
def _list_visible(
    xy: Positions, is_end: Flags, walls: Positions, first: Indexes, seen: Indexes
) -> None:
    """List the points that each sees past the walls. One of each pair must be marked `is_end`."""
    first[0] = count = 0
    for a in range(len(xy)):
        for b in range(len(xy)):
            if a != b and (is_end[a] or is_end[b]) and _is_clear(xy[a], xy[b], walls):
                seen[count] = b
                count += 1
        first[a + 1] = count


@step
def _is_clear(a: complex, b: complex, walls: Positions) -> bool:
    for wall in range(len(walls)):
        c, d = walls[wall, 0], walls[wall, 1]
        if (_left(a, b, c) > 0) != (_left(a, b, d) > 0) and _left(c, d, a) * _left(c, d, b) < 0:
            return False
    return True


def _shortest_walks(
    xy: Positions, first: Indexes, linked: Indexes, sources: Indexes
) -> tuple[Floats, Indexes]:
    """Give the metres from each source to each point, and the point before that."""
    shape, room = (len(sources), len(xy)), first.item(-1) - first.item(0) + 1
    metres, before = np.empty(shape), np.empty(shape, np.int32)
    _dijkstra(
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
def _dijkstra(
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
def _has_detour(xy: Positions, is_entry: Flags, limits: Floats, walk_m: Floats) -> bool:
    """Tell whether a walk from an entry is over its goal's limit, by the straight line."""
    for entry in range(len(xy)):
        for goal in range(len(xy) if is_entry[entry] else 0):
            if walk_m[entry, goal] > limits[goal, 0] * _straight(xy, entry, goal) + limits[goal, 1]:
                return True
    return False


@inner_kernel
def _add_lines(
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
