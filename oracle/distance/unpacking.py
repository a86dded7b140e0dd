"""The edges of a route, found by asking D at each junction which way is still shortest."""

import numpy as np

from oracle.base.arrays import Flags, Indexes
from oracle.base.kernel import inner_kernel
from oracle.distance.hub_labels import HubLabels, HubScratch, clear, meet, spread
from oracle.distance.hub_oracle import HubOracle
from oracle.network.graph import Graph
from oracle.network.weights import UNREACHABLE


def route_darts(hubs: HubOracle, graph: Graph, source: int, target: int) -> Indexes:
    """List the darts of a best route between two vertices, which must have one."""
    seen, trail = np.zeros(graph.vertex_count, np.bool_), np.empty(graph.vertex_count, np.int32)
    labels = hubs.labels(inbound=False), hubs.labels(inbound=True)
    return graph.darts[trail[: _walk(graph, *labels, hubs.scratch(), source, target, seen, trail)]]


@inner_kernel
def _walk(
    graph: Graph,
    outbound: HubLabels,
    inbound: HubLabels,
    scratch: HubScratch,
    vertex: int,
    target: int,
    seen: Flags,
    trail: Indexes,
) -> int:
    """Only edges of no weight can lead into a dead end, and then the walk backs out of it."""
    hub_count = spread(inbound, target, scratch)
    remaining = meet(outbound, vertex, scratch.weight_to, np.int64(UNREACHABLE))  # type: ignore[arg-type]
    length, index = 0, graph.first_dart[vertex] + 0
    while vertex != target:
        seen[vertex] = True
        if index < graph.first_dart[vertex + 1]:
            dart = graph.darts[index]
            head, rest = graph.tail[dart ^ 1] + 0, remaining - graph.weight[dart]
            if seen[head] or rest < 0 or meet(outbound, head, scratch.weight_to, rest + 1) != rest:
                index += 1
            else:
                trail[length] = index
                vertex, remaining, length, index = head, rest, length + 1, graph.first_dart[head]
        elif length == 0 or remaining == UNREACHABLE:
            clear(scratch, hub_count)
            raise ValueError("there is no route to unpack")
        else:
            length -= 1
            dart = graph.darts[trail[length]]
            vertex, index = graph.tail[dart], trail[length] + 1
            remaining += graph.weight[dart]
    clear(scratch, hub_count)
    return length
