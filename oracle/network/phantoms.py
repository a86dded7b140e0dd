"""Phantom nodes: the snapped positions at which routes start and end.

As in OSRM, a phantom is a vertex, or a position inside an edge with the weight to each of its ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INDEXES, NONE, Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel, kernel, step, typed_once, wide
from oracle.network.graph import NodeTable, find_point
from oracle.network.network import Network
from oracle.network.segments import STACK_SHAPE, SegmentIndex
from oracle.network.snapping import snap
from oracle.network.weights import UNREACHABLE, leg_weight, share

Phantoms = NDArray[np.int64]
"""A row for each phantom, with the columns below.

Every facility stands at a vertex, so a route from inside an edge passes one of its two ends. A
phantom holds both, with the weight of getting there, at VERTEX + side and WEIGHT + side. An end
that cannot be used has the vertex NONE.
"""
VERTEX, WEIGHT, EDGE, ALONG, LEG, POINT, COLUMNS = 0, 2, 4, 5, 6, 7, 8
"""EDGE is NONE at a vertex. ALONG and LEG, the walk to the road, are centimetres. POINT is the
node's point, or for coordinates the first of the segment's, and NONE where nothing was found."""

_WRONG_WAY_SLACK_CM = 25
"""Coordinates are rounded, so a shop's own must not land just past it on a one-way street."""


class Edges(NamedTuple):
    """All that placing a phantom on an edge reads. Each array costs a query time to hand over."""

    tail: Indexes
    """By arc of the routing graph where it has only zones, and otherwise of the roads."""
    weight: Integers
    length: Indexes
    shape_edge: Indexes
    shape_along: Indexes
    road_vertex: Indexes
    """Empty where there are no turns."""
    passage: Indexes
    """`Passages.after` for routes from phantoms, and `before` for those to them."""
    arrival: Indexes
    delay: Integers


def edges_of(network: Network, weight: Integers, delay: Integers, inbound: bool) -> Edges:
    shapes, turns = network.shapes, network.turns
    roads = weight, shapes.edge_length, shapes.edge, shapes.along
    if turns is None:
        return Edges(network.graph.tail, *roads, NO_INDEXES, NO_INDEXES, NO_INDEXES, delay)
    after, before, arrival = turns.passages
    tail = network.graph.tail if len(after) else turns.graph.tail
    return Edges(tail, *roads, turns.road_vertex, before if inbound else after, arrival, delay)


def empty_phantoms(count: int) -> Phantoms:
    return np.empty((count, COLUMNS), np.int64)


def open_sides(phantom: Integers) -> Integers:
    """List the sides of one phantom whose ends can be used."""
    return np.flatnonzero(phantom[VERTEX : VERTEX + 2] != NONE)


def vertex_phantoms(vertices: Integers) -> Phantoms:
    phantoms = np.zeros((len(vertices), COLUMNS), np.int64)
    phantoms[:, VERTEX] = phantoms[:, POINT] = vertices
    phantoms[:, VERTEX + 1] = phantoms[:, EDGE] = NONE
    return phantoms


@typed_once
@inner_kernel
def phantoms_of_nodes(
    nodes: NodeTable,
    edges: Edges,
    node_ids: Integers,
    inbound: bool,
    phantoms: Phantoms,
) -> None:
    """Find nodes by id. `inbound` weighs the way from the ends to the phantom instead."""
    vertex_count = len(nodes.node_id) - len(edges.shape_edge)
    # The look-ups miss the cache, and in a loop of their own the processor overlaps them.
    for row in range(len(node_ids)):
        phantoms[row, POINT] = find_point(nodes, node_ids[row])
    for row in range(len(node_ids)):
        shape = phantoms[row, POINT] - vertex_count
        _set_vertex(phantoms, row, phantoms[row, POINT])
        if shape >= 0:
            edge = edges.shape_edge[shape]
            phantoms[row, EDGE], phantoms[row, ALONG] = edge, edges.shape_along[shape]
            _set_ends(phantoms, row, edges, inbound, wide(0))
        _enter_turns(phantoms, row, edges, inbound)


