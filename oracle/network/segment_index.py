"""A packed R-tree over road segments, in three dimensions so that the globe has no seam."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, Floats, Indexes, firsts, frozen, indexes
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.hilbert import hilbert_order

GLOBE_RADIUS = 2_100_000_000.0
"""In the index's unit, which is 3 mm: the finest that 32 bits allow."""
UNITS_PER_METRE = GLOBE_RADIUS / EARTH_RADIUS_M
FAN_OUT = 8

# The kinds of segment, as bits, so that a search can admit several.
ORDINARY, FRAGMENT, LAST_RESORT = 1, 2, 4
ALOOF = 8
"""A connected road that is on a bridge or another level, or has no side access."""
OUTLYING = 16
"""Of a long detached piece that comes near a larger one, but lies mostly away from it."""

# The kinds of an obstacle's side. A bank has the water on its right, and a loose one on either.
LINE, BANK, LOOSE_BANK = 0, 1, 2

_NO_BYTES = frozen(np.empty(0, np.uint8))
_NO_ROWS = frozen(np.empty((0, 2), np.int32))


class Obstacles(NamedTuple):
    """The sides of water, railways and motorways, in a tree like that of the roads."""

    position: Indexes
    ends: Indexes
    kind: NDArray[np.uint8]
    boxes: Indexes
    first_box: Indexes


NO_OBSTACLES = Obstacles(_NO_ROWS, _NO_ROWS, _NO_BYTES, _NO_ROWS, NO_INDEXES)


class SegmentIndex(NamedTuple):
    """Level 0 has a box for each FAN_OUT segments, level 1 for each FAN_OUT of those, and so on."""

    position: Indexes
    """A row of (x, y, z) for each point."""
    ends: Indexes
    """A row of two points for each segment, in the direction of its edge."""
    owner: Indexes
    """What the segment belongs to: in a network, its edge."""
    kind: NDArray[np.uint8]
    boxes: Indexes
    """Rows of three least and three greatest coordinates."""
    first_box: Indexes
    obstacles: Obstacles = NO_OBSTACLES
    clearance: NDArray[np.uint8] = _NO_BYTES
    """By segment: a leg of up to this many metres meets no obstacle. Empty where there are none."""


def segment_index(
    lat: Floats, lon: Floats, ends: Indexes, owner: Indexes, kind: NDArray[np.uint8]
) -> SegmentIndex:
    """Index segments between the given points."""
    position = indexes(np.rint(unit_vectors(lat, lon) * GLOBE_RADIUS))
    order = hilbert_order(lat[ends[:, 0]], lon[ends[:, 0]])
    ends = indexes(ends[order])
    start, end = position[ends[:, 0]].astype(np.int64), position[ends[:, 1]].astype(np.int64)
    # A long segment follows the globe, and so bulges out of the box of its ends.
    chord = (end - start).astype(np.float64)
    bulge = (np.einsum("ij,ij->i", chord, chord) / (4 * GLOBE_RADIUS) + 2).astype(np.int64)[:, None]
    low, high = np.minimum(start, end) - bulge, np.maximum(start, end) + bulge
    levels = [np.empty((0, 6), np.int64)] if len(ends) == 0 else []
    while not levels or len(low) > 1:
        starts = np.arange(0, len(low), FAN_OUT)
        low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        levels.append(np.hstack([low, high]))
    boxes = indexes(np.clip(np.concatenate(levels), -GLOBE_RADIUS - 2, GLOBE_RADIUS + 2))
    first_box = firsts([len(level) for level in levels])
    return frozen(
        SegmentIndex(position, ends, indexes(owner[order]), kind[order], boxes, first_box)
    )
