"""All that queries know of the roads."""

from typing import NamedTuple

from oracle.network.graph import Graph, Shapes
from oracle.network.node_table import NodeTable
from oracle.network.segment_index import SegmentIndex


class Network(NamedTuple):
    graph: Graph
    shapes: Shapes
    nodes: NodeTable
    segments: SegmentIndex
    by_time: bool
    """Whether the cost, the high part of a weight, is the duration."""

    @property
    def on_globe(self) -> bool:
        return len(self.shapes.coordinates) > 0
