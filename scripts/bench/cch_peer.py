"""routingkit-cch on our own roads, without their turn restrictions."""

import numpy as np

from oracle import Oracle
from oracle.network.graph import DEGREE
from oracle.network.weights import COST_SHIFT, UNREACHABLE


class CchRoads:
    def __init__(self, oracle: Oracle) -> None:
        import routingkit_cch as cch

        network = oracle._contents.network
        graph = network.graph
        self.darts = darts = np.flatnonzero(graph.weight < UNREACHABLE)
        self.tail, self.head = graph.tail[darts].tolist(), graph.tail[darts ^ 1].tolist()
        self.weights = (graph.weight[darts] >> COST_SHIFT).tolist()
        lat, lon = (network.shapes.coordinates[: graph.vertex_count] / DEGREE).T.tolist()
        order = cch.compute_order_inertial(graph.vertex_count, self.tail, self.head, lat, lon)
        self.index = cch.CCH(order, self.tail, self.head, False)
        self.metric = cch.CCHMetric(self.index, self.weights)
