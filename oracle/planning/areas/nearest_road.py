"""Spreads each road's owner over the cells that are nearer to it than to any other road."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes
from oracle.base.kernel import inner_kernel, kernel, wide
from oracle.planning.areas.grid import AREA, SHIFT, TILE, Grid, Reach, cell_at, corner_of

Costs = NDArray[np.float32]
Offsets = NDArray[np.int16]

NO_ROAD = np.inf
_FAR = 30_000


def spread(grid: Grid, reach: Reach, cost: Costs, road_owner: Indexes) -> Indexes:
    """A cell stays 0 if its road, with the walk to it, is out of reach."""
    north, owner = np.full(len(cost), -_FAR, np.int16), np.zeros(len(cost), np.int32)
    _nearest_in_columns(grid, cost, north)
    _nearest_in_rows(grid, reach, north, cost, road_owner, owner)
    return owner


@inner_kernel
def _nearest_in_columns(grid: Grid, cost: Costs, north: Offsets) -> None:
    """Find how many cells to the north the nearest road of each cell's column lies."""
    for tile in range(1, len(grid.tiles)):
        west, south = corner_of(grid, tile)
        for y in range(south, south + TILE):
            row, below = cell_at(grid, west, y), cell_at(grid, west, y - 1)
            for x in range(TILE):
                north[row + x] = 0 if cost[row + x] < NO_ROAD else max(north[below + x] - 1, -_FAR)
    for tile in range(len(grid.tiles) - 1, 0, -1):
        west, south = corner_of(grid, tile)
        for y in range(south + TILE - 1, south - 1, -1):
            row, above = cell_at(grid, west, y), cell_at(grid, west, y + 1)
            for x in range(TILE):
                up, held = north[above + x] + 1, wide(north[row + x])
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
            row, count = first * AREA + y * TILE, 0
            for x in range(length):
                offset = wide(north[row + (x >> SHIFT) * AREA + (x & TILE - 1)])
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
                            owner[row + (x >> SHIFT) * AREA + (x & TILE - 1)] = road_owner[cell]
        first = last + 1
