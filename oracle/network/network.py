"""All that queries know of the roads."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NO_INDEXES, NO_INTEGERS, Indexes, Integers, frozen
from oracle.network.graph import Graph, Shapes
from oracle.network.node_table import NodeTable
from oracle.network.segment_index import SegmentIndex
from oracle.network.turns.tables import Turns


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
    tunnels: Indexes | None = None
    """Their edges. None for a file of format 1."""

    @property
    def routing(self) -> Graph:
        """The graph that is indexed, and whose vertices spots and searches name."""
        return self.graph if self.turns is None else self.turns.graph

    def arrivals(self, vertices: Indexes) -> Indexes:
        """Give the vertices of `routing` at which routes to some of the roads' vertices end."""
        return vertices if self.turns is None else frozen(self.turns.passages.arrival[vertices])

    def beyond_ends(self, darts: Indexes, inbound: bool) -> tuple[Indexes, Integers | int]:
        """Give the vertex of `routing` at the end that each dart leaves, as seen from its edge.

        Also gives the weight of the wait between the two.
        """
        if self.turns is None:
            return self.graph.tail[darts], 0
        passages = self.turns.passages
        if inbound:
            return passages.before[darts], 0
        return passages.after[darts ^ 1], passages.delay[darts ^ 1]

    def segment_spans(self, segments: Indexes) -> Integers:
        """Give rows of the centimetres along its edge at which a segment starts and ends."""
        shape = self.segments.ends[segments] - self.graph.vertex_count
        spans = np.zeros(shape.shape, np.int64)
        spans[:, 1] = self.shapes.edge_length[self.segments.owner[segments]]
        spans[shape >= 0] = self.shapes.along[shape[shape >= 0]]
        return spans

    @property
    def on_globe(self) -> bool:
        return len(self.shapes.coordinates) > 0

    def road_lengths(self) -> Integers:
        """Give each edge's centimetres of road. Ferries and the crossings of squares have none."""
        lengths = self.shapes.edge_length.astype(np.int64)
        lengths[self.ferries] = lengths[self.crossings] = 0
        return lengths
