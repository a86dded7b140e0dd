"""The roads that a field reaches, as straight lines with costs, and the grid laid over them.

Only the grid's tiles near reached roads exist, so that memory follows the area.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers, indexes, pair_keys
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, unit_vectors
from oracle.base.kernel import inner_kernel, step, wide
from oracle.base.spatial_index import rows_by
from oracle.network.graph import DEGREE
from oracle.network.network import Network
from oracle.network.segments import (
    ALOOF,
    FRAGMENT,
    GLOBE_RADIUS,
    LAST_RESORT,
    LINE,
    UNITS_PER_METRE,
)
from oracle.network.snapping import snap_all
from oracle.query.field import Field, Stretches

MARGIN_M = 200.0
"""Land that lies further from every road belongs to no area."""
FULL_CIRCLE = 360 * DEGREE

Costs = NDArray[np.float32]
NO_ROAD = np.inf

_SEGMENTS_AT_ONCE = 1 << 18


class Lines(NamedTuple):
    ends: Indexes
    """Rows of x, y, x, y in ten-millionths of a degree, with x east of some meridian."""
    cost: NDArray[np.float32]
    """By line and by end of its edge: the hundredths at the line's start, and what they rise by."""
    owner: Indexes
    """By line and by end of its edge: a number from 1 for the area that it would belong to."""
    kind: NDArray[np.uint8]
    """0 for a street, FRAGMENT for a scrap of road, and LAST_RESORT for a motorway."""
    aloof: Flags
    """Whether it is a bridge, or otherwise off the ground."""


class Shores(NamedTuple):
    """The sides of water, and the lines of rivers and canals."""

    ends: Floats
    """As those of `Lines`."""
    kind: NDArray[np.uint8]
    """As in `Obstacles`."""


def lines_of(
    network: Network, field: Field, owners: Callable[[Indexes], Indexes] | None
) -> tuple[Lines, Shores, int]:
    """Also give the shores among them, and the meridian.

    `owners` numbers some sites; without it, all are one.
    """
    index, reached = network.segments, field.reached_edges()
    box = _box_round(network, reached)
    segments = indexes(rows_by(index.boxes, index.first_box, len(index.ends), box))
    meridian = network.shapes.coordinates.item(network.graph.tail[2 * reached[:1]].sum(), 1)
    hidden = np.zeros(len(network.shapes.edge_length), np.bool_)
    hidden[network.ferries] = True
    if network.tunnels is None:
        segments = segments[index.kind[segments] != LAST_RESORT]
    else:
        hidden[network.tunnels] = True
    segments = segments[~hidden[index.owner[segments]]]
    segments = indexes(np.sort(pair_keys(index.owner[segments], segments)) & 0x7FFF_FFFF)
    parts = [
        _costed(network, field, owners, meridian, segments[first : first + _SEGMENTS_AT_ONCE])
        for first in range(0, len(segments) + 1, _SEGMENTS_AT_ONCE)
    ]
    lines = Lines(*map(np.concatenate, zip(*parts, strict=True)))
    return lines, _shores_in(network, box, meridian), meridian


def _box_round(network: Network, edges: Indexes) -> Floats:
    """It holds all that could be the nearest to land which some edges claim."""
    ends = network.graph.tail.reshape(-1, 2).take(edges, 0)
    slack = (network.shapes.edge_length[edges, None] / 200 + 2 * MARGIN_M) * UNITS_PER_METRE
    lat, lon = (network.shapes.coordinates[:, axis][ends] / DEGREE for axis in range(2))
    axes = np.moveaxis(unit_vectors(lat, lon) * GLOBE_RADIUS, 2, 0)
    low, high = (
        [(x - slack).min(initial=np.inf) for x in axes],
        [(x + slack).max(initial=-np.inf) for x in axes],
    )
    return np.array(low + high)


def _shores_in(network: Network, box: Floats, meridian: int) -> Shores:
    position, ends, kind, boxes, first_box = network.segments.obstacles
    if not len(ends):
        return Shores(np.empty((0, 4)), kind)
    sides = rows_by(boxes, first_box, len(ends), box)
    sides = sides[kind[sides] != LINE]
    lat, lon = degrees_of(position[ends[sides]].astype(np.float64))
    x = (lon * DEGREE - meridian + FULL_CIRCLE / 2) % FULL_CIRCLE - FULL_CIRCLE / 2
    return Shores(np.stack([x, lat * DEGREE], 2).reshape(-1, 4), kind[sides])


def _costed(
    network: Network,
    field: Field,
    owners: Callable[[Indexes], Indexes] | None,
    meridian: int,
    segments: Indexes,
) -> Lines:
    """The segments are in the order of their edges."""
    index = network.segments
    edges, spans = index.owner[segments], network.segment_spans(segments)
    stretches = field.stretches(edges[np.diff(edges, prepend=NONE) != 0])
    part, row = stretches.overlapping(edges, spans)
    owner = np.ones(stretches.site.shape, np.int32)
    if owners:
        owner[stretches.site != NONE] = owners(stretches.site[stretches.site != NONE])
    kind = index.kind[segments[part]]
    lines = Lines(
        np.empty((len(row), 4), np.int32),
        np.empty((len(row), 2, 2), np.float32),
        owner.take(row, 0),
        kind & np.uint8(FRAGMENT | LAST_RESORT),
        kind == ALOOF,
    )
    points = index.ends.take(segments, 0)
    _fill(network.shapes.coordinates, meridian, points, spans, stretches, part, row, lines)
    # A scrap with no better road near it, as on an islet, is snapped to like any street.
    scraps = np.flatnonzero(lines.kind == FRAGMENT)
    scraps = scraps[np.isfinite(lines.cost[scraps, :, 0]).any(1)]
    lat, lon = network.shapes.coordinates[points[part[scraps], 0]].T / DEGREE
    lines.kind[scraps[index.kind[snap_all(index, lat, lon, MARGIN_M)[0]] == FRAGMENT]] = 0
    return lines


@inner_kernel
def _fill(
    coordinates: Indexes,
    meridian: int,
    points: Indexes,
    spans: Integers,
    stretches: Stretches,
    part: Integers,
    rows: Integers,
    lines: Lines,
) -> None:
    entry: Floats = stretches.entry
    half = FULL_CIRCLE // 2
    for line in range(len(rows)):
        segment, row = part[line], rows[line]
        a, b = points[segment, 0], points[segment, 1]
        x = (coordinates[a, 1] - meridian + half) % FULL_CIRCLE - half
        dx = (coordinates[b, 1] - meridian + half) % FULL_CIRCLE - half - x
        y, dy = coordinates[a, 0], coordinates[b, 0] - coordinates[a, 0]
        first, last = spans[segment, 0], spans[segment, 1]
        start, end = stretches.start[row], stretches.end[row]
        # The edges of a graph may have no length, and are then one stretch and one segment.
        low, high, before, after = 0.0, 1.0, 0.0, 1.0
        if last > first:
            low, high = (
                max(start - first, 0) / (last - first),
                min((end - first) / (last - first), 1),
            )
        if end > start:
            before, after = (
                max(first - start, 0) / (end - start),
                min((last - start) / (end - start), 1),
            )
        lines.ends[line, 0], lines.ends[line, 1] = x + low * dx, y + low * dy
        lines.ends[line, 2], lines.ends[line, 3] = x + high * dx, y + high * dy
        for side in range(2):
            across = stretches.across[row, side]
            lines.cost[line, side, 0] = entry[row, side] + across * (1 - before if side else before)
            lines.cost[line, side, 1] = across * (before - after if side else after - before)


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
