"""Doors: where a place is entered, and where that snaps to a road."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import (
    NONE,
    Flags,
    Floats,
    Indexes,
    Integers,
    counted,
    indexes,
    stable_order,
)
from oracle.base.globe import EARTH_RADIUS_M, degrees_of, great_circle_m, point_rows, unit_vectors
from oracle.base.threads import in_batches
from oracle.network.map_data import Entry, Place
from oracle.network.segments import ALOOF, FRAGMENT, LAST_RESORT, SegmentIndex
from oracle.network.snapping import FRAGMENT_REACH_M, snap_all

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


_STREET_FRONT_M = 25.0
"""From a shop's node to the middle of the street that it fronts, at most."""


def on_street_fronts(index: SegmentIndex, places: Sequence[Place]) -> set[int]:
    """Tell which places near the wall of a building have a street before them."""
    points = [(i, p.lat, p.lon) for i, p in enumerate(places) if p.entry is Entry.FRONT]
    doors = doors_in_reach(index, points)
    return set(doors.place[doors.metres <= _STREET_FRONT_M].tolist())


def led_indoors(index: SegmentIndex, doors: Doors, places: Sequence[Place]) -> Doors:
    """Make the legs of points in buildings run on to them, from the roads at the entrances."""
    inside = [i for i, place in enumerate(places) if place.entry in (Entry.INSIDE, Entry.FRONT)]
    rows = np.flatnonzero(np.isin(doors.place, inside))
    lat, lon, metres = doors.lat.copy(), doors.lon.copy(), doors.metres.copy()
    points = [(places[i].lat, places[i].lon) for i in doors.place[rows].tolist()]
    lat[rows], lon[rows] = point_rows([points]).T
    on_road = road_points(index, doors.segment[rows], doors.fraction[rows])
    metres[rows] = great_circle_m(lat[rows], lon[rows], *on_road)
    return doors._replace(lat=lat, lon=lon, metres=metres)


_PLACES_AT_ONCE = 4096
_OUTLINE_STEP_M = 5.0
_MOST_STEPS_PER_SIDE = 200
_RUN = 4
"""So many points of a side are ruled out at once."""
_ROUNDING_M = 0.02
_REFINEMENTS = 3
_FRONT_REACH_M = 40.0
"""The side that a staff door is on yields to another whose road is up to this much further."""
_SAME_SIDE_COSINE = 0.7


def nearest_doors(index: SegmentIndex, places: list[tuple[int, Place]]) -> Doors:
    """Try points all along each outline, then slide the best one to where the road is nearest."""
    plain = index.plain()
    return joined(
        *in_batches(lambda some: _slid(index, plain, places[some]), len(places), _PLACES_AT_ONCE)
    )


