"""Gives each cell the owner of its nearest road, if that road and the walk to it are in reach."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes
from oracle.base.kernel import inner_kernel, kernel
from oracle.network.segment_index import FRAGMENT, LAST_RESORT
from oracle.planning.areas.grid import (
    SHIFT,
    TILE,
    Grid,
    Reach,
    cell_at,
    corner_of,
    cost_at,
    in_cells,
)
from oracle.planning.areas.lines import Lines

Costs = NDArray[np.float32]
Offsets = NDArray[np.int16]

_NO_ROAD, _NO_ROUTE = np.inf, 1e30
_FAR = 30_000
_AREA = TILE * TILE


def painted(grid: Grid, lines: Lines, reach: Reach) -> Indexes:
    """Give each cell's owner, or 0."""
    size = len(grid.tiles) * _AREA
    cost, road_owner = np.full(size, _NO_ROAD, np.float32), np.zeros(size, np.int32)
    _draw(grid, lines, reach.cost, False, cost, road_owner)
    north, owner = np.full(size, -_FAR, np.int16), np.zeros(size, np.int32)
    _nearest_in_columns(grid, cost, north)
    _nearest_in_rows(grid, reach, north, cost, road_owner, owner)
    _draw(grid, lines, reach.cost, True, cost, owner)
    return owner


@inner_kernel
def _draw(
    grid: Grid, lines: Lines, most: float, motorways: bool, cost: Costs, owner: Indexes
) -> None:
    """Nobody steps off a motorway, so it takes only the free cells under it, and comes last."""
    rows, columns = grid.slot.shape[0] << SHIFT, grid.slot.shape[1] << SHIFT
    for line in range(len(lines.kind)):
        if (lines.kind[line] == LAST_RESORT) != motorways:
            continue
        x, y, dx, dy = in_cells(grid, lines, line)
        if (
            max(x, x + dx) < 0
            or max(y, y + dy) < 0
            or min(x, x + dx) > columns
            or min(y, y + dy) > rows
        ):
            continue
        parts = int(1.5 * max(abs(dx), abs(dy))) + 1
        for part in range(parts + 1):
            share = part / parts
            at_x, at_y = x + dx * share, y + dy * share
            if not (0 <= at_x < columns and 0 <= at_y < rows):
                continue
            here, side = cost_at(lines, line, share)
            # A point is not snapped to a scrap of road that leads nowhere.
            if here > most and lines.kind[line] & (FRAGMENT | LAST_RESORT):
                continue
            cell, here = cell_at(grid, int(at_x), int(at_y)), min(here, _NO_ROUTE)
            if cell >= _AREA and (owner[cell] == 0 if motorways else here < cost[cell]):
                cost[cell], owner[cell] = here, lines.owner[line, side]


@inner_kernel
def _nearest_in_columns(grid: Grid, cost: Costs, north: Offsets) -> None:
    """Find how many cells to the north the nearest road of each cell's column lies."""
    for tile in range(1, len(grid.tiles)):
        west, south = corner_of(grid, tile)
        for y in range(south, south + TILE):
            row, below = cell_at(grid, west, y), cell_at(grid, west, y - 1)
            for x in range(TILE):
                north[row + x] = 0 if cost[row + x] < _NO_ROAD else max(north[below + x] - 1, -_FAR)
    for tile in range(len(grid.tiles) - 1, 0, -1):
        west, south = corner_of(grid, tile)
        for y in range(south + TILE - 1, south - 1, -1):
            row, above = cell_at(grid, west, y), cell_at(grid, west, y + 1)
            for x in range(TILE):
                up, held = north[above + x] + 1, north[row + x] + 0
                north[row + x] = up if 0 < up < -held else held


@kernel
def _nearest_in_rows(
    grid: Grid, reach: Reach, north: Offsets, cost: Costs, road_owner: Indexes, owner: Indexes
) -> None:
    """Felzenszwalb and Huttenlocher's lower envelope, along each run of adjoining tiles."""
    room = (grid.slot.shape[1] << SHIFT) + 1
    column, road = np.empty(room, np.int64), np.empty(room, np.int64)
    square, begins = np.empty(room), np.empty(room)
    highest, first = grid.margin_m / grid.height_m, 1
    for last in range(1, len(grid.tiles)):
        if last + 1 < len(grid.tiles) and grid.tiles[last + 1] == grid.tiles[last] + 1:
            continue
        west, south = corner_of(grid, first)
        length, width_m = (last + 1 - first) << SHIFT, grid.width_m[south >> SHIFT]
        aspect, margin = (grid.height_m / width_m) ** 2, (grid.margin_m / width_m) ** 2
        for y in range(TILE):
            row, count = first * _AREA + y * TILE, 0
            for x in range(length):
                offset = north[row + (x >> SHIFT) * _AREA + (x & TILE - 1)] + 0
                if abs(offset) > highest:
                    continue
                own, start = aspect * offset * offset, -np.inf
                while count:
                    other = column[count - 1]
                    start = ((own - square[count - 1]) / (x - other) + x + other) / 2
                    if start > begins[count - 1]:
                        break
                    count -= 1
                column[count], square[count], begins[count] = x, own, start
                road[count] = offset
                count += 1
            for at in range(count):
                low = int(np.ceil(min(max(begins[at], 0), length)))
                high = (
                    int(np.ceil(min(max(begins[at + 1], 0), length))) if at + 1 < count else length
                )
                if low == high:
                    continue
                cell = cell_at(grid, west + column[at], south + y + road[at])
                left = reach.cost - cost[cell]
                if left >= 0:
                    within = min(margin, (left / (reach.per_metre * width_m)) ** 2) - square[at]
                    for x in range(low, high):
                        if (x - column[at]) ** 2 <= within:
                            owner[row + (x >> SHIFT) * _AREA + (x & TILE - 1)] = road_owner[cell]
        first = last + 1


@inner_kernel
def cover(inner: Grid, held: Indexes, grid: Grid, owner: Indexes) -> None:
    """Add cells until their outline contains that of the cells `held` on a grid no coarser."""
    # An outline stays within 0.7 cells of its centres, and holds what lies between four of them.
    spread = 0.0 if inner.height == grid.height else 0.7
    for tile in range(1, len(inner.tiles)):
        west, south = corner_of(inner, tile)
        for y in range(TILE):
            row, start = tile * _AREA + y * TILE, -1
            at_y = inner.south - grid.south + (south + y) * inner.height
            low = int((at_y - spread * inner.height) / grid.height)
            high = int(np.ceil((at_y + spread * inner.height) / grid.height))
            for x in range(TILE + 1):
                if x < TILE and held[row + x]:
                    start = x if start < 0 else start
                elif start >= 0:
                    left = inner.west - grid.west + (west + start - spread) * inner.width
                    right = inner.west - grid.west + (west + x - 1 + spread) * inner.width
                    for cell_y in range(low, high + 1):
                        for cell_x in range(
                            int(left / grid.width), int(np.ceil(right / grid.width)) + 1
                        ):
                            cell = cell_at(grid, cell_x, cell_y)
                            if cell >= _AREA:
                                owner[cell] = 1
                    start = -1
