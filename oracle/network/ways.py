"""From a way's id to its edges."""

import functools

import numpy as np

from oracle.base.arrays import Indexes, Integers, indexes


class Ways:
    def __init__(self, way_of_edge: Integers) -> None:
        self._way = way_of_edge

    def edges_of(self, way: int) -> Indexes:
        ways, edges = self._sorted
        return edges[ways.searchsorted(way) : ways.searchsorted(way, "right")]

    @functools.cached_property
    def _sorted(self) -> tuple[Integers, Indexes]:
        edges = indexes(np.argsort(self._way, kind="stable"))
        return self._way[edges], edges
