"""The one door of an area with no known way in: where its outline is nearest a road."""

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, indexes
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, unit_vectors
from oracle.network.doors.door import Doors, doors_in_reach, joined, road_points, snap_doors
from oracle.network.roads import Place
from oracle.network.segment_index import ALOOF, FRAGMENT, LAST_RESORT, SegmentIndex
from oracle.network.snapping import FRAGMENT_REACH_M

_OUTLINE_STEP_M = 5.0
_MOST_STEPS_PER_SIDE = 200
_REFINEMENTS = 3
_FRONT_REACH_M = 40.0
"""The side that a staff door is on yields to another whose road is up to this much further."""
_SAME_SIDE_COSINE = 0.7


def nearest_doors(index: SegmentIndex, places: list[tuple[int, Place]]) -> Doors:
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
    doors = snap_doors(index, indexes(sides[side, 0]), *degrees_of(tried))
    backs = doors_in_reach(index, [(n, *door) for n, place in places for door in place.back_doors])
    best = _best_of_each_place(index, doors, backs)
    doors, start, span = doors.take(best), start[side[best]], (end - start)[side[best]]
    for _ in range(_REFINEMENTS):
        toward = unit_vectors(*road_points(index, doors.segment, doors.fraction)) - start
        fraction = (toward * span).sum(1) / np.maximum((span * span).sum(1), 1e-30)
        slid = degrees_of(start + np.clip(fraction, 0, 1)[:, None] * span)
        both = joined(doors, snap_doors(index, doors.place, *slid))
        doors = both.take(_best_of_each_place(index, both, backs))
    return doors


def _best_of_each_place(index: SegmentIndex, doors: Doors, backs: Doors) -> Indexes:
    """Rank doors by the rules that rank the roads around one point."""
    rows = np.flatnonzero(doors.segment != NONE)
    kind, metres = index.kind[doors.segment[rows]], doors.metres[rows]
    poor = np.isin(kind, (FRAGMENT, ALOOF)) | (metres > FRAGMENT_REACH_M)
    tier = np.where(kind == LAST_RESORT, 2, poor)
    metres = metres + _FRONT_REACH_M * _faces_back(index, doors.take(rows), backs)
    rows = rows[np.lexsort((metres, tier, doors.place[rows]))]
    return indexes(rows[np.unique(doors.place[rows], return_index=True)[1]])


def _faces_back(index: SegmentIndex, doors: Doors, backs: Doors) -> Flags:
    """Tell which doors look the same way as a back door of their place. `backs` are sorted."""
    first = backs.place.searchsorted(doors.place)
    count = backs.place.searchsorted(doors.place, "right") - first
    door = np.repeat(np.arange(len(count)), count)
    back = first[door] + np.arange(len(door)) - np.searchsorted(door, door)
    cosine = (_outlook(index, doors.take(door)) * _outlook(index, backs)[back]).sum(1)
    return np.bincount(door[cosine > _SAME_SIDE_COSINE], minlength=len(count)) > 0


def _outlook(index: SegmentIndex, doors: Doors) -> Floats:
    """Give the direction of each door's leg, or next to none for a door on its road."""
    road = unit_vectors(*road_points(index, doors.segment, doors.fraction))
    leg = (road - unit_vectors(doors.lat, doors.lon)) * EARTH_RADIUS_M
    return leg / np.maximum(doors.metres, 1)[:, None]
