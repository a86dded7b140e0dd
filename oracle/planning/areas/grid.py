"""A grid of which only the tiles near reached roads exist, so that memory follows the area."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes, Integers
from oracle.base.globe import EARTH_RADIUS_M
from oracle.base.kernel import inner_kernel, step, wide
from oracle.network.graph import DEGREE
from oracle.planning.areas.lines import FULL_CIRCLE, MARGIN_M, Lines

SHIFT = 5
TILE = 1 << SHIFT
AREA = TILE * TILE
METRES_PER_UNIT = math.radians(EARTH_RADIUS_M) / DEGREE

_FINEST = 256
"""Ten-millionths of a degree: 2.8 m."""
_FEWEST_CELLS, _MOST_CELLS = 500_000, 8_000_000
_CELLS_PER_LINE, _CELLS_PER_CENTRE = 6, 40_000
_MOST_CELLS_ACROSS = 2048 * TILE
_SPARE_CELLS = 6


class Grid(NamedTuple):
    """Cell (x, y) has its centre at (west + x * width, south + y * height), in the lines' units."""

    west: int
    south: int
    width: int
    height: int
    slot: Indexes
    """By row and column of tiles: its number. Tile 0 stands for all that are missing."""
    tiles: Integers
    """By number, from 1: row times the number of columns, plus column. They are in order."""
    width_m: Floats
    """Of a cell, by row of tiles."""
    height_m: float
    margin_m: float


class Reach(NamedTuple):
    """In hundredths."""

    cost: float
    per_metre: float
    """Off the road."""


@step
def cell_at(grid: Grid, x: int, y: int) -> int:
    tile = wide(grid.slot[y >> SHIFT, x >> SHIFT])
    return (tile << SHIFT | y & TILE - 1) << SHIFT | x & TILE - 1


@step
def corner_of(grid: Grid, tile: int) -> tuple[int, int]:
    row, column = divmod(grid.tiles[tile], grid.slot.shape[1])
    return column << SHIFT, row << SHIFT


@step
def cost_at(lines: Lines, line: int, share: float) -> tuple[float, int]:
    """Also give the end of the edge that the route passes."""
    first = lines.cost[line, 0, 0] + share * lines.cost[line, 0, 1]
    second = lines.cost[line, 1, 0] + share * lines.cost[line, 1, 1]
    return min(first, second), int(second < first)


@step
def _least(lines: Lines, line: int, start: float, end: float) -> float:
    return min(cost_at(lines, line, start)[0], cost_at(lines, line, end)[0])


def grid_for(
    lines: Lines, meridian: int, reach: Reach, centres: int, outer: Grid | None = None
) -> Grid | None:
    """Choose the finest grid that is worth its cells, or none if no road is reached.

    The cells of a larger cost, `outer`, are kept if they are nearly as fine: areas then nest best.
    """
    box = np.array([np.inf, np.inf, -np.inf, -np.inf])
    if not (count := _measure(lines, reach.cost, box)):
        return None
    wanted = max(_CELLS_PER_LINE * count, _CELLS_PER_CENTRE * centres, _FEWEST_CELLS)
    cells, narrowing = min(wanted, _MOST_CELLS), float(_narrowing((box[1] + box[3]) / 2))
    across = (box[2:] - box[:2]) * (narrowing, 1) + 4 * MARGIN_M / METRES_PER_UNIT
    least = max(_FINEST, across.max() / _MOST_CELLS_ACROSS)
    height, grid = _rung(max(math.sqrt(across.prod() / cells), least)), None
    while grid is None or height < grid.height:
        grid = _laid(lines, meridian, reach, box, round(height / narrowing), height)
        height = _rung(max(height * TILE * math.sqrt(len(grid.tiles) / cells), least))
    if outer and outer.height <= 2 * grid.height + 1:
        return _with_tiles(outer, lines, reach)
    return grid


def _rung(height: float) -> int:
    """Round up to one of few sizes, so that the search for one ends soon."""
    return int(_FINEST * 2 ** (math.ceil(2 * math.log2(height / _FINEST)) / 2))


def _narrowing(y: Floats | float) -> Floats:
    return np.maximum(np.cos(np.radians(np.divide(y, DEGREE))), 0.01)


