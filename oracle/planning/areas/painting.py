"""Gives each cell the owner of its nearest road, if that road and the walk to it are in reach."""

import numpy as np

from oracle.base.arrays import Indexes
from oracle.base.kernel import inner_kernel, step
from oracle.network.segments import FRAGMENT
from oracle.planning.areas.grid import (
    AREA,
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
from oracle.planning.areas.nearest_road import NO_ROAD, Costs, spread

_STREETS, _GAPS, _RIBBONS = range(3)
_NO_ROUTE = 1e30
_OUTLINE_CELLS = 0.7
"""How far an outline may lie from the centres that it holds."""


def painted(grid: Grid, lines: Lines, reach: Reach, without_scraps: bool) -> Indexes:
    """Give each cell's owner, or 0.

    A point is snapped neither to a motorway nor to a scrap of road that leads nowhere, so these
    decide only the cells under them: a ribbon where they are reached, and for a scrap that is not,
    a gap.
    """
    size = len(grid.tiles) * AREA
    cost, road_owner = np.full(size, NO_ROAD, np.float32), np.zeros(size, np.int32)
    _draw(grid, lines, reach.cost, _STREETS, cost, road_owner)
    owner = spread(grid, reach, cost, road_owner)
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
