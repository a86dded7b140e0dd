"""Outlines the cells of each owner on a grid, as GeoJSON polygons.

A ring joins the middles of the sides between its cells and others, and passes a corner only where
three owners meet. So neighbours have the very same points, and no ring touches one of its owner's.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel, step
from oracle.network.graph import DEGREE
from oracle.planning.raster import TILE, Grid, cell_at, corner_of

_UNKNOWN = 2
"""In place of a turn: 1 to the left, -1 to the right, or 0."""


class Rings(NamedTuple):
    """Shells run anticlockwise, and holes clockwise. The last point of each repeats its first."""

    points: Floats
    """Rows of x and y, in cells."""
    first: Integers
    owner: Integers
    shell: Integers
    """The ring that a hole lies in. A shell names itself."""


def rings_of(grid: Grid, owner: Indexes, outset: float) -> Rings:
    """`outset` moves the rings outwards by a share of a cell, and is only for a single owner."""
    room = len(owner) // 16
    while True:
        rings = Rings(np.empty((room, 2)), *np.zeros((3, room // 4 + 2), np.int64))
        count = _trace(grid, owner, 0.5 + outset, np.zeros(len(owner), np.int32), rings)
        if count != NONE:
            points, first = rings.points[: rings.first[count]], rings.first[: count + 1]
            return Rings(points, first, rings.owner[:count], rings.shell[:count])
        room *= 4


@inner_kernel
def _trace(grid: Grid, owner: Indexes, out: float, ring_at: Indexes, rings: Rings) -> int:
    """Count the rings, or give NONE if there is no room. `ring_at` is for cells' west sides."""
    count = 0
    for tile in range(1, len(grid.tiles)):
        west, south = corner_of(grid, tile)
        for y in range(south, south + TILE):
            row, before = cell_at(grid, west, y), owner[cell_at(grid, west - 1, y)]
            for x in range(TILE):
                own = owner[row + x]
                if own != before and own and not ring_at[row + x]:
                    if not _follow(grid, owner, out, ring_at, rings, count, west + x, y):
                        return NONE
                    count += 1
                before = own
    # West of a hole lies its shell, or another hole of it that reaches further west.
    for ring in range(count):
        if rings.shell[ring] < 0:
            y, x = divmod(-rings.shell[ring], 1 << 31)
            while owner[cell_at(grid, x - 1, y)] == rings.owner[ring]:
                x -= 1
            rings.shell[ring] = ring_at[cell_at(grid, x, y)] - 1
    for ring in range(count):
        while rings.shell[rings.shell[ring]] != rings.shell[ring]:
            rings.shell[ring] = rings.shell[rings.shell[ring]]
    return count


@step
def _follow(
    grid: Grid,
    owner: Indexes,
    out: float,
    ring_at: Indexes,
    rings: Rings,
    ring: int,
    x: int,
    y: int,
) -> bool:
    """Walk from a cell's west side with its owner on the left. A hole notes the cell west of it."""
    own, start_x, start_y, size = owner[cell_at(grid, x, y)], x, y, rings.first[ring]
    dx, dy, turns, west_x, west_y = 0, -1, 0, 1 << 30, 0
    came = opening = _UNKNOWN
    while True:
        if size + 3 > len(rings.points):
            return False
        if dy < 0:
            ring_at[cell_at(grid, x, y)] = ring + 1
        elif dy > 0 and x < west_x:
            west_x, west_y = x, y
        beside, ahead = owner[cell_at(grid, x + dy, y - dx)], owner[cell_at(grid, x + dx, y + dy)]
        across = owner[cell_at(grid, x + dx + dy, y + dy - dx)]
        # Of two owners that cross at a corner, the higher passes through.
        if across == own and (beside != ahead or own > beside):
            turn, meeting = -1, False
        elif ahead == own:
            turn, meeting = 0, beside != across
        else:
            turn, meeting = 1, beside != ahead
        # The line bends at the middle of a side unless the turns before and after it cancel out.
        leaves = 0 if meeting else turn
        opening = leaves if came == _UNKNOWN else opening
        if came + leaves != 0:
            rings.points[size, 0], rings.points[size, 1] = x + out * dy, y - out * dx
            size += 1
        if meeting:
            rings.points[size, 0], rings.points[size, 1] = x + (dx + dy) / 2, y + (dy - dx) / 2
            size += 1
        if turn < 0:
            x, y, dx, dy = x + dx + dy, y + dy - dx, dy, -dx
        elif turn > 0:
            dx, dy = -dy, dx
        else:
            x, y = x + dx, y + dy
        came, turns = leaves, turns + turn
        if x == start_x and y == start_y and dy < 0:
            break
    first = rings.first[ring]
    # Only now is it known whether the line bends at the start. The neighbour must agree.
    if came + opening == 0:
        size -= 1
        for point in range(first, size):
            for axis in range(2):
                rings.points[point, axis] = rings.points[point + 1, axis]
    rings.points[size, 0], rings.points[size, 1] = rings.points[first, 0], rings.points[first, 1]
    rings.first[ring + 1], rings.owner[ring] = size + 1, own
    rings.shell[ring] = ring if turns > 0 else -(west_y << 31 | west_x)
    return True


Polygons = list[list[list[tuple[float, float]]]]


def polygons_by_owner(grid: Grid, rings: Rings, meridian: int) -> dict[int, Polygons]:
    corner = grid.west + meridian, grid.south
    degrees = (np.rint(rings.points * (grid.width, grid.height)) + corner) / DEGREE
    np.clip(degrees[:, 1], -90, 90, out=degrees[:, 1])
    points = _points(degrees)
    outlines = [points[start:end] for start, end in pairwise(rings.first.tolist())]
    shells, owners = rings.shell.tolist(), rings.owner.tolist()
    polygons = {ring: [outlines[ring]] for ring, shell in enumerate(shells) if ring == shell}
    for ring, shell in enumerate(shells):
        if ring != shell:
            polygons[shell].append(outlines[ring])
    beyond = np.logical_or.reduceat(np.abs(degrees[:, 0]) > 180, rings.first[:-1])
    by_owner: dict[int, Polygons] = {}
    for ring, polygon in polygons.items():
        by_owner.setdefault(owners[ring], []).extend(_cut(polygon) if beyond[ring] else [polygon])
    return by_owner


def _points(rows: Floats) -> list[tuple[float, float]]:
    """Lists would keep the garbage collector busy, which soon lets go of tuples."""
    return list(zip(*rows.T.tolist(), strict=True))


def _cut(outlines: list[Any]) -> Polygons:
    """Cut a polygon at the 180th meridian, as RFC 7946 asks."""
    import shapely

    whole, polygons = shapely.Polygon(outlines[0], outlines[1:]), []
    for shift in (-360, 0, 360):
        side = whole & shapely.box(shift - 180, -90, shift + 180, 90)
        for part in shapely.get_parts(shapely.orient_polygons(side)):
            if part.area:
                rings = map(shapely.get_coordinates, shapely.get_rings(part))
                polygons.append([_points((ring - (shift, 0)).round(7)) for ring in rings])
    return polygons
