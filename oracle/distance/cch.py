"""A customizable contraction hierarchy, or CCH (Dibbelt, Strasser and Wagner, 2016).

It adds shortcuts such that every shortest route climbs in rank and then descends. Which shortcuts
there are depends on the topology alone; customization then gives them the weights of a metric.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, firsts, indexes
from oracle.base.kernel import inner_kernel
from oracle.distance.order import neighbour_lists
from oracle.errors import BuildError
from oracle.network.graph import Graph
from oracle.network.metric import is_directed
from oracle.network.weights import UNREACHABLE, check_range, largest_part

MAX_DEPTH = 16_000
"""Labelling keeps the distances among a vertex's ancestors: 2 GB at this depth."""


class CCH(NamedTuple):
    """Vertices are numbered by rank here, in postorder of the elimination tree.

    The arcs of v are first_arc[v]:first_arc[v + 1], and lead to ancestors of v.
    """

    first_arc: Indexes
    head: Indexes
    weight: Integers
    """Row 0 is the weight up each arc. A directed network has a row 1, for the way down."""
    depth: Indexes
    subtree_size: Indexes


def contract(graph: Graph, arc_weight: Integers, dissection_rank: Indexes) -> tuple[CCH, Indexes]:
    """Give the hierarchy, and the rank in it of each vertex."""
    count = graph.vertex_count
    parent = _elimination_tree(graph, dissection_rank)[0]
    size, postorder, depth = (np.ones(count, np.int32) for _ in range(3))
    _number_in_postorder(parent, size, postorder, depth)
    if depth.max() > MAX_DEPTH:
        raise BuildError(
            f"the graph has no small separators, unlike a road network: its elimination tree is "
            f"{depth.max():,} deep, and the limit is {MAX_DEPTH:,}"
        )
    rank, by_rank = postorder[dissection_rank], np.argsort(postorder)
    parent, first_lower, lower = _elimination_tree(graph, rank)

    # The first pass counts each vertex's arcs, and the second writes them.
    arc_count = np.zeros(count, np.int32)
    _fill_in(parent, first_lower, lower, np.full(count, NONE, np.int32), arc_count, indexes([]))
    first_arc = firsts(arc_count)
    head = np.empty(first_arc[-1], np.int32)
    _fill_in(parent, first_lower, lower, np.full(count, NONE, np.int32), first_arc.copy(), head)

    weight = np.full((1 + is_directed(arc_weight), len(head)), UNREACHABLE)
    _customize(rank[graph.tail], arc_weight, first_arc, head, weight)
    check_range(largest_part(weight), "the longest route")
    return CCH(first_arc, head, weight, depth[by_rank], size[by_rank]), rank


def _elimination_tree(graph: Graph, rank: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    ends = rank[graph.tail].reshape(-1, 2)
    first_lower, lower = neighbour_lists(ends.max(1), ends.min(1), len(rank))
    parent = np.full(len(rank), NONE, np.int32)
    _find_parents(first_lower, lower, parent.copy(), parent)
    return parent, first_lower, lower


@inner_kernel
def _find_parents(first_lower: Indexes, lower: Indexes, skip: Indexes, parent: Indexes) -> None:
    for vertex in range(len(parent)):
        for index in range(first_lower[vertex], first_lower[vertex + 1]):
            below = lower[index]
            while below != NONE and below != vertex:
                above = skip[below]
                skip[below] = vertex
                if above == NONE:
                    parent[below] = vertex
                below = above


@inner_kernel
def _number_in_postorder(parent: Indexes, size: Indexes, number: Indexes, depth: Indexes) -> None:
    for vertex in range(len(parent)):
        if parent[vertex] != NONE:
            size[parent[vertex]] += size[vertex]
    # Top down, each vertex takes the last free block of its parent's. `number` holds the end of
    # the free room until all are placed, when it has sunk to the start of the vertex's block.
    free = len(parent)
    for vertex in range(len(parent) - 1, -1, -1):
        above = parent[vertex]
        if above == NONE:
            number[vertex], depth[vertex] = free - 1, 0
            free -= size[vertex]
        else:
            number[vertex], depth[vertex] = number[above] - 1, depth[above] + 1
            number[above] -= size[vertex]
    for vertex in range(len(parent)):
        number[vertex] += size[vertex] - 1


@inner_kernel
def _fill_in(
    parent: Indexes,
    first_lower: Indexes,
    lower: Indexes,
    seen: Indexes,
    next_arc: Indexes,
    head: Indexes,
) -> None:
    """A vertex gets an arc from all on the tree paths up from its lower neighbours."""
    for vertex in range(len(parent)):
        seen[vertex] = vertex
        for index in range(first_lower[vertex], first_lower[vertex + 1]):
            below = lower[index]
            while seen[below] != vertex:
                seen[below] = vertex
                if len(head):
                    head[next_arc[below]] = vertex
                next_arc[below] += 1
                below = parent[below]


@inner_kernel
def _customize(
    tail: Indexes, arc_weight: Integers, first_arc: Indexes, head: Indexes, weight: Integers
) -> None:
    rows = len(weight)
    for arc in range(len(tail)):
        start, end = tail[arc], tail[arc ^ 1]
        if start != end:
            shortcut = first_arc[min(start, end)]
            while head[shortcut] != max(start, end):
                shortcut += 1
            row = 0 if start < end else rows - 1
            weight[row, shortcut] = min(weight[row, shortcut], arc_weight[arc])
    for vertex in range(len(first_arc) - 1):
        for near in range(first_arc[vertex], first_arc[vertex + 1]):
            shortcut = first_arc[head[near]]
            for far in range(near + 1, first_arc[vertex + 1]):
                while head[shortcut] != head[far]:
                    shortcut += 1
                for row in range(rows):
                    through = weight[rows - 1 - row, near] + weight[row, far]
                    weight[row, shortcut] = min(weight[row, shortcut], through)
