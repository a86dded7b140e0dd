"""Nested dissection by inertial flow (Schild and Sommer, 2015).

We line the vertices up, and find the smallest cut between the ends of the line. The lines come from
hops to far-apart vertices, not from coordinates, which a graph may lack or give to many vertices
alike. Nothing is random, so a graph always gets the same order.
"""

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes
from oracle.base.kernel import inner_kernel, kernel

_CORNERS = 4
"""Each two of them give a line."""

_END_PERCENT = (40, 25, 33, 33, 25, 40)
"""For each line, the vertices at either end. Short ends find narrow cuts, long ones even cuts."""


@kernel
def flow_ranks(first: Indexes, neighbours: Indexes) -> Indexes:
    """Rank the vertices. A cell is a run of ranks: its pieces take the first, its cut the last."""
    count = len(first) - 1
    rank, by_rank = np.empty(count, np.int32), np.empty(count, np.int32)
    for vertex in range(count):
        rank[vertex] = by_rank[vertex] = vertex
    cells, connected = [(0, count)], False
    while cells:
        start, end = cells.pop()
        members = by_rank[start:end].copy()
        cell_first, cell_neighbours = _cell_graph(first, neighbours, members, rank, start)
        # Only the whole graph can be in several pieces, and then it needs no cut.
        cut = _best_cut(cell_first, cell_neighbours) if connected else np.zeros(count, np.bool_)
        connected = True
        hops, line = np.full(len(members), NONE, np.int32), np.empty(len(members), np.int32)
        low, high = 0, len(members)
        for vertex in range(len(members)):
            if cut[vertex]:
                high -= 1
                hops[vertex], line[high] = 0, vertex
        for vertex in range(len(members)):
            if hops[vertex] == NONE:
                size = _spread(cell_first, cell_neighbours, vertex, hops, line[low:])
                if size > 2:
                    cells.append((start + low, start + low + size))
                low += size
        for position in range(len(members)):
            member = members[line[position]]
            rank[member], by_rank[start + position] = start + position, member
    return rank


@kernel
def _cell_graph(
    first: Indexes, neighbours: Indexes, members: Indexes, rank: Indexes, start: int
) -> tuple[Indexes, Indexes]:
    """Copy the edges within a cell, with its vertices numbered from 0."""
    room = 0
    for member in members:
        room += first[member + 1] - first[member]
    cell_first, cell_neighbours = np.empty(len(members) + 1, np.int32), np.empty(room, np.int32)
    cell_first[0] = size = 0
    for vertex, member in enumerate(members):
        for slot in range(first[member], first[member + 1]):
            neighbour = rank[neighbours[slot]] - start
            if 0 <= neighbour < len(members):
                cell_neighbours[size] = neighbour
                size += 1
        cell_first[vertex + 1] = size
    return cell_first, cell_neighbours


@kernel
def _best_cut(first: Indexes, neighbours: Indexes) -> Flags:
    """Cut along each line, and keep the cut with the fewest vertices for the pairs it parts."""
    count = len(first) - 1
    hops = _hops_from_corners(first, neighbours)
    best, least, tried = np.zeros(count, np.bool_), np.inf, 0
    for corner in range(_CORNERS):
        for other in range(corner):
            line = _line_between(hops[corner], hops[other])
            end = max(1, count * _END_PERCENT[tried] // 100)
            tried += 1
            is_sink = np.zeros(count, np.bool_)
            for vertex in line[count - end :]:
                is_sink[vertex] = True
            cut, side = smallest_cut(first, neighbours, line[:end], is_sink)
            width = cut.sum()
            cost = width / ((side + 0.5) * (count - width - side + 0.5))
            if cost < least:
                best, least = cut, cost
    return best


@kernel
def _hops_from_corners(first: Indexes, neighbours: Indexes) -> Indexes:
    """Each corner is the vertex farthest from those before it."""
    count = len(first) - 1
    hops, queue = np.empty((_CORNERS, count), np.int32), np.empty(count, np.int32)
    nearest = np.full(count, count, np.int32)
    farthest = count - 1  # A cell is numbered outwards from one vertex, so this is on its rim.
    for corner in range(_CORNERS):
        hops[corner] = NONE
        _spread(first, neighbours, farthest, hops[corner], queue)
        farthest = 0
        for vertex in range(count):
            nearest[vertex] = min(nearest[vertex], hops[corner, vertex])
            if nearest[vertex] > nearest[farthest]:
                farthest = vertex
    return hops


@kernel
def _line_between(hops: Indexes, other_hops: Indexes) -> Indexes:
    """Sort the vertices by how much nearer they are to one corner than to the other."""
    count = len(hops)
    slot, line = np.zeros(2 * count + 1, np.int32), np.empty(count, np.int32)
    for vertex in range(count):
        slot[count + hops[vertex] - other_hops[vertex] + 1] += 1
    for key in range(2 * count):
        slot[key + 1] += slot[key]
    for vertex in range(count):
        key = count + hops[vertex] - other_hops[vertex]
        line[slot[key]] = vertex
        slot[key] += 1
    return line


@inner_kernel
def _spread(first: Indexes, neighbours: Indexes, origin: int, hops: Indexes, queue: Indexes) -> int:
    """Search breadth first through the vertices that have no hops yet, and count those found."""
    hops[origin], queue[0] = 0, origin
    done, size = 0, 1
    while done < size:
        vertex = queue[done]
        done += 1
        for slot in range(first[vertex], first[vertex + 1]):
            neighbour = neighbours[slot]
            if hops[neighbour] == NONE:
                hops[neighbour], queue[size] = hops[vertex] + 1, neighbour
                size += 1
    return size


_START = -2
"""What comes before the first vertex of a path."""


@kernel
def smallest_cut(
    first: Indexes, neighbours: Indexes, sources: Indexes, is_sink: Flags
) -> tuple[Flags, int]:
    """Mark the cut, which may take sources and sinks too. Count the vertices on the source side.

    It is a maximum flow in which each vertex has an entry and an exit, with room for one path
    between them. The flow is kept as the vertex before each one on its path.
    """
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
