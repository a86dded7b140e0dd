"""Keeps areas out of the water, and off the banks that their roads do not lead to.

A shore or a waterway cuts the links between the centres of neighbouring cells. A cell whose way to
its nearest road may pass a cut is *hidden*, and takes the nearest road that it can reach over whole
links instead. Roads over the water claim only the cells beside them, so the rest of it gets none.
All the work starts from the cuts, so land that is far from water costs nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes, Integers
from oracle.base.kernel import inner_kernel, step, wide
from oracle.network.segments import BANK, LOOSE_BANK
from oracle.planning.raster import (
    AREA,
    NO_ROAD,
    SHIFT,
    Costs,
    Grid,
    Lines,
    Reach,
    Shores,
    cell_at,
    in_cells,
)

# The four ways out of a cell are east, north, west and south. Bit `1 << way` says that it is cut.
_DX, _DY = (1, 0, -1, 0), (0, 1, 0, -1)
_ANY_CUT = 15
_FEW_CELLS = 500
"""Roads of so few, with the cells beside them, are a jetty and not a town."""
FURTHEST = 127
"""The most that `Water.to_road` holds. The margin is 70 of the finest cells."""
_BY_LOOSE_BANK, _ALOOF, _SEEN, _ON_LAND, _HIDDEN, _SERVED, _QUEUED, _OVER_WATER = (
    16 << n for n in range(8)
)


class Water(NamedTuple):
    """The first four are by cell, and the next three have rows of x and y."""

    flags: NDArray[np.uint16]
    wetter: NDArray[np.int8]
    """By way out: the banks that a step leaves the water by, less those that it enters it by."""
    to_road: NDArray[np.int8]
    """The cells east and north to its road. 0 and 0 if there is none within the margin."""
    detour: NDArray[np.int8]
    """The steps of the way to its road that lead away from it."""
    beside_cuts: Indexes
    queue: Indexes
    other_queue: Indexes
    has_loose_banks: bool


def water_on(grid: Grid, shores: Shores) -> Water | None:
    """None if no shore passes through the grid's tiles."""
    if not len(shores.kind):
        return None
    size = len(grid.tiles) * AREA
    # Only the pages that are touched take memory.
    wetter, to_road = np.zeros((size, 4), np.int8), np.zeros((size, 2), np.int8)
    by_cell = np.zeros(size, np.uint16), wetter, to_road, np.zeros(size, np.int8)
    listed = np.empty((3, size, 2), np.int32)
    water = Water(*by_cell, listed[0], listed[1], listed[2], LOOSE_BANK in shores.kind)
    count = _cut_links(grid, shores, water)
    return water._replace(beside_cuts=water.beside_cuts[:count]) if count else None


@inner_kernel
def _cut_links(grid: Grid, shores: Shores, water: Water) -> int:
    """Give the number of cells that have a cut."""
    count = wide(0)
    last = (grid.slot.shape[1] << SHIFT) - 2, (grid.slot.shape[0] << SHIFT) - 2
    for side in range(len(shores.kind)):
        ends, kind = shores.ends[side], shores.kind[side]
        start = (ends[0] - grid.west) / grid.width, (ends[1] - grid.south) / grid.height
        end = (ends[2] - grid.west) / grid.width, (ends[3] - grid.south) / grid.height
        # The links that run east lie along rows, and those that run north along columns.
        for way in range(2):
            first, final = start[1 - way], end[1 - way]
            low, high = int(np.ceil(min(first, final))), int(np.ceil(max(first, final)))
            # A bank has the water on its right.
            wet = 0 if kind != BANK else -1 if (final > first) == (way == 0) else 1
            for across in range(max(low, 0), min(high, last[1 - way])):
                along = start[way] + (end[way] - start[way]) * (across - first) / (final - first)
                if not 0 <= along < last[way]:
                    continue
                x, y = (across, int(along)) if way else (int(along), across)
                count = _cut(grid, water, count, x, y, way, kind, wet)
                count = _cut(grid, water, count, x + _DX[way], y + _DY[way], way + 2, kind, -wet)
    return count


@step
def _cut(
    grid: Grid, water: Water, count: int, x: int, y: int, way: int, kind: int, wetter: int
) -> int:
    cell = cell_at(grid, x, y)
    if cell < AREA:
        return count
    is_new = not water.flags[cell] & _ANY_CUT
    water.flags[cell] |= 1 << way | (_BY_LOOSE_BANK if kind == LOOSE_BANK else 0)
    water.wetter[cell, way] += wetter
    return _put(water.beside_cuts, count, x, y) if is_new else count


@step
def _put(queue: Indexes, count: int, x: int, y: int) -> int:
    queue[count, 0], queue[count, 1] = x, y
    return count + 1


