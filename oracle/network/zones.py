"""Zones, built into the graph that routes are searched in, so that none is a short cut.

The depths of a route's edges may fall and then rise, but not rise and then fall. So a vertex has
two copies for each depth at which roads meet it: one for routes that are leaving zones, and one for
those that are arriving. At depth 0 the two are one. Links of no weight lead up through the leaving
copies, across at the top, and down through the arriving ones.
"""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import (
    NO_INDEXES,
    NONE,
    Flags,
    Indexes,
    Integers,
    distinct_pairs,
    frozen,
    indexes,
    pair_keys,
    run_starts,
    spans,
)
from oracle.network.graph import Graph, graph_of
from oracle.network.metric import Metric
from oracle.network.network import Network, Passages, Turns
from oracle.network.weights import UNREACHABLE


class _Copies:
    """A row for each depth at each vertex that a zone touches, sorted by vertex and depth."""

    def __init__(self, roads: Graph, arc_depth: NDArray[np.uint8], road_vertex: Indexes) -> None:
        touched = np.zeros(roads.vertex_count, np.bool_)
        touched[roads.tail[arc_depth > 0]] = True
        arcs = touched[roads.tail]
        junction, depth = distinct_pairs(roads.tail[arcs], arc_depth[arcs])
        first = run_starts(junction, roads.vertex_count)
        self.vertex, row = spans(first[road_vertex], first[road_vertex + 1])
        self.depth, self._touched = depth[row], touched[road_vertex]
        self.first = run_starts(self.vertex, len(road_vertex))
        self.is_top = np.diff(self.vertex, prepend=NONE) != 0
        # The vertex itself is its top leaving copy, so a route from it starts there.
        self.leaving = np.where(
            self.is_top, self.vertex, len(road_vertex) + np.cumsum(~self.is_top) - 1
        )
        self.leaving_count = len(road_vertex) + int(np.count_nonzero(~self.is_top))
        deep = self.depth > 0
        self.arriving = np.where(deep, self.leaving_count + np.cumsum(deep) - 1, self.vertex)
        copied = np.append(self.vertex[~self.is_top], self.vertex[deep])
        self.road_vertex = indexes(np.append(road_vertex, road_vertex[copied]))

    def of(self, vertices: Indexes, depths: NDArray[np.integer] | int, arriving: bool) -> Indexes:
        """Give the copy of each vertex at a depth. Depth 0 stands for the top, wherever that is."""
        copies, touched = vertices.copy(), self._touched[vertices]
        keys = pair_keys(vertices[touched], np.broadcast_to(depths, len(vertices))[touched])
        rows = pair_keys(self.vertex, self.depth).searchsorted(keys)
        copies[touched] = (self.arriving if arriving else self.leaving)[rows]
        return copies

    def links(self) -> tuple[Integers, Integers]:
        """Give the tails and heads of the links among the copies of each vertex."""
        lower, across = np.flatnonzero(~self.is_top), self.is_top & (self.depth > 0)
        tails = self.leaving[lower], self.leaving[across], self.arriving[lower - 1]
        heads = self.leaving[lower - 1], self.arriving[across], self.arriving[lower]
        return np.concatenate(tails), np.concatenate(heads)


def close_zones(network: Network, metric: Metric) -> tuple[Network, Metric]:
    """Add the copies to the graph of the turns, or to the roads if there is none.

    Its own arcs keep their numbers and weights, and run between leaving copies.
    """
    if network.zone_depth is None:
        return network, metric
    roads, turns, weight = network.graph, network.turns, metric.routing_weight
    tail, arc_depth = network.routing.tail, network.zone_depth.repeat(2)
    road_vertex = turns.road_vertex if turns else indexes(np.arange(roads.vertex_count))
    added_arc = turns.added_arc if turns else NO_INDEXES
    copies = _Copies(roads, arc_depth, road_vertex)
    road_arc = np.append(np.arange(len(roads.tail), dtype=np.int32), added_arc.repeat(2))
    depth = np.append(arc_depth, np.uint8(0))[road_arc]

    deep = np.flatnonzero((depth > 0) & (weight < UNREACHABLE))
    tails, heads = ([copies.of(tail[arcs], depth[deep], True)] for arcs in (deep, deep ^ 1))
    # A link into a vertex at which routes end must be there at every depth.
    ends = len(roads.tail) + 2 * np.flatnonzero(added_arc == NONE)
    link, row = spans(copies.first[tail[ends]], copies.first[tail[ends] + 1])
    link, row = link[copies.depth[row] > 0], row[copies.depth[row] > 0]
    into_ends = copies.arriving[row], copies.of(tail[ends[link] + 1], copies.depth[row], True)
    for more_tails, more_heads in (into_ends, copies.links()):
        tails.append(indexes(more_tails))
        heads.append(indexes(more_heads))
    added = np.stack([np.concatenate(tails), np.concatenate(heads)], 1)
    added_weight = np.tile([0, UNREACHABLE], (len(added), 1))
    added_weight[: len(deep), 0] = weight[deep]
    added_arc = np.concatenate([added_arc, road_arc[deep], np.full(len(added) - len(deep), NONE)])

    graph = graph_of(len(copies.road_vertex), np.append(copies.of(tail, depth, False), added))
    turns = Turns(
        graph, copies.road_vertex, indexes(added_arc), _passages(copies, turns, arc_depth)
    )
    weight = np.append(weight, added_weight)
    return network._replace(turns=frozen(turns)), metric._replace(routing_weight=frozen(weight))


def _passages(copies: _Copies, turns: Turns | None, arc_depth: NDArray[np.uint8]) -> Passages:
    if turns is None:
        arrival = np.arange(copies.leaving_count, dtype=np.int32)
        arrival[copies.leaving] = copies.arriving
        return Passages(NO_INDEXES, NO_INDEXES, arrival)
    after, before, arrival = turns.passages
    return Passages(
        copies.of(after, arc_depth, arriving=False),
        copies.of(before, arc_depth, arriving=True),
        copies.of(arrival, 0, arriving=True),
    )


def zone_vertices(network: Network) -> Flags | None:
    """Mark the vertices of the routing graph that no route between two public ones passes."""
    if network.zone_depth is None or network.turns is None or len(network.turns.passages.after):
        return None
    in_zone = np.ones(network.routing.vertex_count, np.bool_)
    in_zone[network.graph.tail[network.zone_depth.repeat(2) == 0]] = False
    return in_zone