@typed_once
@kernel
def phantoms_of_coordinates(
    segments: SegmentIndex,
    edges: Edges,
    lat: Floats,
    lon: Floats,
    radius_m: float,
    by_time: bool,
    inbound: bool,
    phantoms: Phantoms,
) -> None:
    """Snap points. Coordinates that are not on the globe find nothing."""
    vertex_count = len(segments.position) - len(edges.shape_edge)
    stack = np.empty(STACK_SHAPE)
    for row in range(len(lat)):
        phantoms[row, POINT] = NONE
        _set_vertex(phantoms, row, phantoms[row, POINT])
        if not (abs(lat[row]) <= 90 and abs(lon[row]) <= 180):
            continue
        segment, fraction, metres = snap(segments, lat[row], lon[row], radius_m, stack)
        if segment == NONE:
            continue
        edge = segments.owner[segment]
        length = edges.length[edge]
        a, b = segments.ends[segment, 0] - vertex_count, segments.ends[segment, 1] - vertex_count
        start = edges.shape_along[a] if a >= 0 else 0
        end = edges.shape_along[b] if b >= 0 else length
        phantoms[row, EDGE], phantoms[row, ALONG] = edge, start + np.rint(fraction * (end - start))
        phantoms[row, LEG], phantoms[row, POINT] = np.rint(metres * 100), segments.ends[segment, 0]
        _set_ends(phantoms, row, edges, inbound, wide(_WRONG_WAY_SLACK_CM))
        for side in range(2):
            phantoms[row, WEIGHT + side] += leg_weight(phantoms[row, LEG], by_time)
        _enter_turns(phantoms, row, edges, inbound)


@step
def _set_vertex(phantoms: Phantoms, row: int, vertex: int) -> None:
    phantoms[row, VERTEX], phantoms[row, VERTEX + 1], phantoms[row, EDGE] = vertex, NONE, NONE
    phantoms[row, WEIGHT] = phantoms[row, WEIGHT + 1] = phantoms[row, ALONG] = phantoms[
        row, LEG
    ] = 0


@step
def _set_ends(phantoms: Phantoms, row: int, edges: Edges, inbound: bool, slack: int) -> None:
    edge, along = phantoms[row, EDGE], phantoms[row, ALONG]
    tail, weight, length = edges.tail, edges.weight, wide(edges.length[edge])
    for side in range(2):
        leaving_end = 2 * edge + side
        arc = leaving_end if inbound else leaving_end ^ 1
        if weight[arc] == UNREACHABLE and (length - along if side else along) <= slack:
            arc ^= 1
        if weight[arc] == UNREACHABLE:
            phantoms[row, VERTEX + side] = NONE
        else:
            before = share(weight[arc], along, length)
            phantoms[row, VERTEX + side] = tail[leaving_end]
            phantoms[row, WEIGHT + side] = weight[arc] - before if side else before


@step
def _enter_turns(phantoms: Phantoms, row: int, edges: Edges, inbound: bool) -> None:
    """Replace the ends of a phantom with the vertices and weights that they have among turns."""
    if not len(edges.road_vertex):
        return
    edge, along = phantoms[row, EDGE], phantoms[row, ALONG]
    if edge != NONE and (along == 0 or along == edges.length[edge]):
        # A point at a junction is on no one road of it, so no turn or zone of that road binds it.
        side = int(along != 0)
        junction = edges.road_vertex[edges.tail[2 * edge + side]]
        phantoms[row, POINT] = phantoms[row, VERTEX] = junction
        phantoms[row, WEIGHT] = phantoms[row, WEIGHT + side]
        phantoms[row, VERTEX + 1] = phantoms[row, EDGE] = edge = NONE
    for side in range(2):
        vertex, arc = phantoms[row, VERTEX + side], 2 * edge + (side if inbound else 1 - side)
        if vertex == NONE:
            continue
        # A closed arc has an end only if the phantom is a hair's breadth from it.
        if edge == NONE or not len(edges.passage) or edges.weight[arc] == UNREACHABLE:
            phantoms[row, VERTEX + side] = edges.arrival[vertex] if inbound else vertex
        else:
            phantoms[row, VERTEX + side] = edges.passage[arc]
            phantoms[row, WEIGHT + side] += 0 if inbound else edges.delay[arc]