def lift_bridges(
    grid: Grid, lines: Lines, reach: Reach, water: Water, cost: Costs, owner: Indexes
) -> Integers:
    """Take the roads that lie over water, such as bridges and piers, out of `cost`.

    Give the cells on and beside those that are in reach, which keep an `owner`.
    """
    if water.has_loose_banks:
        _mark_aloof(grid, lines, water)
    count = _find_bridges(grid, water, cost)
    decks = np.empty(5 * count, np.int64)
    return decks[: _lift(grid, reach, water, water.queue[:count], cost, owner, decks)]


@inner_kernel
def _find_bridges(grid: Grid, water: Water, cost: Costs) -> int:
    """Queue the cells of the roads over water, with some of the water beside them."""
    count = wide(0)
    for row in range(len(water.beside_cuts)):
        x, y = wide(water.beside_cuts[row, 0]), wide(water.beside_cuts[row, 1])
        cell = cell_at(grid, x, y)
        is_wet = _has_bank(water, cell, 1)
        may_be_wet = water.flags[cell] & _BY_LOOSE_BANK and not _has_bank(water, cell, -1)
        if (is_wet or may_be_wet) and not water.flags[cell] & _SEEN:
            end, is_over_water = _follow_roads(grid, water, cost, count, x, y, is_wet)
            for at in range(count, end):
                cell = cell_at(grid, wide(water.queue[at, 0]), wide(water.queue[at, 1]))
                water.flags[cell] |= _OVER_WATER if is_over_water else _ON_LAND
            count = end if is_over_water else count
    return count


@step
def _has_bank(water: Water, cell: int, sign: int) -> bool:
    """Tell whether a cell lies on the wet side of a bank, or with -1 on the dry side."""
    wetter = water.wetter
    return (
        bool(water.flags[cell] & _ANY_CUT)
        and max(
            sign * wetter[cell, 0],
            sign * wetter[cell, 1],
            sign * wetter[cell, 2],
            sign * wetter[cell, 3],
        )
        > 0
    )


@inner_kernel
def _mark_aloof(grid: Grid, lines: Lines, water: Water) -> None:
    rows, columns = (grid.slot.shape[0] << SHIFT) - 1, (grid.slot.shape[1] << SHIFT) - 1
    for line in range(len(lines.kind)):
        if lines.aloof[line]:
            x, y, dx, dy = in_cells(grid, lines, line)
            parts = int(1.5 * max(abs(dx), abs(dy))) + 1
            for part in range(parts + 1):
                at_x, at_y = x + dx * (part / parts), y + dy * (part / parts)
                if 1 <= at_x < columns and 1 <= at_y < rows:
                    for beside in range(-1, 2):
                        water.flags[cell_at(grid, int(at_x) + beside, int(at_y))] |= _ALOOF


@step
def _follow_roads(
    grid: Grid, water: Water, cost: Costs, first: int, x: int, y: int, is_wet: bool
) -> tuple[int, bool]:
    """Queue the roads that a cell leads to on its side of the banks. Are they over water?

    A shore that the map has clipped does not tell its wet side, but only bridges lie on that. The
    dry side of a bank is met where one water is mapped inside another, and where a road passes
    round the clipped end of a coastline. In the latter case there is no end of such banks.
    """
    flags, count, done, wet, dry = water.flags, _put(water.queue, first, x, y), first, 0, 0
    flags[cell_at(grid, x, y)] |= _SEEN
    while done < count:
        x, y, done = wide(water.queue[done, 0]), wide(water.queue[done, 1]), done + 1
        cell = cell_at(grid, x, y)
        is_road, is_dry = cost[cell] < NO_ROAD, _has_bank(water, cell, -1)
        wet, dry = wet + _has_bank(water, cell, 1), dry + is_dry
        if not is_wet and is_road and not flags[cell] & _ALOOF:
            return count, False
        for way in range(4):
            beside = cell_at(grid, x + _DX[way], y + _DY[way])
            if flags[cell] >> way & 1 and (water.wetter[cell, way] or flags[cell] & _BY_LOOSE_BANK):
                continue
            # A line's cells may touch only at corners, so those beside it are passed too.
            if not (is_road or is_dry or cost[beside] < NO_ROAD or _has_bank(water, beside, -1)):
                continue
            if not is_wet and (beside < AREA or flags[beside] & _ON_LAND):
                return count, False
            if beside >= AREA and not flags[beside] & _SEEN:
                flags[beside] |= _SEEN
                count = _put(water.queue, count, x + _DX[way], y + _DY[way])
    return count, wet >= 2 * dry or count - first < _FEW_CELLS


