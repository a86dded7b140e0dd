"""The roads of a map tile, with the cost to the nearest facility along them."""

import functools
import threading
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Indexes, indexes
from oracle.base.cache import Recent
from oracle.contents import Contents
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE
from oracle.query.directory import Directory
from oracle.query.field import Field
from oracle.query.finder import Finder
from oracle.query.tiles import Tile, clipped, mercator, thinned
from oracle.results import RoadTile

_REMEMBERED_LABELS = 4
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
        self._remembered: Recent[tuple[Field, Floats]] = Recent(_REMEMBERED_LABELS)
        self._lock = threading.Lock()

    def draw(self, finder: Finder, directory: Directory, inbound: bool, tile: Tile) -> RoadTile:
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no coordinates, so it cannot be drawn.")
        # A view asks for all its tiles at once, and the first does the work for the others.
        with self._lock:
            sheet = self._sheet
            field, facilities = self._measured(finder, directory, inbound)
        tile = tile.beside(sheet.points[0, 0])
        boxes = np.flatnonzero(tile.touches(sheet.low, sheet.high))
        segments = (boxes[:, None] * _SEGMENTS_PER_BOX + np.arange(_SEGMENTS_PER_BOX)).ravel()
        segments = segments[segments < len(self._network.segments.ends)]
        ends = self._network.segments.ends.take(segments, 0)
        kept, lines = thinned(tile.local(sheet.points.take(ends, 0)))
        lines, costs = clipped(*self._costed(indexes(segments[kept]), lines, field))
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

    def _measured(
        self, finder: Finder, directory: Directory, inbound: bool
    ) -> tuple[Field, Floats]:
        """Give the costs, and the positions of the facilities."""
        key = (finder.key, inbound)
        if (measured := self._remembered.get(key)) is None:
            lat, lon = directory.degrees[finder.facilities()].T
            measured = finder.field(inbound), mercator(lat, lon, self._contents.facts["bounds"][0])
        return self._remembered.keep(key, measured)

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
