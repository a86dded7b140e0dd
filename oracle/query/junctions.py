"""The rows of a table: the vertices that a node id names."""

import functools

import numpy as np

from oracle.base.arrays import Integers, indexes
from oracle.contents import Contents
from oracle.network.graph import DEGREE
from oracle.network.phantoms import POINT, Phantoms, vertex_phantoms
from oracle.query.origins import Origins
from oracle.results import JunctionTable


class Junctions:
    def __init__(self, contents: Contents, origins: Origins) -> None:
        self._contents, self._origins = contents, origins

    @functools.cached_property
    def vertices(self) -> Integers:
        """A door has no id, and of the two sides of a barrier only one answers to theirs."""
        network = self._contents.network
        ids = network.nodes.node_id[: network.graph.vertex_count].copy()
        found = self._origins.of_nodes(ids, inbound=False)[:, POINT]
        return np.flatnonzero(found == np.arange(len(ids)))

    def searched(self, inbound: bool) -> Integers:
        """Give the vertex of the routing graph that answers for each row."""
        arrivals = self._contents.network.arrivals
        return arrivals(indexes(self.vertices)).astype(np.int64) if inbound else self.vertices

    def phantoms(self, inbound: bool) -> Phantoms:
        return self._origins.among_turns(vertex_phantoms(self.vertices), inbound)

    def table(self) -> JunctionTable:
        network, names = self._contents.network, self._contents.node_names
        nodes = network.nodes.node_id[self.vertices]
        if names is not None:
            nodes = np.fromiter((names[node] for node in nodes), object, len(nodes))
        if not network.on_globe:
            return JunctionTable(nodes, *np.full((2, len(nodes)), np.nan))
        return JunctionTable(nodes, *(network.shapes.coordinates[self.vertices].T / DEGREE))
