"""One side of a matrix: nodes, points and facilities, each with its doors on the roads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Indexes, firsts
from oracle.network.phantoms import LEG, Phantoms


class Places(NamedTuple):
    """Made either for leaving or, with `inbound`, for arriving."""

    first_door: Indexes
    doors: Phantoms
    """Those of place p are doors[first_door[p]:first_door[p + 1]]. Only facilities have several."""
    lat: Floats
    lon: Floats
    """Where it stands on the ground, to tell whether that is in an open area. Else NaN."""
    facility: Indexes
    """Its position in the directory, or NONE."""
    site: Indexes
    """The site by which the file's open areas would name it, or NONE."""
    error: NDArray[np.int8]
    """An index into `ORIGIN_ERRORS`."""

    @property
    def size(self) -> int:
        return len(self.error)

    @property
    def snap_m(self) -> Floats:
        """How far each node or point lies from its road."""
        is_plain = (self.error == 0) & (self.facility == NONE)
        return np.where(is_plain, self.doors[self.first_door[:-1], LEG] / 100, np.nan)

    def take(self, places: Any) -> "Places":
        counts = np.diff(self.first_door)[places]
        first = firsts(counts)
        doors = np.arange(first[-1]) + np.repeat(self.first_door[:-1][places] - first[:-1], counts)
        return Places(first, self.doors[doors], *(column[places].copy() for column in self[2:]))


def joined(*parts: Places) -> Places:
    first = firsts(np.concatenate([np.diff(part.first_door) for part in parts]))
    return Places(first, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))
