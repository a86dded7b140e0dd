"""routingkit-cch on our own roads."""

import numpy as np

from oracle import Oracle
from oracle.network.graph import DEGREE
from oracle.network.weights import COST_SHIFT, UNREACHABLE


class CchRoads:
    def __init__(self, oracle: Oracle, with_turns: bool = False) -> None:
        import routingkit_cch as cch

        network, metric = oracle._contents.network, oracle._contents.metric
        graph = network.routing if with_turns else network.graph
        weight = metric.routing_weight if with_turns else metric.road_weight
        self.arcs = arcs = np.flatnonzero(weight < UNREACHABLE)
        self.tail, self.head = graph.tail[arcs].tolist(), graph.tail[arcs ^ 1].tolist()
        self.weights = (weight[arcs] >> COST_SHIFT).tolist()
        # Positions only guide the order, so a vertex that turns add may stand at a neighbour.
        home, on_map = np.arange(graph.vertex_count), network.graph.vertex_count
        start, end = graph.tail, graph.tail[np.arange(len(graph.tail)) ^ 1]
        while (beside := (home[start] >= on_map) & (home[end] < on_map)).any():
            home[start[beside]] = home[end[beside]]
        lat, lon = (network.shapes.coordinates[np.minimum(home, on_map - 1)] / DEGREE).T.tolist()
        order = cch.compute_order_inertial(graph.vertex_count, self.tail, self.head, lat, lon)
        self.index = cch.CCH(order, self.tail, self.head, False)
        self.metric = cch.CCHMetric(self.index, self.weights)
