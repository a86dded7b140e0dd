"""All that queries know of the roads."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.network.graph import Graph, Shapes
from oracle.network.node_table import NodeTable
from oracle.network.segment_index import SegmentIndex


class Network(NamedTuple):
    graph: Graph
    shapes: Shapes
    nodes: NodeTable
    segments: SegmentIndex
    ferries: Indexes
    """Their edges."""
    by_time: bool
    """Whether the cost, the high part of a weight, is the duration."""

    @property
    def on_globe(self) -> bool:
        return len(self.shapes.coordinates) > 0

    def road_lengths(self) -> Integers:
        """Give each edge's centimetres of road. A ferry has none: one line can outweigh a town."""
        lengths = self.shapes.edge_length.astype(np.int64)
        lengths[self.ferries] = 0
        return lengths
