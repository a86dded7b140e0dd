"""Gives each cell the owner of its nearest road, if that road and the walk to it are in reach."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes
from oracle.base.kernel import inner_kernel, kernel, step, unsigned, wide
from oracle.network.segments import FRAGMENT
from oracle.planning.raster import (
    AREA,
    NO_ROAD,
    SHIFT,
    TILE,
    Costs,
    Grid,
    Lines,
    Reach,
    Shores,
    cell_at,
    corner_of,
    cost_at,
    in_cells,
)
from oracle.planning.water import FURTHEST, keep_ashore, lift_bridges, water_on

Offsets = NDArray[np.int16]

_FAR = 30_000


def spread(
    grid: Grid, reach: Reach, cost: Costs, road_owner: Indexes, to_road: NDArray[np.int8]
) -> Indexes:
    """A cell stays 0 if its road, with the walk to it, is out of reach.

    `to_road` is that of `Water`, to be filled, or is empty.
    """
    north, owner = np.full(len(cost), -_FAR, np.int16), np.zeros(len(cost), np.int32)
    _nearest_in_columns(grid, cost, north)
    _nearest_in_rows(grid, reach, north, cost, road_owner, to_road, owner)
    return owner


@inner_kernel
def _nearest_in_columns(grid: Grid, cost: Costs, north: Offsets) -> None:
    """Find how many cells to the north the nearest road of each cell's column lies."""
    for tile in range(1, len(grid.tiles)):
        west, south = corner_of(grid, tile)
        for y in range(south, south + TILE):
            row, below = cell_at(grid, west, y), cell_at(grid, west, y - 1)
            for x in range(TILE):
                cell, further = unsigned(row + x), max(north[unsigned(below + x)] - 1, -_FAR)
                north[cell] = 0 if cost[cell] < NO_ROAD else further
    for tile in range(len(grid.tiles) - 1, 0, -1):
        west, south = corner_of(grid, tile)
        for y in range(south + TILE - 1, south - 1, -1):
            row, above = cell_at(grid, west, y), cell_at(grid, west, y + 1)
            for x in range(TILE):
                up, held = north[unsigned(above + x)] + 1, wide(north[unsigned(row + x)])
                north[unsigned(row + x)] = up if 0 < up < -held else held


