"""A packed R-tree over road segments, in three dimensions so that the globe has no seam."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, Floats, Indexes, frozen, indexes
from oracle.base.box_tree import FAN_OUT, stacked
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.hilbert import hilbert_order
from oracle.base.kernel import inner_kernel, step
from oracle.base.threads import in_batches
from oracle.network.graph import DEGREE

GLOBE_RADIUS = 2_100_000_000.0
"""In the index's unit, which is 3 mm: the finest that 32 bits allow."""
UNITS_PER_METRE = GLOBE_RADIUS / EARTH_RADIUS_M

# The kinds of segment, as bits, so that a search can admit several.
ORDINARY, FRAGMENT, LAST_RESORT = 1, 2, 4
ALOOF = 8
"""A connected road that is on a bridge or another level, or has no side access."""
OUTLYING = 16
"""Of a long detached piece that comes near a larger one, but lies mostly away from it."""

# The kinds of an obstacle's side. A bank has the water on its right, and a loose one on either.
LINE, BANK, LOOSE_BANK = 0, 1, 2

_POINTS_AT_ONCE = 1 << 16
_ANGLE_BITS, _MIDDLE_ANGLE = 20, 1 << 11
_RADIANS = np.pi / 180 / DEGREE
_ANGLES = (np.arange(-_MIDDLE_ANGLE, _MIDDLE_ANGLE) << _ANGLE_BITS) * _RADIANS
_SINES, _COSINES = np.sin(_ANGLES), np.cos(_ANGLES)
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
    """A row of (x, y, z) for each point, or the network's own coordinates: see `point_at`."""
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

    def plain(self) -> "SegmentIndex":
        """Give an index in which a point snaps to the nearest segment, whatever the rules say."""
        kind = frozen(np.full(len(self.ends), ORDINARY, np.uint8))
        return self._replace(kind=kind, clearance=_NO_BYTES)


def segment_index(
    lat: Floats, lon: Floats, ends: Indexes, owner: Indexes, kind: NDArray[np.uint8]
) -> SegmentIndex:
    """Index segments between the given points."""
    position = np.empty((len(lat), 3), np.int32)

    def place(some: slice) -> None:
        position[some] = np.rint(unit_vectors(lat[some], lon[some]) * GLOBE_RADIUS)

    in_batches(place, len(lat), _POINTS_AT_ONCE)
    order = hilbert_order(lat[ends[:, 0]], lon[ends[:, 0]])
    ends = indexes(ends.take(order, 0))
    leaves = np.empty((-(-len(ends) // FAN_OUT), 6), np.int32)
    _box_leaves(position, ends, leaves)
    return frozen(
        SegmentIndex(position, ends, indexes(owner[order]), kind[order], *stacked(leaves))
    )


@step
def point_at(position: Indexes, point: int) -> tuple[float, float, float]:
    """Working it out from coordinates takes a few nanoseconds, and spares a twentieth of a file."""
    row = np.uint64(point)
    if position.shape[1] == 3:
        return float(position[row, 0]), float(position[row, 1]), float(position[row, 2])
    (north, across), (east, ahead) = (
        _sine_and_cosine(position[row, 0]),
        _sine_and_cosine(position[row, 1]),
    )
    across *= GLOBE_RADIUS
    return np.rint(across * ahead), np.rint(across * east), np.rint(north * GLOBE_RADIUS)


@step
def _sine_and_cosine(angle: int) -> tuple[float, float]:
    """The table has a row each tenth of a degree, and a short series covers the rest."""
    row, rest = (
        np.uint64((angle >> _ANGLE_BITS) + _MIDDLE_ANGLE),
        (angle & ((1 << _ANGLE_BITS) - 1)) * _RADIANS,
    )
    squared = rest * rest
    sine, cosine = rest * (1 - squared * (1 / 6)), 1 - squared * (0.5 - squared * (1 / 24))
    return _SINES[row] * cosine + _COSINES[row] * sine, _COSINES[row] * cosine - _SINES[row] * sine


@inner_kernel
def _box_leaves(position: Indexes, ends: Indexes, leaves: Indexes) -> None:
    most = int(GLOBE_RADIUS) + 2
    for segment in range(len(ends)):
        leaf, a, b, squared = segment // FAN_OUT, ends[segment, 0], ends[segment, 1], 0.0
        for axis in range(3):
            squared += (float(position[a, axis]) - position[b, axis]) ** 2
        # A long segment follows the globe, and so bulges out of the box of its ends.
        bulge = int(squared / (4 * GLOBE_RADIUS) + 2)
        for axis in range(3):
            low = max(min(position[a, axis], position[b, axis]) - bulge, -most)
            high = min(max(position[a, axis], position[b, axis]) + bulge, most)
            if segment % FAN_OUT:
                low, high = min(low, leaves[leaf, axis]), max(high, leaves[leaf, axis + 3])
            leaves[leaf, axis], leaves[leaf, axis + 3] = low, high
