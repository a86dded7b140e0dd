"""The roads that lead from one node to the next."""

import numpy as np

from oracle.base.arrays import NONE, Integers
from oracle.base.kernel import kernel, wide
from oracle.base.structures import home_slot
from oracle.network.graph import Graph, NodeTable, Shapes
from oracle.network.map_data import NO_NODE_ID

Part = tuple[int, int, int, int]
"""The pair of nodes, an arc, and the least and greatest centimetres along its edge."""

_MOST_EDGES = 1_000
_FAR = 1 << 60


@kernel
def parts_between(
    graph: Graph, shapes: Shapes, nodes: NodeTable, starts: Integers, ends: Integers
) -> Integers:
    """Give rows of `Part` for each pair of node ids, whichever way the road may be used.

    Nodes that are neighbours get every road that joins them. Others get the shortest that passes
    no junction, so a run may leave out the nodes that only shape a road.
    """
    found = [(0, 0, 0, 0)][:0]
    for pair in range(len(starts)):
        best, least, are_neighbours = found[:0], _FAR, False
        # The two sides of a barrier share an id, and stand in the same run of slots.
        slot = home_slot(starts[pair], len(nodes.slots))
        while nodes.slots[slot] != NONE:
            point = np.int64(nodes.slots[slot])
            slot = slot + 1 if slot + 1 < len(nodes.slots) else 0
            if nodes.node_id[point] != starts[pair] or ends[pair] == NO_NODE_ID:
                continue
            for arc, shape in _ways_out(graph, shapes, point):  # type: ignore[arg-type]
                parts, skips = _follow(graph, shapes, nodes, pair, arc, shape, ends[pair])
                length = sum([part[3] - part[2] for part in parts])
                if parts and not skips:
                    found.extend(parts)
                    are_neighbours = True
                elif parts and length < least:
                    best, least = parts, length
        if not are_neighbours:
            found.extend(best)
    rows = np.empty((len(found), 4), np.int64)
    for row, part in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = part
    return rows


@kernel
def _ways_out(graph: Graph, shapes: Shapes, point: int) -> list[tuple[int, int]]:
    """List the arcs from a point, each with the point's shape or NONE."""
    shape = point - (len(graph.first_out) - 1)
    if shape >= 0:
        return [(2 * shapes.edge[shape], shape), (2 * shapes.edge[shape] + 1, shape)]
    slots = range(graph.first_out[point], graph.first_out[point + 1])
    return [(wide(graph.arcs[slot]), NONE) for slot in slots]


@kernel
def _follow(
    graph: Graph, shapes: Shapes, nodes: NodeTable, pair: int, arc: int, shape: int, goal: int
) -> tuple[list[Part], bool]:
    """Give the parts up to the goal, or none, and whether they pass another node."""
    parts, skips = [(0, 0, 0, 0)][:0], False
    for _ in range(_MOST_EDGES):
        edge, stride = arc >> 1, -1 if arc & 1 else 1
        low, high = wide(shapes.first_shape[edge]), wide(shapes.first_shape[edge + 1])
        length = wide(shapes.edge_length[edge])
        start = wide(shapes.along[shape]) if shape != NONE else length * (arc & 1)
        shape = shape + stride if shape != NONE else high - 1 if arc & 1 else low
        while low <= shape < high:
            node = nodes.node_id[len(graph.first_out) - 1 + shape]
            if node == goal:
                end = wide(shapes.along[shape])
                parts.append((pair, arc, min(start, end), max(start, end)))
                return parts, skips
            shape, skips = shape + stride, skips or node != NO_NODE_ID
        parts.append((pair, arc, 0, start) if arc & 1 else (pair, arc, start, length))
        vertex = graph.tail[arc ^ 1]
        if nodes.node_id[vertex] == goal:
            return parts, skips
        slot = graph.first_out[vertex]
        if graph.first_out[vertex + 1] - slot != 2:
            break
        skips = skips or nodes.node_id[vertex] != NO_NODE_ID
        arc, shape = graph.arcs[slot] + graph.arcs[slot + 1] - (arc ^ 1), NONE
    return parts[:0], skips
