"""A matrix a block at a time, so that its user keeps only what it needs of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.live.scene import Scene
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planning.matrix.buckets import ByHubs
from oracle.planning.matrix.close import CloseBy
from oracle.planning.matrix.places import Places
from oracle.planning.matrix.searches import BySearch

_CELLS_PER_BLOCK = 1 << 16
"""So few stay in the processor's cache until they are used."""


class Block(NamedTuple):
    """Whole rows of a matrix, or whole columns."""

    origins: slice
    destinations: slice
    weight: Integers
    """`limit` where no route weighs less. The next block overwrites it."""
    limit: int

    @property
    def cost(self) -> Floats:
        """In metres or seconds, with inf for no route."""
        return np.where(self.weight < self.limit, (self.weight >> COST_SHIFT) / 100, np.inf)


def comes_by_columns(scene: Scene, origins: Places, destinations: Places) -> bool:
    """Buckets are made for the smaller side, and searches start from it."""
    if len(scene.roads.slowdowns.arc):
        return destinations.size < origins.size
    return origins.size < destinations.size


def blocks(
    scene: Scene, origins: Places, destinations: Places, limit: int = UNREACHABLE
) -> Iterator[Block]:
    """Take what `Scene.avoiding` gave, `inbound` destinations, and a `Costs.weight_limit`."""
    if not origins.size or not destinations.size:
        return
    parts, slowdowns = scene.shared.parts, scene.roads.slowdowns
    inbound = comes_by_columns(scene, origins, destinations)
    near, far = (destinations, origins) if inbound else (origins, destinations)
    by_vertices = (
        BySearch(parts.contents.network, slowdowns, near, far, inbound, limit)
        if len(slowdowns.arc)
        else ByHubs(parts.search.hubs, near, far, inbound, limit)
    )
    close_by = CloseBy(
        parts.contents.network, parts.contents.open_areas, slowdowns, near, far, inbound
    )
    room = np.empty((min(_CELLS_PER_BLOCK // far.size + 1, near.size), far.size), np.int64)
    for start in range(0, near.size, len(room)):
        block = room[: near.size - start]
        block.fill(limit)
        by_vertices.lower(start, block)
        close_by.lower(start, block)
        some, every = slice(start, start + len(block)), slice(0, far.size)
        yield Block(every, some, block.T, limit) if inbound else Block(some, every, block, limit)
