"""Web Mercator tiles, and fitting lines into one. Lines have the shape (n, 2 ends, x and y)."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Integers
from oracle.errors import InvalidRequestError

MAX_ZOOM = 22
EXTENT = 4096
MARGIN = 96
"""What lies just outside a tile is included, as a thick line or a dot reaches in."""

_MOST_FINE_LINES = 40_000
_COARSE_GRIDS = (4, 8)
"""Half a pixel and a whole one, in a tile that is drawn 512 pixels wide."""
_MERCATOR_LIMIT = 85.0511288


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int

    def beside(self, sheet_x: float) -> "Tile":
        """Go round the globe to the copy of this tile that is nearest to a place on the sheet."""
        count = 1 << self.zoom
        return self._replace(x=self.x + count * round(sheet_x - (self.x + 0.5) / count))

    def local(self, positions: Floats) -> Floats:
        """Turn positions on the sheet into the tile's own, from 0 to EXTENT."""
        local = positions * (EXTENT << self.zoom)
        local[..., 0] -= self.x * EXTENT
        local[..., 1] -= self.y * EXTENT
        return local

    def touches(self, low: Floats, high: Floats) -> Flags:
        overlaps = (self.local(high) >= -MARGIN) & (self.local(low) <= EXTENT + MARGIN)
        return overlaps[:, 0] & overlaps[:, 1]


def checked_tile(zoom: int, x: int, y: int) -> Tile:
    if not all(isinstance(number, int | np.integer) for number in (zoom, x, y)):
        raise InvalidRequestError("zoom, x and y must be whole numbers.")
    if not 0 <= zoom <= MAX_ZOOM:
        raise InvalidRequestError(f"zoom must be from 0 to {MAX_ZOOM}, not {zoom}.")
    tile = Tile(int(zoom), int(x), int(y))
    last = (1 << tile.zoom) - 1
    if not (0 <= x <= last and 0 <= y <= last):
        raise InvalidRequestError(f"At zoom {zoom}, x and y must be from 0 to {last}.")
    return tile


def mercator(lat: Floats, lon: Floats, west: float) -> Floats:
    """Give rows of x and y on a sheet of size 1. Past the 180th meridian, x goes on beyond 1."""
    # A facility may stand a little to the west of the westernmost road.
    seam = west - 1
    x = ((lon - seam) % 360 + seam + 180) / 360
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -_MERCATOR_LIMIT, _MERCATOR_LIMIT))))
    return np.stack([x, 0.5 - north / (2 * np.pi)], 1)


def thinned(lines: Floats) -> tuple[Integers, Floats]:
    """Snap crowded lines to a grid, and give the rows and the lines that are still distinct.

    Lines that met still meet, so roads get no gaps.
    """
    kept = np.arange(len(lines))
    for grid in _COARSE_GRIDS:
        if len(kept) <= _MOST_FINE_LINES:
            break
        # Cells nest, so what one grid merged the next would have merged too.
        cells = np.floor(lines / grid).astype(np.int64)
        cell = (cells[..., 0] & 0xFFFF) << 16 | cells[..., 1] & 0xFFFF
        rows = np.flatnonzero(cell[:, 0] != cell[:, 1])
        start, end = cell[rows, 0], cell[rows, 1]
        pairs = np.minimum(start, end) << 32 | np.maximum(start, end)
        rows = rows[np.sort(np.unique(pairs, return_index=True)[1])]
        kept, lines = kept[rows], (cells.take(rows, 0) + 0.5) * grid
    return kept, lines


def clipped(lines: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """Cut lines, and the costs at their ends, to a tile and its margin."""
    start, step = lines[:, 0], lines[:, 1] - lines[:, 0]
    divisor = np.where(step == 0, 1e-12, step)
    low, high = (-MARGIN - start) / divisor, (EXTENT + MARGIN - start) / divisor
    enters, leaves = np.minimum(low, high), np.maximum(low, high)
    first = np.maximum(np.maximum(enters[:, 0], enters[:, 1]), 0)
    last = np.minimum(np.minimum(leaves[:, 0], leaves[:, 1]), 1)
    inside = np.flatnonzero(first < last)
    at, costs = np.stack([first[inside], last[inside]], 1), costs[inside]
    rise = np.diff(np.where(np.isfinite(costs), costs, 0))
    return start[inside, None] + at[..., None] * step[inside, None], costs[:, :1] + at * rise
