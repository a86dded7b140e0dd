"""The costs between people and candidates, as whole hundredths in 32 bits."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.live.scene import Scene
from oracle.network.weights import COST_SHIFT
from oracle.planning.matrix.blocks import blocks
from oracle.planning.matrix.places import Places
from oracle.planning.siting.problem import NO_ROUTE

_CELLS_AT_ONCE = 1 << 25


class Journeys(NamedTuple):
    scene: Scene
    people: Places
    inbound: bool

    def costs(
        self, rows: Integers, sites: Places, limit: int, progress: Callable[[float], None]
    ) -> Iterator[Indexes]:
        """Give a row for each of these people, in runs, with NO_ROUTE from the `limit` on."""
        step, done = _CELLS_AT_ONCE // sites.size + 1, 0
        for start in range(0, len(rows), step):
            people = self.people.take(rows[start : start + step])
            costs = np.empty((people.size, sites.size), np.int32)
            matrix, sides = (costs.T, (sites, people)) if self.inbound else (costs, (people, sites))
            for block in blocks(self.scene, sides[0], sides[1], limit):
                found = np.where(block.weight < limit, block.weight >> COST_SHIFT, NO_ROUTE)
                matrix[block.origins, block.destinations] = found
                done += found.size
                progress(done / (len(rows) * sites.size))
            yield costs
