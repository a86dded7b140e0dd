"""Keeps private roads as a way to the places on them, but not as a short cut.

Each private point belongs to the Voronoi cell of its nearest contact with a public road. A cell has
one contact, so no route gains by entering it, and only the segments between two cells need cutting.
Makeshifts are then treated alike, with all other roads as their contacts. The lanes to the quays
and yards from which ferries leave are kept open.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Indexes
from oracle.base.globe import degrees_of, unit_vectors
from oracle.base.structures import join_pieces
from oracle.ingest.roads.connectivity import Arcs, add_points, components, lengths_m, same_piece
from oracle.ingest.roads.profiles import STREETS
from oracle.ingest.roads.tags import Standing
from oracle.ingest.store import Store, judged
from oracle.network.map_data import NO_NODE_ID, Roads

_REASONS = {
    Standing.PRIVATE: "short cuts over private roads",
    Standing.MAKESHIFT: "short cuts over tracks, climbs and seasonal ways",
}
_TOWN_M = 250
"""With this much street, the land at a ferry's end is a place of its own and no mere terminal."""
_YARD_SHARE = 0.1
"""What a service road or a path counts for, beside a street."""
_SAMPLE_STRIDE = 64


def close_short_cuts(
    roads: Roads, standing: NDArray[np.int8], terminal: Flags, left_out: Counter[str]
) -> Roads:
    """Cut through private roads, and then makeshifts, except where that would strand something.

    `terminal` marks the points that must stay joined to the land without the help of their ferry.
    """
    arcs = Arcs.of(roads)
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
                cut[chosen] = ~_links_to_keep(network, arcs.take(chosen), whole_piece)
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
    from scipy.sparse import csgraph, csr_array

    count = len(is_source)
    ends = np.append(tail, head)
    sources = np.unique(ends[is_source[ends]])
    if not len(sources):
        return np.full(count, np.inf), np.full(count, -1, np.int32)
    # SciPy would add up the lengths of parallel segments.
    _, once = np.unique(tail.astype(np.int64) * count + head, return_index=True)
    # Never zero, so that no source is as near to another source as that is to itself.
    weight = np.maximum(length[once], 1e-6)
    graph = csr_array((weight, (tail[once], head[once])), shape=(count, count))
    distance, _, source = csgraph.dijkstra(
        graph, directed=False, indices=sources, min_only=True, return_predecessors=True
    )
    return distance, source


def _links_to_keep(network: Arcs, links: Arcs, whole_piece: Indexes) -> Flags:
    """Choose the links, earlier ones first, that the network needs to be as connected as with all.

    `whole_piece` numbers the strongly connected pieces of the network with every link in it.
    """
    on_round_trip = whole_piece[links.tail] == whole_piece[links.head]
    piece = components(network, len(whole_piece))
    number = np.cumsum(piece == np.arange(len(piece)), dtype=np.int32) - 1
    piece, count = number[piece], number.item(-1) + 1
    network, links = network.between(piece), links.between(piece)
    network = network.take(np.flatnonzero(network.tail != network.head))

    keep = np.zeros(len(links.tail), np.bool_)
    for connection, eligible in (("strong", on_round_trip), ("weak", np.True_)):
        # A one-way link joins two pieces in one direction only, so more rounds may be needed.
        while True:
            columns = zip(network, links.take(keep), strict=True)
            piece = components(Arcs._make(map(np.concatenate, columns)), count, connection)
            joining = links.between(piece)
            rows = np.flatnonzero(eligible & ~keep & (joining.tail != joining.head))
            if not len(rows):
                break
            keep[rows] = join_pieces(count, joining.tail[rows], joining.head[rows])[0]
    return keep


def _cut(roads: Roads, cut: Flags, lead: NDArray[np.float64]) -> Roads:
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


def terminal_points(store: Store, roads: Roads, public: Flags) -> Flags:
    """Mark the ends of ferries, and the public roads around them, that are part of no town."""
    count = len(roads.lat)
    if not roads.ferry.any():
        return np.zeros(count, np.bool_)
    rows = np.flatnonzero(public & ~roads.ferry)
    land = Arcs.of(roads).take(rows)
    piece = components(land, count)
    is_street = judged(store, store.way_tag_set, lambda tags: tags.get("highway") in STREETS)
    owner = piece[land.tail]

    def is_town(counted: NDArray[np.intp]) -> Flags:
        counted = counted[owner[counted] == piece[land.head[counted]]]
        on_street = np.isin(roads.way[rows[counted]], store.way_id[is_street])
        metres = lengths_m(roads, rows[counted]) * np.where(on_street, 1, _YARD_SHARE)
        return np.bincount(owner[counted], metres, count) >= _TOWN_M

    # A few of its segments prove a large piece a town, so only small ones are measured in full.
    proven = is_town(np.arange(0, len(rows), _SAMPLE_STRIDE))
    in_town = (proven | is_town(np.flatnonzero(~proven[owner])))[piece]
    yard = components(land.take(~in_town[land.tail] & ~in_town[land.head]), count, "weak")
    ferries = roads.ferry & public
    return same_piece(yard, np.append(roads.tail[ferries], roads.head[ferries])) & ~in_town
