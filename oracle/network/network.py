"""The roads and doors as they lie, whoever travels them. What they cost is in `metric.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, NO_INTEGERS, NONE, Indexes, Integers, frozen
from oracle.network.graph import Graph, NodeTable, Shapes
from oracle.network.segments import SegmentIndex


class Passages(NamedTuple):
    """Where the roads meet the graph of the turns. A route from a road's vertex starts at it.

    Where there are only zones, `after` and `before` are empty. The roads' own arcs then lead to the
    former, and the latter is the `arrival` of an arc's tail, which for that covers those tails too.
    """

    after: Indexes
    """By arc: the vertex that a route is in if it starts on the arc and follows it to its end."""
    before: Indexes
    """By arc: the vertex that is reached by all routes which may go on into the arc."""
    arrival: Indexes
    """By vertex of the roads: the vertex that is reached by all routes to it."""


class Turns(NamedTuple):
    """The roads' vertices and arcs keep their numbers in `graph`, and added ones follow them."""

    graph: Graph
    road_vertex: Indexes
    """By vertex of `graph`: where it stands."""
    added_arc: Indexes
    """By added edge, which is one-way: the road's arc that it travels, or NONE."""
    passages: Passages

    def road_arcs(self, arcs: Indexes) -> Indexes:
        """Turn a route in `graph` into one on the roads."""
        arcs, first_added = arcs.copy(), len(self.graph.tail) - 2 * len(self.added_arc)
        added = arcs >= first_added
        arcs[added] = self.added_arc[(arcs[added] - first_added) >> 1]
        return arcs[arcs != NONE]


class Network(NamedTuple):
    graph: Graph
    shapes: Shapes
    nodes: NodeTable
    segments: SegmentIndex
    ferries: Indexes
    """Their edges."""
    way: Integers = NO_INTEGERS
    """By edge: the id of its way. Empty for a graph, and for a file of format 1."""
    turns: Turns | None = None
    """None where no turn is banned, no junction delays, and no zone could be a short cut."""
    crossings: Indexes = NO_INDEXES
    """The edges that were added to cross squares."""
    tunnels: Indexes | None = None
    """Their edges. None for a file of format 1."""
    zone_depth: NDArray[np.uint8] | None = None
    """By edge, as in `Roads`. None where all are 0."""

    @property
    def routing(self) -> Graph:
        """The graph that is indexed, and whose vertices phantoms and searches name."""
        return self.graph if self.turns is None else self.turns.graph

    def arrivals(self, vertices: Indexes) -> Indexes:
        """Give the vertices of `routing` at which routes to some of the roads' vertices end."""
        return vertices if self.turns is None else frozen(self.turns.passages.arrival[vertices])

    def beyond_ends(self, arcs: Indexes, inbound: bool) -> Indexes:
        """Give the vertex of `routing` at the end that each arc leaves, as seen from its edge."""
        if self.turns is None:
            return self.graph.tail[arcs]
        passages, tail = self.turns.passages, self.turns.graph.tail
        if not len(passages.after):
            return passages.arrival[tail[arcs]] if inbound else tail[arcs]
        return passages.before[arcs] if inbound else passages.after[arcs ^ 1]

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


class DoorTable(NamedTuple):
    """Where facilities meet the roads, sorted by facility. One may have several doors."""

    vertex: Indexes
    facility: Indexes
    position: Indexes
    """A row of (lat, lon) for each door; no rows if the network is not on the globe."""


class Sites(NamedTuple):
    """Doors as an index sees them, under one metric and for one direction of travel."""

    vertex: Indexes
    """In the routing graph."""
    offset: Integers
    """The weight of the leg between the vertex and the door."""
    facility: Indexes


class SiteGroups(NamedTuple):
    """The distinct sets of sites that labels name: group g is members[first[g]:first[g + 1]]."""

    first: Indexes
    members: Indexes

    @property
    def group_count(self) -> int:
        return len(self.first) - 1

    def sites_of(self, group: int) -> Indexes:
        return self.members[self.first[group] : self.first[group + 1]]
