"""A matrix of routes, a block at a time, so that its user keeps only what it needs of it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Indexes, Integers, firsts, indexes
from oracle.base.kernel import inner_kernel, wide
from oracle.network.metric import RoadWeights, weight_within_edge
from oracle.network.open_areas import OpenAreas, covers, next_around, stored_position
from oracle.network.phantoms import EDGE, LEG, Phantoms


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


_CELLS_PER_BLOCK = 1 << 16
"""So few stay in the processor's cache until they are used."""


class Block(NamedTuple):
    """Whole rows of a matrix, or whole columns."""

    origins: slice
    destinations: slice
    weight: Integers
    """The limit where no route weighs less. The next block overwrites it."""
    by_columns: bool


class Rows(Protocol):
    def lower(self, start: int, block: Integers) -> None:
        """Lower the weights of a row for each near place from `start`, and of all far places."""


def blocks(
    roads: RoadWeights,
    areas: OpenAreas | None,
    origins: Places,
    destinations: Places,
    by_columns: bool,
    by_vertices: Callable[[Places, Places, bool], Rows],
    limit: int,
) -> Iterator[Block]:
    """Add the routes that pass no vertex to those that a router finds `by_vertices`.

    It is given the near side, of which a block has a few places, the far side, and `inbound`.
    """
    if not origins.size or not destinations.size:
        return
    near, far = (destinations, origins) if by_columns else (origins, destinations)
    sources = by_vertices(near, far, by_columns), _CloseBy(roads, areas, near, far, by_columns)
    room = np.empty((min(_CELLS_PER_BLOCK // far.size + 1, near.size), far.size), np.int64)
    for start in range(0, near.size, len(room)):
        block = room[: near.size - start]
        block.fill(limit)
        for rows in sources:
            rows.lower(start, block)
        some, every = slice(start, start + len(block)), slice(0, far.size)
        yield Block(every, some, block.T, True) if by_columns else Block(some, every, block, False)


class _CloseBy:
    """The routes along one edge, and those of no length as the origin is there already."""

    def __init__(
        self, roads: RoadWeights, areas: OpenAreas | None, near: Places, far: Places, inbound: bool
    ) -> None:
        order = np.argsort(far.doors[:, EDGE])
        owners = np.repeat(np.arange(far.size), np.diff(far.first_door))[order]
        self._roads, self._inbound = roads, inbound
        self._near = (near.first_door, near.doors)
        self._far: tuple[Any, Any, Any] = (
            far.doors[order],
            indexes(owners),
            far.doors[order, EDGE],
        )
        pairs = [_equal(near.facility, far.facility)]
        if areas is not None:
            pairs += [_standing_in(areas, near, far), _standing_in(areas, far, near)[::-1]]
        there = np.concatenate(pairs, axis=1)
        self._rows, self._columns = there[:, np.argsort(there[0])]

    def lower(self, start: int, block: Integers) -> None:
        _along_edges(self._roads, *self._near, *self._far, self._inbound, start, block)
        own = slice(*self._rows.searchsorted([start, start + len(block)]))
        block[self._rows[own] - start, self._columns[own]] = 0


def _equal(these: np.ndarray, those: np.ndarray) -> Integers:
    """Give two rows: the positions of all pairs of equal values, other than NONE."""
    order, real = np.argsort(those), np.flatnonzero(these != NONE)
    first, end = (those[order].searchsorted(these[real], side) for side in ("left", "right"))
    counts = end - first
    at = np.arange(counts.sum()) + np.repeat(end - np.cumsum(counts), counts)
    return np.stack([np.repeat(real, counts), order[at]])


def _standing_in(areas: OpenAreas, visitors: Places, hosts: Places) -> Integers:
    is_wanted = np.isin(areas.site, hosts.site)
    if not is_wanted.any():
        return np.empty((2, 0), np.int64)
    given, found = (areas, is_wanted, visitors.lat, visitors.lon), np.empty((visitors.size, 2), int)
    if (count := _areas_holding(*given, found)) > len(found):
        _areas_holding(*given, found := np.empty((count, 2), int))
    visit, host = _equal(found[:count, 1], hosts.site)
    return np.stack([found[visit, 0], host])


@inner_kernel
def _areas_holding(
    areas: OpenAreas, is_wanted: np.ndarray, lat: Floats, lon: Floats, found: Integers
) -> int:
    """Count the pairs of a position and the site of an area round it, and list those that fit."""
    count = 0
    for row in range(len(lat)):
        if not (abs(lat[row]) <= 90 and abs(lon[row]) <= 180):
            continue
        y, x = stored_position(areas.meridian, lat[row], lon[row])
        area = next_around(areas, wide(0), y, x)
        while area != NONE:
            if is_wanted[area] and covers(areas, area, y, x):
                if count < len(found):
                    found[count, 0], found[count, 1] = row, areas.site[area]
                count += 1
            area = next_around(areas, area + 1, y, x)
    return count


@inner_kernel
def _along_edges(
    roads: RoadWeights,
    first_door: Indexes,
    doors: Phantoms,
    far_doors: Phantoms,
    owners: Indexes,
    edges: Integers,
    inbound: bool,
    start: int,
    block: Integers,
) -> None:
    """The far doors are sorted by their `edges`."""
    for row in range(len(block)):
        for door in range(first_door[start + row], first_door[start + row + 1]):
            edge = doors[door, EDGE]
            at = np.searchsorted(edges, edge)
            while edge != NONE and at < len(edges) and edges[at] == edge:
                here, there = doors[door], far_doors[at]
                leaving, arriving = (there, here) if inbound else (here, there)
                total = weight_within_edge(roads, leaving, arriving)
                block[row, owners[at]] = min(block[row, owners[at]], total)
                at += 1