def _slid(index: SegmentIndex, plain: SegmentIndex, places: list[tuple[int, Place]]) -> Doors:
    place, start, span = _sides(places)
    metres = np.linalg.norm(span, axis=1) * EARTH_RADIUS_M
    steps = np.clip(np.ceil(metres / _OUTLINE_STEP_M), 1, _MOST_STEPS_PER_SIDE).astype(np.int64)
    backs = doors_in_reach(index, [(n, *door) for n, place in places for door in place.back_doors])

    def at(side: Integers, step: np.ndarray) -> tuple[Floats, Floats]:
        return degrees_of(start.take(side, 0) + (step / steps[side])[:, None] * span.take(side, 0))

    # No point of a run is nearer a road than its middle is, less the way to that middle.
    run_side, run = counted(steps // _RUN + 1)
    first = run * _RUN
    count = np.minimum(steps[run_side] + 1 - first, _RUN)
    _, _, least = snap_all(plain, *at(run_side, first + (count - 1) / 2), ATTACH_LIMIT_M)
    least -= (count - 1) / 2 * (metres / steps)[run_side] + _ROUNDING_M
    owner = place[run_side]
    likely = _least_of_each(owner, least)
    guesses = snap_doors(
        index, owner[likely], *at(run_side[likely], first[likely] + count[likely] // 2)
    )
    guesses = guesses.take(guesses.segment != NONE)
    tier, score = _ranks(index, guesses, backs)
    to_beat = np.full(place.max(initial=0) + 1, np.inf)
    to_beat[guesses.place[tier == 0]] = score[tier == 0]
    row, step = counted(np.where(least <= to_beat[owner], count, 0))
    side = run_side[row]
    doors = snap_doors(index, place[side], *at(side, first[row] + step))
    best = _best_of_each_place(index, doors, backs)
    doors, start, span = doors.take(best), start[side[best]], span[side[best]]
    for _ in range(_REFINEMENTS):
        toward = unit_vectors(*road_points(index, doors.segment, doors.fraction)) - start
        fraction = (toward * span).sum(1) / np.maximum((span * span).sum(1), 1e-30)
        slid = degrees_of(start + np.clip(fraction, 0, 1)[:, None] * span)
        both = joined(doors, snap_doors(index, doors.place, *slid))
        doors = both.take(_best_of_each_place(index, both, backs))
    return doors


def _sides(places: list[tuple[int, Place]]) -> tuple[Indexes, Floats, Floats]:
    """Give the place of each side, its start, and the vector to its end."""
    lines = [line if len(line) > 1 else line * 2 for _, place in places for line in place.outline]
    owner = indexes([number for number, place in places for _ in place.outline])
    sizes = np.array([len(line) for line in lines], np.int64)
    corners = unit_vectors(*point_rows(lines).T)
    start = np.delete(np.arange(len(corners)), np.cumsum(sizes) - 1)
    return owner.repeat(sizes - 1), corners[start], corners[start + 1] - corners[start]


def _least_of_each(place: Indexes, values: Floats) -> Integers:
    """Give the first row with the least value of each place. `place` is sorted."""
    starts = np.flatnonzero(np.diff(place, prepend=NONE))
    least = np.minimum.reduceat(values, starts).repeat(np.diff(starts, append=len(place)))
    rows = np.flatnonzero(values == least)
    return rows[rows.searchsorted(starts)]


def _best_of_each_place(index: SegmentIndex, doors: Doors, backs: Doors) -> Integers:
    rows = np.flatnonzero(doors.segment != NONE)
    rows = rows[stable_order(doors.place[rows])]
    tier, metres = _ranks(index, doors.take(rows), backs)
    return rows[_least_of_each(doors.place[rows], tier * 2 * ATTACH_LIMIT_M + metres)]


def _ranks(index: SegmentIndex, doors: Doors, backs: Doors) -> tuple[Integers, Floats]:
    """Rank doors by the rules that rank the roads around one point: by tier, then by metres."""
    kind = index.kind[doors.segment]
    poor = (kind == FRAGMENT) | (kind == ALOOF) | (doors.metres > FRAGMENT_REACH_M)
    tier = np.where(kind == LAST_RESORT, 2, poor)
    return tier, doors.metres + _FRONT_REACH_M * _faces_back(index, doors, backs)


def _faces_back(index: SegmentIndex, doors: Doors, backs: Doors) -> Flags:
    """Tell which doors look the same way as a back door of their place. `backs` are sorted."""
    first = backs.place.searchsorted(doors.place)
    count = backs.place.searchsorted(doors.place, "right") - first
    door, nth = counted(count)
    cosine = (_outlook(index, doors.take(door)) * _outlook(index, backs)[first[door] + nth]).sum(1)
    return np.bincount(door[cosine > _SAME_SIDE_COSINE], minlength=len(count)) > 0


def _outlook(index: SegmentIndex, doors: Doors) -> Floats:
    """Give the direction of each door's leg, or next to none for a door on its road."""
    road = unit_vectors(*road_points(index, doors.segment, doors.fraction))
    leg = (road - unit_vectors(doors.lat, doors.lon)) * EARTH_RADIUS_M
    return leg / np.maximum(doors.metres, 1)[:, None]