def _laid(lines: Lines, meridian: int, reach: Reach, box: Floats, width: int, height: int) -> Grid:
    height_m = height * METRES_PER_UNIT
    margin_m = max(MARGIN_M, 1.5 * height_m)
    narrowest = _narrowing(max(abs(box[1]), abs(box[3])) + DEGREE / 10)
    pad = 2 * margin_m / METRES_PER_UNIT / np.array([narrowest, 1])
    pad += (TILE + _SPARE_CELLS) * np.array([width, height])
    # Centres lie on the 180th meridian, so that cutting an area there leaves no slivers.
    seam = (FULL_CIRCLE if meridian > 0 else -FULL_CIRCLE) // 2 - meridian
    west = seam + int((box[0] - pad[0] - seam) // width) * width
    south = int((box[1] - pad[1]) // height) * height
    columns, rows = ((box[2:] + pad - (west, south)) // (width, height) // TILE + 1).astype(int)
    width_m = width * METRES_PER_UNIT * _narrowing(south + (np.arange(rows) + 0.5) * TILE * height)
    slot = np.zeros((rows, columns), np.int32)
    grid = Grid(
        west, south, width, height, slot, np.zeros(1, np.int64), width_m, height_m, margin_m
    )
    return _with_tiles(grid, lines, reach)


def _with_tiles(grid: Grid, lines: Lines, reach: Reach) -> Grid:
    slot, used = np.zeros(grid.slot.shape, np.int32), np.zeros(grid.slot.shape, np.bool_)
    _mark(grid, lines, reach, used)
    # Tracing looks one cell beyond an area, and needs no check of bounds.
    used[[0, -1]] = used[:, [0, -1]] = False
    tiles = np.flatnonzero(used)
    slot.ravel()[tiles] = np.arange(1, len(tiles) + 1)
    return grid._replace(slot=slot, tiles=np.append(0, tiles))


@inner_kernel
def _measure(lines: Lines, most: float, box: Floats) -> int:
    count = 0
    for line in range(len(lines.kind)):
        if _least(lines, line, 0.0, 1.0) <= most:
            count += 1
            for axis in range(2):
                a, b = lines.ends[line, axis], lines.ends[line, axis + 2]
                box[axis], box[axis + 2] = min(box[axis], a, b), max(box[axis + 2], a, b)
    return count


@inner_kernel
def _mark(grid: Grid, lines: Lines, reach: Reach, used: NDArray[np.bool_]) -> None:
    """Mark twice as far as a road claims land, as a road out there may be nearer to that land."""
    for line in range(len(lines.kind)):
        if _least(lines, line, 0.0, 1.0) > reach.cost:
            continue
        x, y, dx, dy = in_cells(grid, lines, line)
        parts = int(max(abs(dx), abs(dy)) / _SPARE_CELLS) + 1
        for part in range(parts):
            left = reach.cost - _least(lines, line, part / parts, (part + 1) / parts)
            if left >= 0:
                metres = 2 * min(grid.margin_m, (left + 1) / reach.per_metre)
                at_x, at_y = x + dx * (part + 0.5) / parts, y + dy * (part + 0.5) / parts
                wide = metres / grid.width_m[int(at_y) >> SHIFT] + _SPARE_CELLS
                high = metres / grid.height_m + _SPARE_CELLS
                first = max(int(at_x - wide) >> SHIFT, 0)
                last = min(int(at_x + wide) >> SHIFT, used.shape[1] - 1)
                for row in range(int(at_y - high) >> SHIFT, (int(at_y + high) >> SHIFT) + 1):
                    for column in range(first, last + 1):
                        used[row, column] = True


@step
def in_cells(grid: Grid, lines: Lines, line: int) -> tuple[float, float, float, float]:
    """Give a line's start and its step. The whole part of a position is its cell."""
    x, y = lines.ends[line, 0], lines.ends[line, 1]
    dx, dy = (lines.ends[line, 2] - x) / grid.width, (lines.ends[line, 3] - y) / grid.height
    return (x - grid.west) / grid.width + 0.5, (y - grid.south) / grid.height + 0.5, dx, dy
