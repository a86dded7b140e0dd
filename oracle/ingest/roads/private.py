"""Keep private roads as a way to the places on them, but not as a short cut.

Each private point belongs to the cell of its nearest contact with a public road. A cell has one
contact, so no route gains by entering it, and only the segments between two cells need cutting.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import degrees_of, unit_vectors
from oracle.ingest.roads.connectivity import Arcs, components, links_to_keep, nearest_source
from oracle.ingest.roads.edits import add_points, lengths_m
from oracle.network.roads import NO_NODE_ID, Roads

Mask = NDArray[np.bool_]


def close_short_cuts(roads: Roads, private: Mask, left_out: Counter[str]) -> Roads:
    """Cut through private roads midway, except where that would strand a part of the network."""
    segments = np.flatnonzero(private)
    if not len(segments):
        return roads
    count = len(roads.lat)
    public = np.zeros(count, np.bool_)
    public[roads.tail[~private]] = public[roads.head[~private]] = True
    tail, head, length = roads.tail[segments], roads.head[segments], lengths_m(roads, segments)
    depth, cell = nearest_source(tail, head, length, public)

    between = np.flatnonzero(cell[tail] != cell[head])
    if not len(between):
        return roads
    through_m = (depth[tail] + length + depth[head])[between]
    between = between[np.argsort(through_m, kind="stable")]
    cut = np.zeros(len(private), np.bool_)
    cut[segments[between]] = True

    arcs = Arcs(roads.tail, roads.head, roads.forward_kmh > 0, roads.backward_kmh > 0)
    uncut_piece = components(arcs, count)
    inner = private & ~cut
    relaxed = arcs._replace(forward=arcs.forward | inner, backward=arcs.backward | inner)
    links = segments[between]
    cut[links] = ~links_to_keep(relaxed.take(~cut), arcs.take(links), uncut_piece)

    # Half of a one-way drive could be entered or left, but not both, so it becomes two-way.
    piece = components(arcs.take(~cut), count)
    cut_cells = np.append(cell[roads.tail[cut]], cell[roads.head[cut]])
    harmed = (uncut_piece[tail] == uncut_piece[head]) | np.isin(cell[tail], cut_cells)
    two_way = segments[cut[segments] | (harmed & (piece[tail] != piece[head]) & inner[segments])]
    forward, backward = roads.forward_kmh.copy(), roads.backward_kmh.copy()
    for speeds, opposite in ((forward, backward), (backward, forward)):
        closed = two_way[speeds[two_way] == 0]
        speeds[closed] = opposite[closed]

    left_out["short cuts over private roads"] += int(cut.sum())
    return _cut(roads._replace(forward_kmh=forward, backward_kmh=backward), cut, depth)


def _cut(roads: Roads, cut: Mask, depth: NDArray[np.float64]) -> Roads:
    """Turn segments into two dead ends each, which meet where both contacts are equally far."""
    segments = np.flatnonzero(cut)
    length = lengths_m(roads, segments)
    pieces = np.ones(len(cut), np.int8)
    pieces[segments] = np.where(length > 0, 2, 0)  # A gate has no length to share out.
    segments, length = segments[length > 0], length[length > 0]

    tail, head = roads.tail[segments], roads.head[segments]
    share = ((depth[head] - depth[tail] + length) / (2 * length)).clip(0, 1)[:, None]
    start, end = (unit_vectors(roads.lat[point], roads.lon[point]) for point in (tail, head))
    lat, lon = degrees_of(start + share * (end - start))
    unnamed = np.full(2 * len(segments), NO_NODE_ID)
    roads, dead_ends = add_points(roads, unnamed, lat.repeat(2), lon.repeat(2))
    roads = roads.take(np.repeat(np.arange(len(cut)), pieces))
    second = np.cumsum(pieces)[segments] - 1
    roads.head[second - 1], roads.tail[second] = dead_ends[0::2], dead_ends[1::2]
    return roads