@inner_kernel
def _lift(
    grid: Grid,
    reach: Reach,
    water: Water,
    over_water: Indexes,
    cost: Costs,
    owner: Indexes,
    decks: Integers,
) -> int:
    flags, count = water.flags, 0
    for row in range(len(over_water)):
        x, y = wide(over_water[row, 0]), wide(over_water[row, 1])
        cell, is_quay = cell_at(grid, x, y), False
        if cost[cell] == NO_ROAD:
            continue
        for way in range(4):
            # A quay may share its cell with the water, and must go on serving the land behind it.
            beside = cell_at(grid, x + _DX[way], y + _DY[way])
            if water.wetter[cell, way] > 0 and beside >= AREA and not flags[beside] & _OVER_WATER:
                is_quay = True
                if cost[beside] == NO_ROAD:
                    cost[beside], owner[beside] = cost[cell], owner[cell]
        if cost[cell] <= reach.cost:
            decks[count], count = cell, count + 1
            for way in range(0 if is_quay else 4):
                beside = cell_at(grid, x + _DX[way], y + _DY[way])
                if beside >= AREA and not owner[beside] and flags[beside] & _OVER_WATER:
                    owner[beside], decks[count], count = owner[cell], beside, count + 1
        cost[cell] = NO_ROAD
    return count


@inner_kernel
def keep_ashore(
    grid: Grid,
    reach: Reach,
    water: Water,
    cost: Costs,
    road_owner: Indexes,
    owner: Indexes,
) -> None:
    """Correct `owner`, in which each cell has that of its nearest road, whatever lies between."""
    flags, queue = water.flags, water.other_queue
    # The queue is a ring, in which no cell stands twice.
    done, count = 0, _hide(grid, water, owner)
    while done < count:
        x, y, done = wide(queue[done % len(queue), 0]), wide(queue[done % len(queue), 1]), done + 1
        cell = cell_at(grid, x, y)
        flags[cell] &= ~_QUEUED
        east, north = wide(water.to_road[cell, 0]), wide(water.to_road[cell, 1])
        road = cell_at(grid, x + east, y + north)
        if flags[cell] & (_HIDDEN | _SERVED) == _HIDDEN or cost[road] == NO_ROAD:
            continue
        for way in range(4):
            beside = cell_at(grid, x + _DX[way], y + _DY[way])
            if flags[cell] >> way & 1 or not flags[beside] & _HIDDEN:
                continue
            dx, dy = east - _DX[way], north - _DY[way]
            # Round the end of a lake, each step back towards the road undoes one that led away.
            detour, least = water.detour[cell] + _leads_to_road(water, cell, way), grid.margin_m
            if flags[beside] & _SERVED:
                held = water.to_road[beside]
                least = _metres(grid, y + _DY[way], held[0], held[1], water.detour[beside])
            metres = _metres(grid, y + _DY[way], dx, dy, detour)
            if metres >= least or max(abs(dx), abs(dy)) > FURTHEST:
                continue
            water.to_road[beside, 0], water.to_road[beside, 1], water.detour[beside] = (
                dx,
                dy,
                detour,
            )
            in_reach = cost[road] + metres * reach.per_metre <= reach.cost
            owner[beside] = road_owner[road] if in_reach else 0
            if not flags[beside] & _QUEUED:
                _put(queue, count % len(queue), x + _DX[way], y + _DY[way])
                count += 1
            flags[beside] |= _SERVED | _QUEUED


@step
def _metres(grid: Grid, y: int, east: int, north: int, detour: int) -> float:
    straight = np.sqrt((east * grid.width_m[y >> SHIFT]) ** 2 + (north * grid.height_m) ** 2)
    return straight + 2 * detour * grid.height_m


@step
def _leads_to_road(water: Water, cell: int, way: int) -> bool:
    return water.to_road[cell, 0] * _DX[way] + water.to_road[cell, 1] * _DY[way] > 0


@step
def _hide(grid: Grid, water: Water, owner: Indexes) -> int:
    """Take the hidden cells from their owners. Count their neighbours, in the other queue."""
    flags, count, done, neighbours = water.flags, wide(0), 0, wide(0)
    for x, y in water.beside_cuts:
        cell = cell_at(grid, wide(x), wide(y))
        for way in range(4):
            is_cut = flags[cell] >> way & 1 and _leads_to_road(water, cell, way)
            if is_cut and not flags[cell] & _HIDDEN:
                flags[cell] |= _HIDDEN
                count = _put(water.queue, count, wide(x), wide(y))
    while done < count:
        x, y, done = wide(water.queue[done, 0]), wide(water.queue[done, 1]), done + 1
        cell = cell_at(grid, x, y)
        owner[cell] = 0
        for way in range(4):
            beside = cell_at(grid, x + _DX[way], y + _DY[way])
            if flags[beside] & _HIDDEN or flags[cell] >> way & 1 or beside < AREA:
                continue
            if _leads_to_road(water, beside, way ^ 2):
                flags[beside] |= _HIDDEN
                count = _put(water.queue, count, x + _DX[way], y + _DY[way])
            elif not flags[beside] & _QUEUED:
                flags[beside] |= _QUEUED
                neighbours = _put(water.other_queue, neighbours, x + _DX[way], y + _DY[way])
    return neighbours
