"""Which edges of a drawing cross, and which to lift out so that none do."""

import heapq

import numpy as np
import shapely

from oracle.base.arrays import Flags, Floats, Indexes, grouped, indexes
from oracle.errors import NotPlanarError
from oracle.network.graph import line_segments

_NUDGE = 1e-9
"""As a share of the drawing's size."""

_SEGMENTS_PER_SLICE = 2_000
_MOST_CROSSINGS = 5_000_000


def in_general_position(drawing: Floats) -> Floats:
    """Nudge every point, so that overlaps and touches become crossings or gaps."""
    corner = drawing.min(0)
    size = float((drawing - corner).max()) or 1.0
    nudges = np.random.PCG64(0).random_raw(drawing.size).reshape(drawing.shape) / 2.0**64
    return (drawing - corner) / size + nudges * _NUDGE


def crossing_pairs(drawing: Floats, first: Indexes, points: Indexes) -> Indexes:
    """Give a row for each two lines that cross. Line i runs along points[first[i]:first[i + 1]]."""
    tail, head, line = line_segments(first, points)
    ends = np.stack([tail, head], 1)
    segments = np.asarray(shapely.linestrings(drawing[ends]))
    tree = shapely.STRtree(segments)
    found, count = [np.empty((0, 2), np.int64)], 0
    for start in range(0, len(segments), _SEGMENTS_PER_SLICE):
        a, b = tree.query(segments[start : start + _SEGMENTS_PER_SLICE])
        a += start
        # A line that crosses itself can be straightened without touching any other.
        apart = (line[a] < line[b]) & (ends[a, :, None] != ends[b, None, :]).all((1, 2))
        a, b = a[apart], b[apart]
        crossing = shapely.intersects(segments[a], segments[b])
        found.append(np.stack([line[a[crossing]], line[b[crossing]]], 1))
        count += len(found[-1])
        if count > _MOST_CROSSINGS:
            raise NotPlanarError(f"its edges cross more than {_MOST_CROSSINGS:,} times as drawn")
    return indexes(np.unique(np.concatenate(found), axis=0))


def edges_to_lift(edge_count: int, pairs: Indexes) -> Flags:
    """Lift the edge with the most crossings until none is left."""
    first, order = grouped(pairs.ravel(), edge_count)
    crossed, remaining = pairs.ravel()[order ^ 1], np.diff(first)
    queue = [(-int(remaining[edge]), edge) for edge in np.flatnonzero(remaining).tolist()]
    heapq.heapify(queue)
    lifted = np.zeros(edge_count, np.bool_)
    while queue:
        listed, edge = heapq.heappop(queue)
        if -listed == remaining[edge]:
            lifted[edge] = True
            remaining[crossed[first[edge] : first[edge + 1]]] -= 1
        elif remaining[edge] > 0:
            heapq.heappush(queue, (-int(remaining[edge]), edge))
    return lifted
