"""The facilities within each person's reach, and the share of them that falls to each person."""

from collections.abc import Callable, Iterator

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.live.scene import Scene
from oracle.planning.access.sums import add_within
from oracle.planning.matrix.blocks import blocks
from oracle.planning.matrix.places import Places


def within_reach(
    scene: Scene,
    people: Places,
    facilities: Places,
    inbound: bool,
    limits: list[int],
    weight: Floats,
    capacity: Floats | None,
    progress: Callable[[float], None],
) -> tuple[Floats, Floats | None]:
    """Give the counts and the ratios, with a column for each limit.

    The ratios take a second pass over the matrix, which is computed again rather than kept.
    """
    cells, done = people.size * facilities.size * (1 if capacity is None else 2), 0

    def one_pass() -> Iterator[tuple[int, slice, slice, Integers]]:
        nonlocal done
        sides = (facilities, people) if inbound else (people, facilities)
        for block in blocks(scene, *sides, max(limits)):
            rows, columns = (block.destinations, block.origins) if inbound else block[:2]
            for band in range(len(limits)):
                yield band, rows, columns, block.weight.T if inbound else block.weight
            done += block.weight.size
            progress(done / cells)

    count, ones = np.zeros((len(limits), people.size)), np.ones(facilities.size)
    demand = np.zeros((len(limits), facilities.size))
    for band, rows, columns, block in one_pass():
        add_within(block, limits[band], ones[columns], count[band, rows])
        if capacity is not None:
            add_within(block.T, limits[band], weight[rows], demand[band, columns])
    if capacity is None:
        return count.T, None
    # A facility that no people reach gives inf, but only to rows that weigh nothing.
    with np.errstate(divide="ignore", invalid="ignore"):
        supply, ratio = np.where(capacity > 0, capacity / demand, 0), np.zeros_like(count)
    for band, rows, columns, block in one_pass():
        add_within(block, limits[band], supply[band, columns], ratio[band, rows])
    return count.T, ratio.T
