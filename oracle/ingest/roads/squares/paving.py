"""Lay new points and segments into the roads."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes, Integers, indexes, pair_keys
from oracle.base.globe import great_circle_m
from oracle.ingest.roads.edits import add_points
from oracle.ingest.roads.squares.finding import Squares
from oracle.network.map_data import NO_NODE_ID, Roads, plain_roads

Paved = tuple[Roads, NDArray[np.int8]]
"""With the standing of each segment."""


def with_points(roads: Roads, lat: Floats, lon: Floats) -> tuple[Roads, Indexes]:
    """Add points and give their numbers. Those within a centimetre or so are one."""
    distinct, which = np.unique(lat.round(7) + 1j * lon.round(7), return_inverse=True)
    roads, points = add_points(
        roads, np.full(len(distinct), NO_NODE_ID), distinct.real, distinct.imag
    )
    return roads, points[which]


def with_lines(paved: Paved, squares: Squares, square: Indexes, ends: Indexes) -> Paved:
    """Append a segment for each row of `ends`, to be travelled as its square is."""
    roads, standing = paved

    def column(name: str, kind: type) -> np.ndarray:
        return np.array([getattr(travel, name) for travel in squares.travel], kind)[square]

    kmh, (tail, head) = column("forward_kmh", np.float64), indexes(ends.T)
    added = plain_roads(roads.node_id, roads.lat, roads.lon, (tail, head), (kmh, kmh))._replace(
        last_resort=column("last_resort", np.bool_),
        aloof=column("aloof", np.bool_),
        tunnel=column("tunnel", np.bool_),
        crossing=np.ones(len(kmh), np.bool_),
        way=squares.way[square],
    )
    return roads.followed_by(added), np.append(standing, column("standing", np.int8))


def split_at(paved: Paved, segment: Integers, point: Indexes) -> Paved:
    """Make each segment pass through the points that are paired with it."""
    roads, standing = paved
    once = np.unique(pair_keys(segment, point), return_index=True)[1]
    segment, point = segment[once], point[once]
    tail = roads.tail[segment]
    along = great_circle_m(roads.lat[tail], roads.lon[tail], roads.lat[point], roads.lon[point])
    point = point[np.lexsort([along, segment])]
    origin = np.insert(np.arange(len(standing)), segment, segment)
    roads, row = roads.take(origin), segment + np.arange(len(segment))
    roads.head[row] = roads.tail[row + 1] = point
    return roads, standing[origin]
