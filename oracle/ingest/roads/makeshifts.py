"""Keeps tracks, climbs and seasonal ways as a way to the places on them, but not as a short cut.

They are unfit for travel, so a route should take as little of them as it can. Each of their points
belongs to the Voronoi cell of its nearest contact with a proper road. A cell has one contact, so no
route gains by entering it, and only the segments between two cells need cutting.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes, Integers
from oracle.base.globe import degrees_of, unit_vectors
from oracle.base.structures import join_pieces
from oracle.ingest.roads.connectivity import (
    Arcs,
    add_points,
    components,
    length_matrix,
    lengths_m,
)
from oracle.ingest.roads.tags import Standing
from oracle.network.map_data import NO_NODE_ID, Roads


def cut_makeshifts(
    roads: Roads, standing: NDArray[np.int8], left_out: Counter[str]
) -> tuple[Roads, NDArray[np.int8]]:
    """Cut through makeshifts, except where that would strand something."""
    makeshift = standing == Standing.MAKESHIFT
    segments, lead = np.flatnonzero(makeshift), np.zeros(len(standing))
    if not len(segments):
        return roads, standing
    links, cell = _links_between_cells(roads, segments, ~makeshift, lead)
    if not len(links):
        return roads, standing
    arcs, count = Arcs.of(roads), len(cell)
    cut, two_way = np.zeros((2, len(standing)), np.bool_)
    cut[links] = True
    # Makeshifts only join what nothing else does, so that they never close a loop.
    piece = components(arcs.take(~cut), count, "weak")
    cut[links] = ~join_pieces(count, *arcs.take(links).between(piece)[:2])[0]
    left_out["short cuts over tracks, climbs and seasonal ways"] += int(cut.sum())

    # Half of a one-way track could be entered or left, but not both, so it becomes two-way.
    tail, head, *_ = arcs.take(segments)
    whole_piece, piece = components(arcs, count), components(arcs.take(~cut & ~roads.ferry), count)
    cut_cells = np.append(cell[arcs.tail[cut]], cell[arcs.head[cut]])
    harmed = (whole_piece[tail] == whole_piece[head]) | np.isin(cell[tail], cut_cells)
    two_way[segments] = harmed & (piece[tail] != piece[head])
    two_way[links] = cut[links]
    forward, backward = roads.forward_kmh.copy(), roads.backward_kmh.copy()
    for speeds, opposite in ((forward, backward), (backward, forward)):
        closed = two_way & (speeds == 0)
        speeds[closed] = opposite[closed]
    roads, origin = _cut(roads._replace(forward_kmh=forward, backward_kmh=backward), cut, lead)
    return roads, standing[origin]


def _links_between_cells(
    roads: Roads, segments: NDArray[np.intp], better: Flags, lead: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """Give those of the segments that join two cells, shortest way first, and each point's cell.

    Writes to `lead` how much further each one's head is from a contact than its tail.
    """
    is_contact = np.zeros(len(roads.lat), np.bool_)
    is_contact[roads.tail[better]] = is_contact[roads.head[better]] = True
    tail, head, length = roads.tail[segments], roads.head[segments], lengths_m(roads, segments)
    depth, cell = _nearest_source(tail, head, length, is_contact)
    between = np.flatnonzero(cell[tail] != cell[head])
    tail, head, links = tail[between], head[between], segments[between]
    lead[links] = depth[head] - depth[tail]
    return links[np.argsort(depth[tail] + length[between] + depth[head], kind="stable")], cell


def _nearest_source(
    tail: Indexes, head: Indexes, length: NDArray[np.float64], is_source: Flags
) -> tuple[NDArray[np.float64], Indexes]:
    """Give each point's distance to its nearest source, and that source, negative for none."""
    from scipy.sparse import csgraph

    count = len(is_source)
    ends = np.append(tail, head)
    sources = np.unique(ends[is_source[ends]])
    if not len(sources):
        return np.full(count, np.inf), np.full(count, -1, np.int32)
    graph = length_matrix(tail, head, length, count)
    distance, _, source = csgraph.dijkstra(
        graph, directed=False, indices=sources, min_only=True, return_predecessors=True
    )
    return distance, source


def _cut(roads: Roads, cut: Flags, lead: NDArray[np.float64]) -> tuple[Roads, Integers]:
    """Turn segments into two dead ends each, which meet where both contacts are equally far.

    Also give the segment that each one of the result was.
    """
    segments = np.flatnonzero(cut)
    length = lengths_m(roads, segments)
    pieces = np.ones(len(cut), np.int8)
    pieces[segments] = np.where(length > 0, 2, 0)  # A gate has no length to share out.
    segments, length = segments[length > 0], length[length > 0]

    tail, head = roads.tail[segments], roads.head[segments]
    share = ((lead[segments] + length) / (2 * length)).clip(0, 1)[:, None]
    start, end = (unit_vectors(roads.lat[point], roads.lon[point]) for point in (tail, head))
    lat, lon = degrees_of(start + share * (end - start))
    unnamed = np.full(2 * len(segments), NO_NODE_ID)
    roads, dead_ends = add_points(roads, unnamed, lat.repeat(2), lon.repeat(2))
    origin = np.repeat(np.arange(len(cut)), pieces)
    roads = roads.take(origin)
    second = np.cumsum(pieces)[segments] - 1
    roads.head[second - 1], roads.tail[second] = dead_ends[0::2], dead_ends[1::2]
    return roads, origin
