"""The topology: a graph of junctions, the shapes of its edges, and their OSM ids."""

import functools
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, firsts, frozen, grouped, indexes
from oracle.base.kernel import inner_kernel, step
from oracle.base.structures import home_slot
from oracle.network.map_data import NO_NODE_ID
from oracle.network.weights import UNREACHABLE

DEGREE = 10_000_000
"""Coordinates are stored as OpenStreetMap stores them, in ten-millionths of a degree."""


class Graph(NamedTuple):
    """Edge e has two arcs: 2e runs along it and 2e + 1 against it, so d ^ 1 reverses arc d.

    The arcs that leave vertex v are arcs[first_out[v]:first_out[v + 1]].
    """

    first_out: Indexes
    arcs: Indexes
    tail: Indexes

    @property
    def vertex_count(self) -> int:
        return len(self.first_out) - 1

    def vertices_leading_to(self, vertex: int, weight: Integers, most: int) -> list[int]:
        """List a vertex and those from which it can be reached, fewest edges first."""
        found = [vertex]
        for reached in found:
            back = self.arcs[self.first_out[reached] : self.first_out[reached + 1]] ^ 1
            for before in self.tail[back[weight[back] < UNREACHABLE]].tolist():
                if len(found) < most and before not in found:
                    found.append(before)
        return found


def graph_of(vertex_count: int, tail: Indexes) -> Graph:
    """Make a graph from the tail of each arc."""
    return frozen(Graph(*grouped(tail, vertex_count), indexes(tail)))


class Shapes(NamedTuple):
    """The points inside edges. Points are numbered with the vertices first: shape s is point n + s.

    The shapes of edge e are first_shape[e]:first_shape[e + 1], in the order of arc 2e.
    """

    first_shape: Indexes
    edge: Indexes
    along: Indexes
    """Centimetres from the start of the edge."""
    edge_length: Indexes
    coordinates: Indexes
    """A row of (lat, lon) for each point; no rows if the network is not on the globe."""


def edge_lines(graph: Graph, shapes: Shapes, edges: Indexes) -> tuple[Indexes, Indexes]:
    """List the points of some edges, ends included: those of the i-th are first[i]:first[i + 1]."""
    counts = shapes.first_shape[edges + 1] - shapes.first_shape[edges] + 2
    first = firsts(counts)
    shift = graph.vertex_count + shapes.first_shape[edges] - first[:-1] - 1
    points = indexes(np.arange(first[-1]) + np.repeat(shift, counts))
    points[first[:-1]] = graph.tail[2 * edges]
    points[first[1:] - 1] = graph.tail[2 * edges + 1]
    return first, points


def line_segments(first: Indexes, points: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """Cut the lines of `edge_lines` into segments. Give each one's start, end and line."""
    line = indexes(np.repeat(np.arange(len(first) - 1), np.diff(first) - 1))
    return np.delete(points, first[1:] - 1), np.delete(points, first[:-1]), line


class NodeTable(NamedTuple):
    node_id: Integers
    """By point. NO_NODE_ID for a point that was made to attach a facility."""
    slots: Indexes


def node_table(node_id: Integers, priority: Indexes) -> NodeTable:
    """Index the points. Of two with one id, the earlier in `priority` is found."""
    named = priority[node_id[priority] != NO_NODE_ID]
    slots = np.full(len(named) * 3 // 2 + 1, NONE, np.int32)
    _fill(node_id, named, slots)
    return frozen(NodeTable(node_id, slots))


@inner_kernel
def _fill(node_id: Integers, points: Indexes, slots: Indexes) -> None:
    for point in points:
        slot = home_slot(node_id[point], len(slots))
        while slots[slot] != NONE:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        slots[slot] = point


@step
def find_point(table: NodeTable, node_id: int) -> int:
    """Give the point with this id, or NONE."""
    slot = home_slot(node_id, len(table.slots))
    while table.slots[slot] != NONE and table.node_id[table.slots[slot]] != node_id:
        slot = slot + 1 if slot + 1 < len(table.slots) else 0
    return int(table.slots[slot])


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
