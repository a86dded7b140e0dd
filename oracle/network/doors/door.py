"""Doors, and the snapping of points to make them."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, indexes
from oracle.base.globe import degrees_of
from oracle.network.segment_index import SegmentIndex
from oracle.network.snapping import snap_all

ATTACH_LIMIT_M = 500.0


class Doors(NamedTuple):
    """Points of places, each with the position on a segment that it snaps to."""

    place: Indexes
    lat: Floats
    lon: Floats
    segment: Indexes
    fraction: Floats
    metres: Floats

    def take(self, rows: np.ndarray) -> "Doors":
        return Doors(*(column[rows] for column in self))


def joined(*parts: Doors) -> Doors:
    return Doors(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def snap_doors(index: SegmentIndex, place: Indexes, lat: Floats, lon: Floats) -> Doors:
    return Doors(place, lat, lon, *snap_all(index, lat, lon, ATTACH_LIMIT_M))


def doors_in_reach(index: SegmentIndex, rows: list[tuple[int, float, float]]) -> Doors:
    place, lat, lon = np.array(rows, np.float64).reshape(-1, 3).T
    doors = snap_doors(index, indexes(place), lat, lon)
    return doors.take(doors.segment != NONE)


def road_points(index: SegmentIndex, segment: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
    """Give the latitudes and longitudes of positions on segments."""
    start = index.position[index.ends[segment, 0]].astype(np.float64)
    end = index.position[index.ends[segment, 1]].astype(np.float64)
    return degrees_of(start + fraction[:, None] * (end - start))
