"""Where each place meets the roads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, indexes
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, unit_vectors
from oracle.network.roads import Place
from oracle.network.segment_index import FRAGMENT, LAST_RESORT, SegmentIndex
from oracle.network.snapping import FRAGMENT_REACH_M, snap_all

ATTACH_LIMIT_M = 500.0

_OUTLINE_STEP_M = 5.0
_MOST_STEPS_PER_SIDE = 200
_REFINEMENTS = 3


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


def find_doors(index: SegmentIndex, places: Sequence[Place]) -> Doors:
    """Attach each place by its entrances, else by its outline, else by its point.

    The doors come sorted by place. A place with no road in reach has none.
    """
    entrances = _snapped(
        index, [(i, *entrance) for i, place in enumerate(places) for entrance in place.entrances]
    )
    # An entrance that only a motorway or a tunnel comes near is no way in while another one is.
    on_street = index.kind[entrances.segment] != LAST_RESORT
    entrances = entrances.take(on_street | ~np.isin(entrances.place, entrances.place[on_street]))
    served = set(entrances.place.tolist())
    outlines = _outline_doors(index, [(i, p) for i, p in enumerate(places) if i not in served])
    served.update(outlines.place.tolist())
    points = _snapped(index, [(i, p.lat, p.lon) for i, p in enumerate(places) if i not in served])
    doors = _joined(entrances, outlines, points)
    return doors.take(np.argsort(doors.place, kind="stable"))


def _joined(*parts: Doors) -> Doors:
    return Doors(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def _snap(index: SegmentIndex, place: Indexes, lat: Floats, lon: Floats) -> Doors:
    return Doors(place, lat, lon, *snap_all(index, lat, lon, ATTACH_LIMIT_M))


def _snapped(index: SegmentIndex, rows: list[tuple[int, float, float]]) -> Doors:
    place, lat, lon = np.array(rows, np.float64).reshape(-1, 3).T
    doors = _snap(index, indexes(place), lat, lon)
    return doors.take(doors.segment != NONE)


def _outline_doors(index: SegmentIndex, places: list[tuple[int, Place]]) -> Doors:
    """Try points all along each outline, then slide the best one to where the road is nearest."""
    sides = np.array(
        [
            (number, *start, *end)
            for number, place in places
            for line in place.outline
            for start, end in zip(line, line[1:] or line, strict=False)
        ],
        np.float64,
    ).reshape(-1, 5)
    start, end = unit_vectors(sides[:, 1], sides[:, 2]), unit_vectors(sides[:, 3], sides[:, 4])
    metres = np.linalg.norm(end - start, axis=1) * EARTH_RADIUS_M
    steps = np.clip(np.ceil(metres / _OUTLINE_STEP_M), 1, _MOST_STEPS_PER_SIDE).astype(np.int64)
    side = np.repeat(np.arange(len(sides)), steps + 1)
    fraction = (np.arange(len(side)) - np.searchsorted(side, side)) / steps[side]
    tried = start[side] + fraction[:, None] * (end - start)[side]
    doors = _snap(index, indexes(sides[side, 0]), *degrees_of(tried))
    best = _best_of_each_place(index, doors)
    doors, start, span = doors.take(best), start[side[best]], (end - start)[side[best]]
    for _ in range(_REFINEMENTS):
        toward = unit_vectors(*road_points(index, doors.segment, doors.fraction)) - start
        fraction = (toward * span).sum(1) / np.maximum((span * span).sum(1), 1e-30)
        slid = degrees_of(start + np.clip(fraction, 0, 1)[:, None] * span)
        both = _joined(doors, _snap(index, doors.place, *slid))
        doors = both.take(_best_of_each_place(index, both))
    return doors


def _best_of_each_place(index: SegmentIndex, doors: Doors) -> Indexes:
    """Rank doors by the rules that rank the roads around one point."""
    rows = np.flatnonzero(doors.segment != NONE)
    kind, metres = index.kind[doors.segment[rows]], doors.metres[rows]
    tier = np.where(kind == LAST_RESORT, 2, (kind == FRAGMENT) | (metres > FRAGMENT_REACH_M))
    rows = rows[np.lexsort((metres, tier, doors.place[rows]))]
    return indexes(rows[np.unique(doors.place[rows], return_index=True)[1]])


def road_points(index: SegmentIndex, segment: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
    """Give the latitudes and longitudes of positions on segments."""
    start = index.position[index.ends[segment, 0]].astype(np.float64)
    end = index.position[index.ends[segment, 1]].astype(np.float64)
    return degrees_of(start + fraction[:, None] * (end - start))
