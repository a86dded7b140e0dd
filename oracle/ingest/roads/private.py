"""Keep private roads as a way to the places on them, but not as a short cut.

Each private point belongs to the cell of its nearest contact with a public road. A cell has one
contact, so no route gains by entering it, and only the segments between two cells need cutting.
Makeshifts are then treated alike, with all other roads as their contacts.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import degrees_of, unit_vectors
from oracle.base.structures import join_pieces
from oracle.ingest.roads.access import Standing
from oracle.ingest.roads.connectivity import Arcs, components, links_to_keep, nearest_source
from oracle.ingest.roads.edits import add_points, lengths_m
from oracle.network.map_data import NO_NODE_ID, Roads

Mask = NDArray[np.bool_]

_REASONS = {
    Standing.PRIVATE: "short cuts over private roads",
    Standing.MAKESHIFT: "short cuts over tracks, climbs and seasonal ways",
}


def close_short_cuts(
    roads: Roads, standing: NDArray[np.int8], terminal: Mask, left_out: Counter[str]
) -> Roads:
    """Cut through private roads, and then makeshifts, except where that would strand something.

    `terminal` marks the points that must stay joined to the land without the help of their ferry.
    """
    arcs = Arcs(roads.tail, roads.head, roads.forward_kmh > 0, roads.backward_kmh > 0)
    proper = standing != Standing.MAKESHIFT
    cut, two_way = np.zeros((2, len(standing)), np.bool_)
    lead = np.zeros(len(standing))
    for lesser, reason in _REASONS.items():
        segments = np.flatnonzero(standing == lesser)
        if not len(segments):
            continue
        links, cell = _links_between_cells(roads, segments, standing < lesser, lead)
        if not len(links):
            continue
        cut[links] = True
        # Makeshifts only join what nothing else does, so that they never close a loop.
        if lesser is Standing.MAKESHIFT:
            piece = components(arcs.take(~cut), len(cell), "weak")
            cut[links] = ~join_pieces(len(cell), *arcs.take(links).between(piece)[:2])[0]
            whole_piece = components(arcs, len(cell))
        else:
            whole_piece = components(arcs.take(proper), len(cell))
            inner = (standing == lesser) & ~cut
            relaxed = arcs._replace(forward=arcs.forward | inner, backward=arcs.backward | inner)
            lanes = links[terminal[cell[arcs.tail[links]]] | terminal[cell[arcs.head[links]]]]
            for chosen, usable in ((lanes, proper & ~roads.ferry), (links, proper)):
                chosen = chosen[cut[chosen]]
                network = relaxed.take(usable & ~cut)
                cut[chosen] = ~links_to_keep(network, arcs.take(chosen), whole_piece)
        left_out[reason] += int(cut[links].sum())

        # Half of a one-way drive could be entered or left, but not both, so it becomes two-way.
        severed, (tail, head, *_) = links[cut[links]], arcs.take(segments)
        piece = components(arcs.take((standing <= lesser) & ~cut & ~roads.ferry), len(cell))
        cut_cells = np.append(cell[arcs.tail[severed]], cell[arcs.head[severed]])
        harmed = (whole_piece[tail] == whole_piece[head]) | np.isin(cell[tail], cut_cells)
        two_way[segments] = harmed & (piece[tail] != piece[head])
        two_way[links] = cut[links]

    forward, backward = roads.forward_kmh.copy(), roads.backward_kmh.copy()
    for speeds, opposite in ((forward, backward), (backward, forward)):
        closed = two_way & (speeds == 0)
        speeds[closed] = opposite[closed]
    return _cut(roads._replace(forward_kmh=forward, backward_kmh=backward), cut, lead)


def _links_between_cells(
    roads: Roads, segments: NDArray[np.intp], better: Mask, lead: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """Give those of the segments that join two cells, shortest way first, and each point's cell.

    Writes to `lead` how much further each one's head is from a contact than its tail.
    """
    is_contact = np.zeros(len(roads.lat), np.bool_)
    is_contact[roads.tail[better]] = is_contact[roads.head[better]] = True
    tail, head, length = roads.tail[segments], roads.head[segments], lengths_m(roads, segments)
    depth, cell = nearest_source(tail, head, length, is_contact)
    between = np.flatnonzero(cell[tail] != cell[head])
    tail, head, links = tail[between], head[between], segments[between]
    lead[links] = depth[head] - depth[tail]
    return links[np.argsort(depth[tail] + length[between] + depth[head], kind="stable")], cell


def _cut(roads: Roads, cut: Mask, lead: NDArray[np.float64]) -> Roads:
    """Turn segments into two dead ends each, which meet where both contacts are equally far."""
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
    roads = roads.take(np.repeat(np.arange(len(cut)), pieces))
    second = np.cumsum(pieces)[segments] - 1
    roads.head[second - 1], roads.tail[second] = dead_ends[0::2], dead_ends[1::2]
    return roads
