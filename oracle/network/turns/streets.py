"""The network a dart at a time, for the few junctions that restrictions touch."""

import math

import numpy as np

from oracle.base.arrays import Integers, indexes
from oracle.network.graph import DEGREE, edge_lines
from oracle.network.network import Network
from oracle.network.ways import Ways
from oracle.network.weights import UNREACHABLE, pack

Walk = tuple[int, ...]
"""Darts, each of which starts where the one before it ends."""

U_TURN_S = 20
"""As in OSRM's car profile."""


class Streets:
    def __init__(self, network: Network, delay: Integers) -> None:
        self._network, self._graph = network, network.graph
        self._ways = Ways(network.way)
        is_open = network.graph.weight < UNREACHABLE
        self.weight = np.where(is_open, network.graph.weight + delay, UNREACHABLE)
        """By dart, with the wait at its end."""

    def head(self, dart: int) -> int:
        return self._graph.tail.item(dart ^ 1)

    def node_after(self, dart: int) -> int:
        return self._network.nodes.node_id.item(self.head(dart))

    def way(self, dart: int) -> int:
        return self._network.way.item(dart >> 1)

    def is_open(self, dart: int) -> bool:
        return self.weight.item(dart) < UNREACHABLE

    def leaving(self, vertex: int) -> list[int]:
        """List the open darts out of a vertex."""
        first = self._graph.first_dart
        darts = self._graph.darts[first.item(vertex) : first.item(vertex + 1)]
        return list(filter(self.is_open, darts.tolist()))

    def onward(self, dart: int) -> list[int]:
        """List the open darts that follow a dart, without turning round."""
        return [following for following in self.leaving(self.head(dart)) if following != dart ^ 1]

    def darts_of(self, way: int) -> list[int]:
        """List the open darts of a way."""
        found = self._ways.edges_of(way).tolist()
        return [dart for edge in found for dart in (2 * edge, 2 * edge + 1) if self.is_open(dart)]

    def u_turn_weight(self, dart: int) -> int:
        """Weigh turning round at the end of a dart, which only a junction or a dead end allows."""
        first, vertex = self._graph.first_dart, self.head(dart)
        if first.item(vertex + 1) - first.item(vertex) < 3 and self.onward(dart):
            return UNREACHABLE
        return pack(0, U_TURN_S * 100, self._network.by_time)

    def degrees_left(self, walk: Walk) -> float:
        """Tell how far a walk turns to the left, from the end of its first dart to its last."""
        return self._heading(walk[-1]) - self._heading(walk[0] ^ 1) + 180

    def _heading(self, dart: int) -> float:
        shapes = self._network.shapes
        _, points = edge_lines(self._graph, shapes, indexes([dart >> 1]))
        start, toward = shapes.coordinates[points[:-3:-1] if dart & 1 else points[:2]] / DEGREE
        east = ((toward[1] - start[1] + 180) % 360 - 180) * math.cos(math.radians(start[0]))
        return math.degrees(math.atan2(toward[0] - start[0], east))
