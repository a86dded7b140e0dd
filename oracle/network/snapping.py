"""The position on a road that a point snaps to."""

import math

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes
from oracle.base.kernel import inner_kernel, wide
from oracle.network.segments import (
    AFLOAT,
    ALOOF,
    BARRED,
    CROSSES_WATER,
    FRAGMENT,
    GLOBE_RADIUS,
    LAST_RESORT,
    ORDINARY,
    OUTLYING,
    STACK_SHAPE,
    Found,
    SegmentIndex,
    Vector,
    crossings,
    is_wading,
    nearest,
    position_on,
)

FRAGMENT_REACH_M = 200.0
"""A point whose nearest road is a fragment takes a better road if there is one this near."""
NEARBY_M = 75.0
"""An outlying road yields to a street this near, and an aloof one to a street this much further."""
_DOORSTEP_M = 50.0
"""A detached road yields to a street this near, whatever lies between."""
_ASHORE_M = 200.0
"""How far a point just inside the water looks for a road on its bank."""

_CONNECTED = ORDINARY | ALOOF | OUTLYING
_ANY_STREET = _CONNECTED | FRAGMENT


def snap_all(
    index: SegmentIndex, lat: Floats, lon: Floats, radius_m: float
) -> tuple[Indexes, Floats, Floats]:
    """Give each point's segment (NONE if out of reach), fraction along it, and metres off it."""
    segment, fraction, metres = np.empty(len(lat), np.int32), np.empty(len(lat)), np.empty(len(lat))
    lat, lon = np.array(lat, np.float64), np.array(lon, np.float64)
    _snap_all(index, lat, lon, radius_m, np.empty(STACK_SHAPE), segment, fraction, metres)
    return segment, fraction, metres


@inner_kernel
def _snap_all(
    index: SegmentIndex,
    lat: Floats,
    lon: Floats,
    radius_m: float,
    stack: Floats,
    segment: Indexes,
    fraction: Floats,
    metres: Floats,
) -> None:
    for i in range(len(lat)):
        segment[i], fraction[i], metres[i] = snap(index, lat[i], lon[i], radius_m, stack)


@inner_kernel
def snap(index: SegmentIndex, lat: float, lon: float, radius_m: float, stack: Floats) -> Found:
    """Apply the snapping rules to one point."""
    phi, lam = math.radians(lat), math.radians(lon)
    across = math.cos(phi) * GLOBE_RADIUS
    # Rounded as the roads are, so that a node's own coordinates hit it exactly.
    point = (
        np.rint(across * math.cos(lam)),
        np.rint(across * math.sin(lam)),
        np.rint(math.sin(phi) * GLOBE_RADIUS),
    )
    found = nearest(index, point, np.uint8(_ANY_STREET), radius_m, wide(0), stack)
    segment, fraction, metres = found
    if segment == NONE:
        return nearest(index, point, np.uint8(LAST_RESORT), radius_m, wide(0), stack)
    crossed = 0
    if len(index.clearance) and metres > index.clearance[segment]:
        foot = position_on(index, segment, fraction)
        crossed = crossings(index.obstacles, point, foot, wide(0))
    if index.kind[segment] == ORDINARY and not crossed & BARRED:
        return found
    return _better(index, point, found, crossed, radius_m, stack)


@inner_kernel
def _better(
    index: SegmentIndex, point: Vector, found: Found, crossed: int, radius_m: float, stack: Floats
) -> Found:
    """Let the nearest road yield, if it is out of sight or of a poor kind."""
    heed = wide(BARRED | crossed & AFLOAT)
    if crossed & BARRED:
        own = _on_own_side(index, point, found[2], radius_m, heed, stack)
        if own[0] == NONE:
            heed = wide(0)
        elif index.kind[own[0]] != FRAGMENT:
            found = own
        else:  # A fragment is no reason to give up a street, unless it is on an island.
            street = nearest(index, point, np.uint8(_CONNECTED), radius_m, heed, stack)
            if street[0] != NONE:
                found = street
            elif crossed & CROSSES_WATER:
                found = own
    if index.kind[found[0]] == FRAGMENT:
        reach = min(radius_m, FRAGMENT_REACH_M)
        found = _give_way(index, point, found, np.uint8(_CONNECTED), reach, heed, stack)
    if index.kind[found[0]] == OUTLYING:
        reach = min(radius_m, NEARBY_M)
        found = _give_way(index, point, found, np.uint8(ORDINARY | ALOOF), reach, heed, stack)
    if index.kind[found[0]] == ALOOF:
        reach = min(radius_m, found[2] + NEARBY_M)
        street = nearest(index, point, np.uint8(ORDINARY), reach, heed, stack)
        if street[0] != NONE:
            return street
    return found


@inner_kernel
def _on_own_side(
    index: SegmentIndex,
    point: Vector,
    reach_m: float,
    limit_m: float,
    heed: int,
    stack: Floats,
) -> Found:
    """Widen the search by steps: a hidden road rules out no other, so all in reach are tried."""
    own = (NONE, 0.0, 0.0)
    if heed & AFLOAT:
        limit_m = min(limit_m, _ASHORE_M) if is_wading(index.obstacles, point) else 0.0
    while own[0] == NONE and reach_m < limit_m:
        reach_m = min(2 * reach_m + _DOORSTEP_M, limit_m)
        own = nearest(index, point, np.uint8(_ANY_STREET), reach_m, heed, stack)
    return own


@inner_kernel
def _give_way(
    index: SegmentIndex,
    point: Vector,
    detached: Found,
    kinds: np.uint8,
    reach_m: float,
    heed: int,
    stack: Floats,
) -> Found:
    """A leg over the rails is better than no route at all. One over wide water is not."""
    street = nearest(index, point, kinds, reach_m, heed, stack)
    if street[0] == NONE and heed:
        street = nearest(index, point, kinds, reach_m, heed & CROSSES_WATER, stack)
    if street[0] == NONE and heed:
        street = nearest(index, point, kinds, min(reach_m, _DOORSTEP_M), wide(0), stack)
    return detached if street[0] == NONE else street
