"""The part of the world that the map shows, and its roads."""

import itertools
import math

import numpy as np

from nearmost.app.cli.html_report.findings import Floats
from nearmost.app.cli.html_report.scale import round_step, short_cost
from oracle import Oracle

SIZE = 1000
"""The longer side, in the drawing's units."""
MOST_LINES = 60_000
_TILE_EXTENT = 4096
_EQUATOR_M = 40_075_017
_LEAST_SPAN = 600 / _EQUATOR_M
_FINE = 4
"""Roads are written in whole numbers, of which this many make a unit."""


class View:
    """A box round some places on the Web Mercator sheet, whose size is 1."""

    def __init__(self, lat: Floats, lon: Floats) -> None:
        self._seam, self._lat = lon[0] - 180, (lat.min() + lat.max()) / 2
        points = self._on_sheet(lat, lon)
        low, high = points.min(0), points.max(0)
        self._span = max(1.12 * (high - low).max(), _LEAST_SPAN)
        sides = np.clip(high - low + 0.1 * self._span, 0.6 * self._span, self._span)
        self._corner, self.sides = (low + high - sides) / 2, sides / self._span * SIZE

    def _on_sheet(self, lat: Floats, lon: Floats) -> Floats:
        x = ((lon - self._seam) % 360 + self._seam + 180) / 360
        north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85.05, 85.05))))
        return np.stack([x, 0.5 - north / (2 * np.pi)], 1)

    def place(self, lat: Floats, lon: Floats) -> Floats:
        return (self._on_sheet(lat, lon) - self._corner) / self._span * SIZE

    def holds(self, points: Floats) -> np.ndarray:
        return ((points >= 0) & (points <= self.sides)).all(-1)

    def scale_bar(self) -> str:
        metres = self._span * _EQUATOR_M * math.cos(math.radians(self._lat)) / SIZE
        length = round_step(metres * SIZE / 12, "distance")
        return (
            f'<g transform="translate(20 {self.sides[1] - 20:.0f})">'
            f'<path class="bar" d="M0 -8v8h{length / metres:.1f}v-8"/>'
            f'<text class="pin" x="6" y="-8">{short_cost(length, "distance")}</text></g>'
        )

    def roads(self, oracle: Oracle) -> str:
        """One path. Crowded lines are snapped to ever coarser grids, until few enough differ."""
        lines, grid = self._lines(oracle) * _FINE, 1
        while True:
            cells = np.rint(lines / grid).astype(np.int64)
            ends = np.sort((cells[..., 0] << 16) + cells[..., 1], 1)
            rows = np.unique((ends[:, 0] << 32) + ends[:, 1], return_index=True)[1]
            rows = rows[ends[rows, 0] != ends[rows, 1]]
            if len(rows) <= MOST_LINES:
                break
            grid += 1 + grid // 3
        strokes = "".join(
            f"M{x} {y}l{to_x - x} {to_y - y}"
            for (x, y), (to_x, to_y) in (cells[rows] * grid).tolist()
        )
        return f'<path id="roads" transform="scale({1 / _FINE})" d="{strokes}"/>'

    def _lines(self, oracle: Oracle) -> Floats:
        zoom = max(0, math.ceil(-math.log2(self._span)))
        count, found = 1 << zoom, []
        first = np.floor(self._corner * count).astype(int)
        last = np.floor((self._corner + self.sides / SIZE * self._span) * count).astype(int)
        rows = range(max(first[1], 0), min(last[1] + 1, count))
        for x, y in itertools.product(range(first[0], last[0] + 1), rows):
            tile = oracle.road_tile(None, zoom, x % count, y)
            on_sheet = (tile.lines / _TILE_EXTENT + (x, y)) / count
            lines = (on_sheet - self._corner) / self._span * SIZE
            found.append(lines[((lines.max(1) >= 0) & (lines.min(1) <= self.sides)).all(1)])
        return np.concatenate(found)
