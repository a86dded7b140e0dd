"""Straight lines on a plane, searched in bulk. A point is a line of no length."""

import math
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, counted, indexes
from oracle.base.kernel import inner_kernel, step, wide
from oracle.base.spatial_index import FAN_OUT, stacked

Point = tuple[float, float]


class Lines(NamedTuple):
    """In a tree of boxes, which is quick if lines that follow each other lie near each other."""

    points: Floats
    ends: Indexes
    boxes: Floats
    first_box: Indexes

    def rows(self, chosen: np.ndarray) -> Floats:
        """Give (x, y, x, y) for each line: the form in which searches take theirs."""
        return self.points.take(self.ends[chosen], 0).reshape(-1, 4)


class Approaches(NamedTuple):
    """Where given lines come nearest to lines of a tree."""

    gap: Floats
    fraction: Floats
    """Along the given line."""
    point: Floats
    """On the line of the tree."""


def lines_of(points: Floats, ends: np.ndarray) -> Lines:
    points, ends = np.ascontiguousarray(points), np.require(ends, np.int32, ["C", "W"])
    leaves = np.empty((-(-len(ends) // FAN_OUT), 4))
    _box_leaves(points, ends, leaves)
    return Lines(points, ends, *stacked(leaves))


def dots(points: Floats) -> Floats:
    return np.hstack([points, points])


def near_pairs(lines: Lines, given: Floats, reach: Floats) -> tuple[Integers, Integers]:
    """Pair each given line with all of the tree that are within its reach."""
    found, done, room = [np.empty((0, 2), np.int64)], 0, len(given)
    while done < len(given):
        room *= 2
        pairs = np.empty((room, 2), np.int64)
        done, count = _pair(lines, given, reach, done, pairs)
        found.append(pairs[:count])
    row, line = np.concatenate(found).T
    return row, line


def approaches(lines: Lines, given: Floats, reach: Floats, among: Indexes) -> Approaches:
    """Search between the first line and the stop in each row of `among`. No find is infinite."""
    found = np.zeros((len(given), 4))
    _approach(lines, given, reach, indexes(among), found)
    return Approaches(found[:, 0], found[:, 1], found[:, 2:])


def any_near(lines: Lines, given: Floats, reach: Floats) -> Flags:
    """Tell which given lines have one of the tree within their reach."""
    whole = np.tile(indexes([0, len(lines.ends)]), (len(given), 1))
    return approaches(lines, given, reach, whole).gap < np.inf


@inner_kernel
def _box_leaves(points: Floats, ends: Indexes, leaves: Floats) -> None:
    for leaf in range(len(leaves)):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for line in range(leaf * FAN_OUT, min((leaf + 1) * FAN_OUT, len(ends))):
            for side in range(2):
                x, y = points[ends[line, side], 0], points[ends[line, side], 1]
                west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
        leaves[leaf, 0], leaves[leaf, 1], leaves[leaf, 2], leaves[leaf, 3] = (
            west,
            south,
            east,
            north,
        )


@inner_kernel
def _pair(
    lines: Lines, given: Floats, reach: Floats, first: int, pairs: Integers
) -> tuple[int, int]:
    """Give the first row for which there was no room, and the count of pairs."""
    count, stop = 0, wide(len(lines.ends))
    for row in range(first, len(given)):
        a, b, before = (given[row, 0], given[row, 1]), (given[row, 2], given[row, 3]), count
        line = next_near(lines, wide(0), stop, a, b, reach[row])
        while line < stop:
            c, d = ends_of(lines, line)
            if _gap(a, b, c, d)[0] <= reach[row]:
                if count == len(pairs):
                    return row, before
                pairs[count, 0], pairs[count, 1] = row, line
                count += 1
            line = next_near(lines, line + 1, stop, a, b, reach[row])
    return len(given), count


@inner_kernel
def _approach(lines: Lines, given: Floats, reach: Floats, among: Indexes, found: Floats) -> None:
    for row in range(len(given)):
        a, b = (given[row, 0], given[row, 1]), (given[row, 2], given[row, 3])
        found[row, 0], least, stop = np.inf, reach[row], wide(among[row, 1])
        line = next_near(lines, wide(among[row, 0]), stop, a, b, least)
        while line < stop:
            c, d = ends_of(lines, line)
            gap, fraction, point = _gap(a, b, c, d)
            if gap <= least and gap < found[row, 0]:
                least = found[row, 0] = gap
                found[row, 1], found[row, 2], found[row, 3] = fraction, point[0], point[1]
            line = next_near(lines, line + 1, stop, a, b, least)


@inner_kernel
def next_near(lines: Lines, line: int, stop: int, a: Point, b: Point, reach: float) -> int:
    """Go on to the first line whose box is within reach of that of a and b, or past `stop`."""
    west, east = min(a[0], b[0]) - reach, max(a[0], b[0]) + reach
    south, north = min(a[1], b[1]) - reach, max(a[1], b[1]) + reach
    boxes, top = lines.boxes, len(lines.first_box) - 2
    # `at` counts the boxes of a level, which hold `size` lines each. Level -1 is the lines.
    level, at, size, climbing = -1, line, 1, True
    while at * size < stop:
        while climbing and at % FAN_OUT == 0 and level < top:
            level, at, size = level + 1, at // FAN_OUT, size * FAN_OUT
        if level < 0:
            c, d = ends_of(lines, at)
            x0, y0, x1, y1 = min(c[0], d[0]), min(c[1], d[1]), max(c[0], d[0]), max(c[1], d[1])
        else:
            box = lines.first_box[level] + at
            x0, y0, x1, y1 = boxes[box, 0], boxes[box, 1], boxes[box, 2], boxes[box, 3]
        climbing = (x0 > east) | (x1 < west) | (y0 > north) | (y1 < south)
        if climbing:
            at += 1
        elif level < 0:
            return at
        else:
            level, at, size = level - 1, at * FAN_OUT, size // FAN_OUT
    return stop


@step
def ends_of(lines: Lines, line: int) -> tuple[Point, Point]:
    points, i, j = lines.points, lines.ends[line, 0], lines.ends[line, 1]
    return (points[i, 0], points[i, 1]), (points[j, 0], points[j, 1])


@step
def left_of(a: Point, b: Point, point: Point) -> float:
    """Give twice the area of the triangle: positive if the point is left of the line."""
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])


@inner_kernel
def _gap(a: Point, b: Point, c: Point, d: Point) -> tuple[float, float, Point]:
    """Give the least distance from ab to cd, with its fraction of ab and its point of cd."""
    least, _, point = _foot(c, d, a)
    if a[0] == b[0] and a[1] == b[1]:
        return math.sqrt(least), 0.0, point
    from_a, from_b, fraction = left_of(c, d, a), left_of(c, d, b), 0.0
    if from_a * from_b < 0 and left_of(a, b, c) * left_of(a, b, d) < 0:
        fraction = from_a / (from_a - from_b)
        return 0.0, fraction, (a[0] + fraction * (b[0] - a[0]), a[1] + fraction * (b[1] - a[1]))
    squared, _, foot = _foot(c, d, b)
    if squared < least:
        least, fraction, point = squared, 1.0, foot
    for end in (c, d):
        squared, along, _foot_on_ab = _foot(a, b, end)
        if squared < least:
            least, fraction, point = squared, along, end
    return math.sqrt(least), fraction, point


@step
def _foot(a: Point, b: Point, point: Point) -> tuple[float, float, Point]:
    """Give the squared distance of a point from a line, and the fraction and point nearest it."""
    dx, dy, x, y = b[0] - a[0], b[1] - a[1], point[0] - a[0], point[1] - a[1]
    along = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
    x, y = x - along * dx, y - along * dy
    return x * x + y * y, along, (a[0] + along * dx, a[1] + along * dy)


def points_along(start: Floats, end: Floats, step: float) -> tuple[Floats, Integers]:
    """Cut straight lines into parts no longer than `step`. Give each part's middle and its line."""
    parts = np.maximum(np.ceil(np.linalg.norm(end - start, axis=1) / step), 1).astype(np.int64)
    line, part = counted(parts)
    start, span = start.take(line, 0), (end - start).take(line, 0)
    return start + ((part + 0.5) / parts[line])[:, None] * span, line