@kernel
def _nearest_in_rows(
    grid: Grid,
    reach: Reach,
    north: Offsets,
    cost: Costs,
    road_owner: Indexes,
    to_road: NDArray[np.int8],
    owner: Indexes,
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
                offset = wide(north[_along(row, x)])
                if abs(offset) > highest:
                    continue
                own, start = aspect * offset * offset, -np.inf
                while count:
                    top = unsigned(count - 1)
                    start = ((own - square[top]) / (x - column[top]) + x + column[top]) / 2
                    if start > begins[top]:
                        break
                    count -= 1
                top = unsigned(count)
                column[top], square[top], begins[top], road[top] = x, own, start, offset
                count += 1
            begins[count], high = length, 0
            for rank in range(count):
                at, low = unsigned(rank), high
                high = int(np.ceil(min(max(begins[unsigned(rank + 1)], 0), length)))
                if low >= high:
                    continue
                nearest, offset, reached = column[at], road[at], -1.0
                cell = unsigned(cell_at(grid, west + nearest, south + y + offset))
                left, within = reach.cost - cost[cell], margin - square[at]
                if left >= 0:
                    reached = min(margin, (left / (reach.per_metre * width_m)) ** 2) - square[at]
                if len(to_road):
                    within = min(within, FURTHEST**2)
                    for x in range(low, high):
                        here, east = _along(row, x), nearest - x
                        owner[here] = road_owner[cell] * (east * east <= reached)
                        is_near = east * east <= within
                        to_road[here, 0], to_road[here, 1] = east * is_near, offset * is_near
                elif reached >= 0:
                    for x in range(low, high):
                        if (nearest - x) ** 2 <= reached:
                            owner[_along(row, x)] = road_owner[cell]
        first = last + 1


@step
def _along(row: int, x: int) -> int:
    """Give a cell of a row that runs through adjoining tiles."""
    return unsigned(row + (x >> SHIFT) * AREA + (x & TILE - 1))


_STREETS, _GAPS, _RIBBONS = range(3)
_NO_ROUTE = 1e30
_OUTLINE_CELLS = 0.7
"""How far an outline may lie from the centres that it holds."""


def painted(
    grid: Grid, lines: Lines, shores: Shores, reach: Reach, without_scraps: bool
) -> Indexes:
    """Give each cell's owner, or 0.

    A point is snapped neither to a motorway nor to a scrap of road that leads nowhere, so these
    decide only the cells under them: a ribbon where they are reached, and for a scrap that is not,
    a gap.
    """
    size = len(grid.tiles) * AREA
    cost, road_owner = np.full(size, NO_ROAD, np.float32), np.zeros(size, np.int32)
    _draw(grid, lines, reach.cost, _STREETS, cost, road_owner)
    if water := water_on(grid, shores):
        decks = lift_bridges(grid, lines, reach, water, cost, road_owner)
        owner = spread(grid, reach, cost, road_owner, water.to_road)
        keep_ashore(grid, reach, water, cost, road_owner, owner)
        owner[decks] = road_owner[decks]
    else:
        owner = spread(grid, reach, cost, road_owner, np.empty((0, 2), np.int8))
    if without_scraps:
        _draw(grid, lines, reach.cost, _GAPS, cost, owner)
    _draw(grid, lines, reach.cost, _RIBBONS, cost, owner)
    return owner


@inner_kernel
def _draw(grid: Grid, lines: Lines, most: float, layer: int, cost: Costs, owner: Indexes) -> None:
    rows, columns = (grid.slot.shape[0] << SHIFT) - 1, (grid.slot.shape[1] << SHIFT) - 1
    for line in range(len(lines.kind)):
        kind = lines.kind[line]
        if (kind == 0) != (layer == _STREETS) or (layer == _GAPS and kind != FRAGMENT):
            continue
        x, y, dx, dy = in_cells(grid, lines, line)
        beyond = max(
            -max(x, x + dx), -max(y, y + dy), min(x, x + dx) - columns, min(y, y + dy) - rows
        )
        if beyond > 0:
            continue
        parts = int(1.5 * max(abs(dx), abs(dy))) + 1
        for part in range(parts + 1):
            share = part / parts
            at_x, at_y = x + dx * share, y + dy * share
            if not (1 <= at_x < columns and 1 <= at_y < rows):
                continue
            here, side = cost_at(lines, line, share)
            if kind and (here > most) != (layer == _GAPS):
                continue
            own = lines.owner[line, side]
            _put(cell_at(grid, int(at_x), int(at_y)), layer, here, own, cost, owner)
            # An outline cuts the corners of a lone cell, and a junction may lie in one.
            if (part == 0 or part == parts) and (here <= most or layer == _GAPS):
                east, north = at_x - int(at_x) - 0.5, at_y - int(at_y) - 0.5
                if abs(east) + abs(north) > 0.45:
                    beside = cell_at(grid, int(at_x) + (1 if east > 0 else -1), int(at_y))
                    if layer != _STREETS or cost[beside] > most:
                        _put(beside, layer, here, own, cost, owner)


@step
def _put(cell: int, layer: int, here: float, own: int, cost: Costs, owner: Indexes) -> None:
    if cell < AREA:
        return
    if layer == _STREETS:
        if min(here, _NO_ROUTE) < cost[cell]:
            cost[cell], owner[cell] = min(here, _NO_ROUTE), own
    elif layer == _GAPS:
        if cost[cell] == NO_ROAD:
            owner[cell] = 0
    elif owner[cell] == 0:
        owner[cell] = own


@inner_kernel
def cover(inner: Grid, held: Indexes, grid: Grid, owner: Indexes) -> None:
    """Add cells until their outline contains that of the cells `held` for a smaller cost."""
    # An outline holds all that lies between four of its centres.
    slack = 0.0 if inner.height == grid.height else _OUTLINE_CELLS
    for tile in range(1, len(inner.tiles)):
        west, south = corner_of(inner, tile)
        for y in range(TILE):
            row, start = tile * AREA + y * TILE, -1
            at_y = inner.south - grid.south + (south + y) * inner.height
            low = int((at_y - slack * inner.height) / grid.height)
            high = int(np.ceil((at_y + slack * inner.height) / grid.height))
            for x in range(TILE + 1):
                if x < TILE and held[row + x]:
                    start = x if start < 0 else start
                elif start >= 0:
                    left = inner.west - grid.west + (west + start - slack) * inner.width
                    right = inner.west - grid.west + (west + x - 1 + slack) * inner.width
                    for cell_y in range(low, high + 1):
                        for cell_x in range(
                            int(left / grid.width), int(np.ceil(right / grid.width)) + 1
                        ):
                            cell = cell_at(grid, cell_x, cell_y)
                            if cell >= AREA:
                                owner[cell] = 1
                    start = -1
