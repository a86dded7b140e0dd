"""Building hub labels from a hierarchy, with every entry an exact distance."""

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, firsts, frozen, indexes
from oracle.base.kernel import inner_kernel
from oracle.distance.contraction import Hierarchy
from oracle.distance.hub_labels import HubLabels
from oracle.distance.sweep import UpwardArcs, upward_arcs
from oracle.network.weights import UNREACHABLE, check_range, largest_part


def label_hubs(
    hierarchy: Hierarchy, rank: Indexes, cell_size: int
) -> tuple[list[HubLabels], list[UpwardArcs]]:
    """Give the labels for routes out of vertices and, in a directed network, those for routes in.

    The core is every vertex with at least `cell_size` vertices at or below it. Labelling also
    finds the arcs that a sweep needs.
    """
    count, rows = len(rank), len(hierarchy.weight)
    in_core = hierarchy.subtree_size >= cell_size
    depth_count = int(hierarchy.depth.max()) + 1
    among_ancestors = np.zeros((rows, depth_count, depth_count), np.int64)
    span = np.zeros((rows, count + 1, 2), np.int64)
    hub, weight = np.empty(16 * count, np.int32), np.empty(16 * count, np.int64)
    best, touched = np.full(count, UNREACHABLE), np.empty(count, np.int32)
    is_exact = np.zeros(hierarchy.weight.shape, np.bool_)
    vertex, used = count - 1, 0
    while vertex >= 0:
        room = used + max(used, 2 * rows * depth_count)
        if room > len(hub):
            hub.resize(room, refcheck=False)
            weight.resize(room, refcheck=False)
        vertex, used = _label_top_down(
            hierarchy,
            in_core,
            vertex,
            used,
            among_ancestors,
            best,
            touched,
            span,
            hub,
            weight,
            is_exact,
        )
    by_hub = np.argsort(~in_core, kind="stable")
    hub_number = indexes(np.argsort(by_hub))
    core_count = int(in_core.sum())
    return (
        [_arranged(span[row], hub, weight, in_core, hub_number, rank) for row in range(rows)],
        [upward_arcs(hierarchy, r, is_exact[r], hub_number, rank, core_count) for r in range(rows)],
    )


def _arranged(
    span: Integers,
    hub: Indexes,
    weight: Integers,
    in_core: Flags,
    hub_number: Indexes,
    rank: Indexes,
) -> HubLabels:
    core = np.flatnonzero(in_core)
    spans = np.concatenate([span[core], span[rank]])
    # A core vertex's short label is the vertex alone, which its full label starts with.
    short_in_core = len(core) + np.flatnonzero(in_core[rank])
    spans[short_in_core, 1] = spans[short_in_core, 0] + 1
    first = firsts(spans[:, 1] - spans[:, 0])
    labels = HubLabels(
        first, np.empty(first[-1], np.int32), np.empty(first[-1], np.int64), len(core)
    )
    _copy_spans(spans, hub, weight, hub_number, labels)
    full, short = np.split(labels.weight, [first[len(core)]])
    check_range(largest_part(full) + largest_part(short), "the longest route")
    return frozen(labels)


@inner_kernel
def _copy_spans(
    spans: Integers, hub: Indexes, weight: Integers, hub_number: Indexes, labels: HubLabels
) -> None:
    at = 0
    for label in range(len(spans)):
        for entry in range(spans[label, 0], spans[label, 1]):
            labels.hub[at], labels.weight[at] = hub_number[hub[entry]], weight[entry]
            at += 1


@inner_kernel
def _label_top_down(
    hierarchy: Hierarchy,
    in_core: Flags,
    vertex: int,
    used: int,
    among_ancestors: Integers,
    best: Integers,
    touched: Indexes,
    span: Integers,
    hub: Indexes,
    weight: Integers,
    is_exact: Flags,
) -> tuple[int, int]:
    """Label from `vertex` down until the room runs out. Give the next vertex and the room used.

    A vertex inherits the hubs of the heads of its arcs, and keeps those that it reaches by a
    shortest route that way.
    """
    rows, depth_count = len(among_ancestors), among_ancestors.shape[1]
    while vertex >= 0 and used + rows * depth_count <= len(hub):
        _measure_ancestors(hierarchy, vertex, among_ancestors)
        for row in range(rows):
            exact = among_ancestors[row, hierarchy.depth[vertex]]
            count = 0
            for arc in range(hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]):
                head, climbed = hierarchy.head[arc], hierarchy.weight[row, arc]
                if climbed == UNREACHABLE or climbed > exact[hierarchy.depth[head]]:
                    continue
                is_exact[row, arc] = True
                start, end = span[row, head, 0], span[row, head, 1]
                if in_core[head] and not in_core[vertex]:
                    end = start + 1
                for entry in range(start, end):
                    above, total = hub[entry], climbed + weight[entry]
                    if total == exact[hierarchy.depth[above]] and best[above] == UNREACHABLE:
                        best[above], touched[count] = total, above
                        count += 1
            span[row, vertex, 0], span[row, vertex, 1] = used, used + count + 1
            hub[used], weight[used] = vertex, 0
            for index in range(count):
                above, at = touched[index], used + index + 1
                while weight[at - 1] > best[above]:
                    hub[at], weight[at] = hub[at - 1], weight[at - 1]
                    at -= 1
                hub[at], weight[at], best[above] = above, best[above], UNREACHABLE
            used += count + 1
        vertex -= 1
    return vertex, used


@inner_kernel
def _measure_ancestors(hierarchy: Hierarchy, vertex: int, among_ancestors: Integers) -> None:
    """Add a vertex to the table of distances, by depth, among the vertices above it.

    Postorder, reversed, visits a subtree at a stretch, so one table serves for every vertex.
    """
    rows, depth = len(among_ancestors), hierarchy.depth[vertex]
    for row in range(rows):
        own = among_ancestors[row, depth]
        for ancestor in range(depth):
            own[ancestor] = UNREACHABLE
        own[depth] = 0
        for arc in range(hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]):
            climbed = hierarchy.weight[row, arc]
            head_depth = hierarchy.depth[hierarchy.head[arc]]
            if climbed < own[head_depth]:
                onward = among_ancestors[row, head_depth]
                for ancestor in range(depth):
                    own[ancestor] = min(own[ancestor], climbed + onward[ancestor])
    if hierarchy.subtree_size[vertex] > 1:
        for row in range(rows):
            for ancestor in range(depth):
                back = among_ancestors[rows - 1 - row, depth, ancestor]
                among_ancestors[row, ancestor, depth] = back
