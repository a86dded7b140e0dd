"""The fewest vertices that part two sets: a maximum flow in which each vertex carries one path.

A vertex has an entry and an exit, with room for one path between them. The flow is kept as the
vertex before each one on its path.
"""

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes
from oracle.base.kernel import inner_kernel, kernel

_START = -2
"""What comes before the first vertex of a path."""


@kernel
def smallest_cut(
    first: Indexes, neighbours: Indexes, sources: Indexes, is_sink: Flags
) -> tuple[Flags, int]:
    """Mark the cut, which may take sources and sinks too. Count the vertices on the source side."""
    count = len(first) - 1
    before = np.full(count, NONE, np.int32)
    search = np.empty((5, count), np.int32)
    while _add_paths(first, neighbours, sources, is_sink, before, search):
        pass
    # The last search found no sink. The cut is where it got in and not out.
    cut, source_side = np.empty(count, np.bool_), 0
    for vertex in range(count):
        entered, left = search[0, vertex] != NONE, search[1, vertex] != NONE
        cut[vertex] = entered and not left
        source_side += left
    return cut, source_side


@inner_kernel
def _add_paths(
    first: Indexes,
    neighbours: Indexes,
    sources: Indexes,
    is_sink: Flags,
    before: Indexes,
    search: Indexes,
) -> bool:
    """Grow a tree from every source at once. Trees share nothing, so each may add one path."""
    entered_from, left_through, root = search[0], search[1], search[2]
    queue, sink_of = search[3], search[4]
    for vertex in range(len(before)):
        entered_from[vertex] = left_through[vertex] = sink_of[vertex] = NONE
    done = size = 0
    for source in sources:
        entered_from[source] = _START
        # All sources are entered from the start, so a path never runs from one into another.
        if before[source] == NONE:
            left_through[source] = root[source] = queue[size] = source
            size += 1
    while done < size:
        vertex = queue[done]
        done += 1
        if sink_of[root[vertex]] != NONE:
            continue
        if is_sink[vertex]:
            sink_of[root[vertex]] = vertex
            continue
        # The step after the last neighbour goes back into the vertex itself, to take a path off it.
        for slot in range(first[vertex], first[vertex + 1] + 1):
            entry = neighbours[slot] if slot < first[vertex + 1] else vertex
            if entered_from[entry] != NONE:
                continue
            entered_from[entry] = vertex
            # Where a path runs already, the only way on is back along it.
            onward = entry if before[entry] == NONE else before[entry]
            if left_through[onward] == NONE:
                left_through[onward], root[onward], queue[size] = entry, root[vertex], onward
                size += 1
    added = False
    for source in sources:
        vertex = sink_of[source]
        while vertex >= 0:
            entry = left_through[vertex]
            vertex = entered_from[entry]
            before[entry] = NONE if vertex == entry else vertex
            added = True
    return added
