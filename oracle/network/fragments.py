"""Which roads are poor places to snap to."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes, Integers, grouped
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.pieces import strong_pieces
from oracle.base.samples import distances_to, points_along
from oracle.network.legs import cross_water
from oracle.network.roads import Roads
from oracle.network.segment_index import (
    ALOOF,
    FRAGMENT,
    LAST_RESORT,
    NO_OBSTACLES,
    ORDINARY,
    OUTLYING,
    Obstacles,
)
from oracle.network.snapping import FRAGMENT_REACH_M, NEARBY_M

FRAGMENT_LIMIT_CM = 100_000
_STEP_M = 20.0


def segment_kinds(
    roads: Roads, length: Integers, obstacles: Obstacles = NO_OBSTACLES
) -> NDArray[np.uint8]:
    """Give each segment the poorest kind that its tags and the pieces at its ends call for."""
    forward, backward = roads.forward_kmh > 0, roads.backward_kmh > 0
    tails = np.concatenate([roads.tail[forward], roads.head[backward]])
    heads = np.concatenate([roads.head[forward], roads.tail[backward]])
    piece = strong_pieces(len(roads.lat), tails, heads)
    inside = piece[roads.tail] == piece[roads.head]
    road = np.bincount(piece[roads.tail[inside]], length[inside], len(piece)).astype(np.int64)
    kind = np.where((road < FRAGMENT_LIMIT_CM) & (road < road.max(initial=0)), FRAGMENT, ORDINARY)
    if np.sum(road >= FRAGMENT_LIMIT_CM) > 1:
        streets = inside & ~roads.last_resort & (kind[piece[roads.tail]] == ORDINARY)
        for number, found in _beside_larger(roads.take(streets), piece, road, obstacles).items():
            kind[number] = found
    ends = kind[piece[roads.tail]], kind[piece[roads.head]]
    fragment, outlying = ((ends[0] == poor) | (ends[1] == poor) for poor in (FRAGMENT, OUTLYING))
    return np.select(
        [roads.last_resort, fragment, outlying, roads.aloof],
        [LAST_RESORT, FRAGMENT, OUTLYING, ALOOF],
        ORDINARY,
    ).astype(np.uint8)


def _beside_larger(
    streets: Roads, piece: Indexes, size: Integers, obstacles: Obstacles
) -> dict[int, int]:
    """Give the kinds of the long pieces that come near a larger one, with no water between.

    One that lies mostly among the other's streets is a fragment. All others are true islands.
    """
    from scipy.spatial import KDTree

    position = unit_vectors(streets.lat, streets.lon) * EARTH_RADIUS_M
    points, segment = points_along(position[streets.tail], position[streets.head], _STEP_M)
    owner = piece[streets.tail[segment]]
    first, order = grouped(owner, len(size))
    tree, kinds = KDTree(points, balanced_tree=False), {}
    for number in np.flatnonzero((np.diff(first) > 0) & (size < size.max())).tolist():
        own = points[order[first[number] : first[number + 1]]]
        centre = own.mean(0)
        radius = np.linalg.norm(own - centre, axis=1).max() + FRAGMENT_REACH_M
        around = np.array(tree.query_ball_point(centre, radius))
        larger = points[around[size[owner[around]] > size[number]]]
        metres, nearest = distances_to(larger, own, FRAGMENT_REACH_M)
        near = np.flatnonzero(np.isfinite(metres))
        near = near[~cross_water(obstacles, own[near], larger[nearest[near]])]
        if (metres[near] <= NEARBY_M).any():
            kinds[number] = FRAGMENT if 2 * len(near) >= len(own) else OUTLYING
    return kinds
