"""The network: a graph of junctions, and the shapes of its edges."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers, firsts, frozen, grouped, indexes
from oracle.network.weights import UNREACHABLE

DEGREE = 10_000_000
"""Coordinates are stored as OpenStreetMap stores them, in ten-millionths of a degree."""


class Graph(NamedTuple):
    """Edge e has two darts: 2e runs along it and 2e + 1 against it, so d ^ 1 reverses dart d.

    The darts that leave vertex v are darts[first_dart[v]:first_dart[v + 1]].
    """

    first_dart: Indexes
    darts: Indexes
    tail: Indexes
    weight: Integers
    """UNREACHABLE for the closed direction of a one-way road."""

    @property
    def vertex_count(self) -> int:
        return len(self.first_dart) - 1

    @property
    def directed(self) -> bool:
        return not np.array_equal(self.weight[::2], self.weight[1::2])

    def vertices_leading_to(self, vertex: int, most: int) -> list[int]:
        """List a vertex and those from which it can be reached, fewest edges first."""
        found = [vertex]
        for reached in found:
            back = self.darts[self.first_dart[reached] : self.first_dart[reached + 1]] ^ 1
            for before in self.tail[back[self.weight[back] < UNREACHABLE]].tolist():
                if len(found) < most and before not in found:
                    found.append(before)
        return found


def graph_of(vertex_count: int, tail: Indexes, weight: Integers) -> Graph:
    """Make a graph from the tail and the weight of each dart."""
    return frozen(Graph(*grouped(tail, vertex_count), indexes(tail), np.ascontiguousarray(weight)))


class Shapes(NamedTuple):
    """The points inside edges. Points are numbered with the vertices first: shape s is point n + s.

    The shapes of edge e are first_shape[e]:first_shape[e + 1], in the order of dart 2e.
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
