"""The roads of a map tile, with the cost to the nearest facility along them."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, indexes
from oracle.contents import Contents
from oracle.errors import InvalidRequestError
from oracle.network.graph import DEGREE
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.query.inside import Inside
from oracle.query.labels import Target
from oracle.query.search import Search
from oracle.query.tiles import Tile, clipped, mercator, thinned
from oracle.results import FacilityTable, RoadTile

_REMEMBERED_LABELS = 4
_SEGMENTS_PER_BOX = 64


class _Sheet(NamedTuple):
    """The network on the Web Mercator sheet. Positions are rows of x and y."""

    points: Floats
    facilities: Floats
    low: Floats
    high: Floats
    """The corners of a box for each run of segments, which are stored in Hilbert order."""


class Drawing:
    def __init__(
        self,
        contents: Contents,
        search: Search,
        inside: Inside,
        facilities: Callable[[], FacilityTable],
    ) -> None:
        self._contents, self._network = contents, contents.network
        self._search, self._inside, self._facilities = search, inside, facilities
        self._remembered: OrderedDict[Hashable, tuple[Integers, Floats]] = OrderedDict()
        self._lock = threading.Lock()

    def draw(self, targets: Sequence[Target], inbound: bool, tile: Tile) -> RoadTile:
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no coordinates, so it cannot be drawn.")
        # A view asks for all its tiles at once, and the first does the work for the others.
        with self._lock:
            sheet = self._sheet
            weights, facilities = self._measured(targets, inbound)
        tile = tile.beside(sheet.points[0, 0])
        boxes = np.flatnonzero(tile.touches(sheet.low, sheet.high))
        segments = (boxes[:, None] * _SEGMENTS_PER_BOX + np.arange(_SEGMENTS_PER_BOX)).ravel()
        segments = segments[segments < len(self._network.segments.ends)]
        ends = self._network.segments.ends.take(segments, 0)
        kept, lines = thinned(tile.local(sheet.points.take(ends, 0)))
        segments, arrived = indexes(segments[kept]), self._inside.edges(targets)
        lines, costs = clipped(*self._costed(segments, lines, weights, inbound, arrived))
        dots = np.rint(tile.local(facilities[tile.touches(facilities, facilities)]))
        return RoadTile(
            np.rint(lines).astype(np.int16), costs.astype(np.float32), dots.astype(np.int16)
        )

    @functools.cached_property
    def _sheet(self) -> _Sheet:
        west = self._contents.facts["bounds"][0]
        lat, lon = self._network.shapes.coordinates.T / DEGREE
        points, table = mercator(lat, lon, west), self._facilities()
        ends = points.take(self._network.segments.ends.ravel(), 0)
        starts = np.arange(0, len(ends), 2 * _SEGMENTS_PER_BOX)
        low, high = np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)
        return _Sheet(points, mercator(table.lat, table.lon, west), low, high)

    def _measured(self, targets: Sequence[Target], inbound: bool) -> tuple[Integers, Floats]:
        """Give the weight of each vertex, and the positions of the facilities."""
        key = (frozenset(target.key for target in targets), inbound)
        if key not in self._remembered:
            weights = self._search.every_vertex(targets, inbound, UNREACHABLE).weight
            sites = np.concatenate([indexes([]), *(target.members for target in targets)])
            facilities = np.unique(self._contents.sites.facility[sites])
            self._remembered[key] = weights, self._sheet.facilities[facilities]
            if len(self._remembered) > _REMEMBERED_LABELS:
                self._remembered.popitem(last=False)
        self._remembered.move_to_end(key)
        return self._remembered[key]

    def _costed(
        self, segments: Indexes, lines: Floats, weights: Integers, inbound: bool, arrived: Indexes
    ) -> tuple[Floats, Floats]:
        """Give lines along which the cost is linear, and the cost at both ends of each.

        Inside an edge the cost is the lesser of two, one by way of each end. A line on which they
        cross is cut there. The edges in `arrived` lie in a facility, and cost nothing.
        """
        graph, edges = self._network.graph, self._network.segments.owner[segments]
        along = self._shares_of_edge(segments, edges)
        by_way_of = []
        for side, share in enumerate((along, 1 - along)):
            leaving = 2 * edges + side
            at_end = self._network.weights_at_ends(weights, leaving, inbound)[:, None]
            whole = graph.weight[leaving if inbound else leaving ^ 1][:, None]
            cost = ((at_end >> COST_SHIFT) + share * (whole >> COST_SHIFT)) / 100
            by_way_of.append(np.where((at_end < UNREACHABLE) & (whole < UNREACHABLE), cost, np.inf))
        first, second = by_way_of
        within = np.isin(edges, arrived)
        first[within] = second[within] = 0
        costs = np.minimum(first, second)
        cut = np.flatnonzero((first[:, 0] < second[:, 0]) & (first[:, 1] > second[:, 1]))
        lead = second[cut] - first[cut]
        at = lead[:, 0] / (lead[:, 0] - lead[:, 1])
        rest, rest_costs = lines[cut], costs[cut]
        lines[cut, 1] = rest[:, 0] = rest[:, 0] + at[:, None] * (rest[:, 1] - rest[:, 0])
        costs[cut, 1] = rest_costs[:, 0] = first[cut, 0] + at * (first[cut, 1] - first[cut, 0])
        return np.concatenate([lines, rest]), np.concatenate([costs, rest_costs])

    def _shares_of_edge(self, segments: Indexes, edges: Indexes) -> Floats:
        """Tell how far along its edge each end of a segment lies, from 0 to 1."""
        shapes = self._network.shapes
        shape = self._network.segments.ends[segments] - self._network.graph.vertex_count
        shares = np.tile([0.0, 1.0], (len(segments), 1))
        row, end = np.nonzero(shape >= 0)
        length = np.maximum(shapes.edge_length[edges[row]], 1)
        shares[row, end] = shapes.along[shape[row, end]] / length
        return shares
