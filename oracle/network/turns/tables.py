"""Turns as they are stored, and how a spot on the roads enters their graph."""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, typed_once
from oracle.network.graph import Graph
from oracle.network.spots import ALONG, EDGE, POINT, VERTEX, WEIGHT, Spots
from oracle.network.weights import UNREACHABLE


class Passages(NamedTuple):
    """Where the roads meet the graph of the turns. A route from a road's vertex starts at it."""

    after: Indexes
    """By dart: the vertex that a route is in if it starts on the dart and follows it to its end."""
    delay: Integers
    """By dart: the weight of the wait at its end."""
    before: Indexes
    """By dart: the vertex that is reached by all routes which may go on into the dart."""
    arrival: Indexes
    """By vertex of the roads: the vertex that is reached by all routes to it."""


class Turns(NamedTuple):
    """The roads' vertices and darts keep their numbers in `graph`, and added ones follow them."""

    graph: Graph
    road_vertex: Indexes
    """By vertex of `graph`: where it stands."""
    added_dart: Indexes
    """By added edge, which is one-way: the road's dart that it travels, or NONE."""
    passages: Passages

    def road_darts(self, darts: Indexes) -> Indexes:
        """Turn a route in `graph` into one on the roads."""
        darts, first_added = darts.copy(), len(self.passages.after)
        added = darts >= first_added
        darts[added] = self.added_dart[(darts[added] - first_added) >> 1]
        return darts[darts != NONE]


@typed_once
@inner_kernel
def enter_turns(
    passages: Passages, weight: Integers, edge_length: Indexes, inbound: bool, spots: Spots
) -> None:
    """Replace the ends of spots with the vertices and weights that they have among the turns."""
    for row in range(len(spots)):
        edge, along = spots[row, EDGE], spots[row, ALONG]
        if edge != NONE and (along == 0 or along == edge_length[edge]):
            # A point at a junction is on no one road of it, so no turn from that road binds it.
            side = int(along != 0)
            spots[row, POINT] = spots[row, VERTEX] = spots[row, VERTEX + side]
            spots[row, WEIGHT] = spots[row, WEIGHT + side]
            spots[row, VERTEX + 1] = spots[row, EDGE] = edge = NONE
        for side in range(2):
            vertex, dart = spots[row, VERTEX + side], 2 * edge + (side if inbound else 1 - side)
            if vertex == NONE:
                continue
            # A closed dart has an end only if the spot is a hair's breadth from it.
            if edge == NONE or weight[dart] == UNREACHABLE:
                spots[row, VERTEX + side] = passages.arrival[vertex] if inbound else vertex
            elif inbound:
                spots[row, VERTEX + side] = passages.before[dart]
            else:
                spots[row, VERTEX + side] = passages.after[dart]
                spots[row, WEIGHT + side] += passages.delay[dart]
