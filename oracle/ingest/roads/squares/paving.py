"""New points and segments, gathered square by square and then laid into the roads."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon, great_circle_m
from oracle.ingest.roads.edits import add_points
from oracle.ingest.roads.squares.finding import Square
from oracle.network.roads import NO_NODE_ID, Roads, plain_roads


class Paving:
    def __init__(self, roads: Roads, standing: NDArray[np.int8]) -> None:
        self._roads, self._standing = roads, standing
        self._points: dict[LatLon, int] = {}
        self._lines: list[tuple[int, int, Square]] = []
        self._stops: defaultdict[int, set[int]] = defaultdict(set)

    def point(self, lat: float, lon: float) -> int:
        """Give a new point, or the one that was made within a centimetre or so."""
        new = len(self._roads.lat) + len(self._points)
        return self._points.setdefault((round(lat, 7), round(lon, 7)), new)

    def line(self, tail: int, head: int, square: Square) -> int:
        """Add a segment, and give its number."""
        self._lines.append((tail, head, square))
        return len(self._roads.tail) + len(self._lines) - 1

    def split(self, segment: int, point: int) -> None:
        self._stops[segment].add(point)

    def lay(self) -> tuple[Roads, NDArray[np.int8]]:
        """Give the roads with all that was added, and the standing of each segment."""
        if not self._lines:
            return self._roads, self._standing
        lat, lon = np.array(list(self._points)).reshape(-1, 2).T
        roads, _ = add_points(self._roads, np.full(len(lat), NO_NODE_ID), lat, lon)
        tails, heads, squares = zip(*self._lines, strict=True)
        ends = np.array(tails, np.int32), np.array(heads, np.int32)
        kmh = np.array([square.travel.forward_kmh for square in squares], np.float64)
        added = plain_roads(roads.node_id, roads.lat, roads.lon, ends, (kmh, kmh))._replace(
            last_resort=np.array([square.travel.last_resort for square in squares]),
            aloof=np.array([square.travel.aloof for square in squares]),
            crossing=np.ones(len(kmh), np.bool_),
            way=np.array([square.way for square in squares], np.int64),
        )
        standing = np.array([square.travel.standing for square in squares], np.int8)
        roads, origin = self._split_all(roads.followed_by(added))
        return roads, np.append(self._standing, standing)[origin]

    def _split_all(self, roads: Roads) -> tuple[Roads, NDArray[np.intp]]:
        pieces = np.ones(len(roads.tail), np.int64)
        pieces[list(self._stops)] += np.array([len(s) for s in self._stops.values()], np.int64)
        origin, first = np.repeat(np.arange(len(pieces)), pieces), np.cumsum(pieces) - pieces
        split = roads.take(origin)
        for segment, stops in self._stops.items():
            tail, head, points = roads.tail[segment], roads.head[segment], np.array(sorted(stops))
            along = great_circle_m(
                roads.lat[tail], roads.lon[tail], roads.lat[points], roads.lon[points]
            )
            chain = [tail, *points[np.argsort(along, kind="stable")], head]
            for row, ends in enumerate(pairwise(chain), first[segment]):
                split.tail[row], split.head[row] = ends
        return split, origin
