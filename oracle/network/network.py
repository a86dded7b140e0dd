"""All that queries know of the roads."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NO_INDEXES, NO_INTEGERS, Indexes, Integers, frozen
from oracle.network.graph import Graph, Shapes
from oracle.network.node_table import NodeTable
from oracle.network.segment_index import SegmentIndex
from oracle.network.turns.tables import Turns
from oracle.network.weights import UNREACHABLE


class Network(NamedTuple):
    graph: Graph
    shapes: Shapes
    nodes: NodeTable
    segments: SegmentIndex
    ferries: Indexes
    """Their edges."""
    by_time: bool
    """Whether the cost, the high part of a weight, is the duration."""
    way: Integers = NO_INTEGERS
    """By edge: the id of its way. Empty for a graph, and for a file of format 1."""
    turns: Turns | None = None
    """None where no turn is banned and no junction delays."""
    crossings: Indexes = NO_INDEXES
    """The edges that were added to cross squares."""

    @property
    def routing(self) -> Graph:
        """The graph that is indexed, and whose vertices spots and searches name."""
        return self.graph if self.turns is None else self.turns.graph

    def arrivals(self, vertices: Indexes) -> Indexes:
        """Give the vertices of `routing` at which routes to some of the roads' vertices end."""
        return vertices if self.turns is None else frozen(self.turns.passages.arrival[vertices])

    def weights_at_ends(self, weights: Integers, darts: Indexes, inbound: bool) -> Integers:
        """Give what a search found beyond the end that each dart leaves, as seen from its edge.

        `weights` are by vertex of `routing`.
        """
        if self.turns is None:
            return weights[self.graph.tail[darts]]
        passages = self.turns.passages
        if inbound:
            return weights[passages.before[darts]]
        beyond = weights[passages.after[darts ^ 1]] + passages.delay[darts ^ 1]
        return np.minimum(beyond, UNREACHABLE)

    @property
    def on_globe(self) -> bool:
        return len(self.shapes.coordinates) > 0

    def road_lengths(self) -> Integers:
        """Give each edge's centimetres of road. Ferries and the crossings of squares have none."""
        lengths = self.shapes.edge_length.astype(np.int64)
        lengths[self.ferries] = lengths[self.crossings] = 0
        return lengths
