"""Web Mercator tiles of the roads, with the cost to the nearest facility along them.

Lines have the shape (n, 2 ends, x and y).
"""

import functools
import threading
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, indexes
from oracle.base.cache import Shelf
from oracle.contents import Contents, array_bytes
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE
from oracle.query.field import Field
from oracle.query.finder import Finder
from oracle.results import RoadTile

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


_SEGMENTS_PER_BOX = 64


class _Sheet(NamedTuple):
    """The network on the Web Mercator sheet. Positions are rows of x and y."""

    points: Floats
    low: Floats
    high: Floats
    """The corners of a box for each run of segments, which are stored in Hilbert order."""


class Drawing:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._network = contents, contents.network
        self._lock = threading.Lock()

    def draw(self, finder: Finder, kept: Shelf[Any], inbound: bool, tile: Tile) -> RoadTile:
        """`kept` belongs to the scene of the finder."""
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no coordinates, so it cannot be drawn.")
        # A view asks for all its tiles at once, and the first does the work for the others.
        with self._lock:
            sheet = self._sheet
            field, facilities = self._measured(finder, kept, inbound)
        tile = tile.beside(sheet.points[0, 0])
        boxes = np.flatnonzero(tile.touches(sheet.low, sheet.high))
        segments = (boxes[:, None] * _SEGMENTS_PER_BOX + np.arange(_SEGMENTS_PER_BOX)).ravel()
        segments = segments[segments < len(self._network.segments.ends)]
        ends = self._network.segments.ends.take(segments, 0)
        shown, lines = thinned(tile.local(sheet.points.take(ends, 0)))
        lines, costs = clipped(*self._costed(indexes(segments[shown]), lines, field))
        dots = np.rint(tile.local(facilities[tile.touches(facilities, facilities)]))
        return RoadTile(
            np.rint(lines).astype(np.int16), costs.astype(np.float32), dots.astype(np.int16)
        )

    @functools.cached_property
    def _sheet(self) -> _Sheet:
        west = self._contents.facts["bounds"][0]
        lat, lon = self._network.shapes.coordinates.T / DEGREE
        points = mercator(lat, lon, west)
        ends = points.take(self._network.segments.ends.ravel(), 0)
        starts = np.arange(0, len(ends), 2 * _SEGMENTS_PER_BOX)
        low, high = np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)
        return _Sheet(points, low, high)

    def _measured(self, finder: Finder, kept: Shelf[Any], inbound: bool) -> tuple[Field, Floats]:
        """Give the costs, and the positions of the facilities."""
        if (measured := kept.get(key := ("tiles", finder.key, inbound))) is None:
            field, (lat, lon) = (
                finder.field(inbound),
                finder.directory.degrees[finder.facilities()].T,
            )
            measured = field, mercator(lat, lon, self._contents.facts["bounds"][0])
            kept.keep(key, measured, array_bytes((field.found, measured[1])))
        return measured

    def _costed(self, segments: Indexes, lines: Floats, field: Field) -> tuple[Floats, Floats]:
        """Give lines along which the cost is linear, and the cost at both ends of each.

        Inside a stretch the cost is the lesser of two, one by way of each end. A line on which they
        cross is cut there.
        """
        edges, spans = self._network.segments.owner[segments], self._network.segment_spans(segments)
        stretches = field.stretches(np.unique(edges))
        segment, row = stretches.overlapping(edges, spans)
        start, end = stretches.start[row, None], stretches.end[row, None]
        lines, whole = lines[segment], spans[segment]
        spans = np.clip(whole, start, end)
        cut_off = (spans - whole) / np.maximum(np.diff(whole), 1)
        lines += cut_off[..., None] * (lines[:, 1:] - lines[:, :1])
        along = (spans - start) / np.maximum(end - start, 1)
        first, second = (
            (stretches.entry[row, side, None] + share * stretches.across[row, side, None]) / 100
            for side, share in enumerate((along, 1 - along))
        )
        costs = np.minimum(first, second)
        cut = np.flatnonzero((first[:, 0] < second[:, 0]) & (first[:, 1] > second[:, 1]))
        lead = second[cut] - first[cut]
        at = lead[:, 0] / (lead[:, 0] - lead[:, 1])
        rest, rest_costs = lines[cut], costs[cut]
        lines[cut, 1] = rest[:, 0] = rest[:, 0] + at[:, None] * (rest[:, 1] - rest[:, 0])
        costs[cut, 1] = rest_costs[:, 0] = first[cut, 0] + at * (first[cut, 1] - first[cut, 0])
        return np.concatenate([lines, rest]), np.concatenate([costs, rest_costs])
