"""The graph searches behind the rule for private roads. SciPy is loaded only when they run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import indexes
from oracle.base.structures import join_pieces, strong_pieces
from oracle.network.map_data import Roads

Points = NDArray[np.int32]


class Arcs(NamedTuple):
    """Segments, and the directions in which each is open."""

    tail: Points
    head: Points
    forward: NDArray[np.bool_]
    backward: NDArray[np.bool_]

    def take(self, rows: NDArray[Any]) -> "Arcs":
        return Arcs(self.tail[rows], self.head[rows], self.forward[rows], self.backward[rows])

    def between(self, piece: Points) -> "Arcs":
        """Replace each point with the piece that it lies in."""
        return self._replace(tail=piece[self.tail], head=piece[self.head])


def components(arcs: Arcs, count: int, connection: str = "strong") -> Points:
    """Give the connected piece of each of `count` points, by its least point."""
    both = (np.logical_or if connection == "weak" else np.logical_and)(arcs.forward, arcs.backward)
    piece = join_pieces(count, arcs.tail[both], arcs.head[both])[1]
    if connection == "weak":
        return piece
    # Two-way roads have joined most points already, so the slower search sees only what is left.
    arcs = arcs.take(np.flatnonzero(arcs.forward != arcs.backward)).between(piece)
    ends = np.where(arcs.forward, (arcs.tail, arcs.head), (arcs.head, arcs.tail))
    pieces, ends = np.unique(ends[:, arcs.tail != arcs.head].ravel(), return_inverse=True)
    if not len(pieces):
        return piece
    strong = strong_pieces(len(pieces), *indexes(ends.reshape(2, -1)))
    leader = np.arange(count, dtype=np.int32)
    leader[pieces] = pieces[np.unique(strong, return_index=True)[1]][strong]
    return leader[piece]


def same_piece(piece: Points, points: Points) -> NDArray[np.bool_]:
    """Mark all points that share a piece with one of these."""
    marked = np.zeros(len(piece), np.bool_)
    marked[piece[points]] = True
    return marked[piece]


def joined_to(roads: Roads, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the segments from which some road leads, in either direction, to a chosen one."""
    piece = join_pieces(len(roads.lat), roads.tail, roads.head)[1]
    return same_piece(piece, roads.tail[chosen])[roads.tail]


def nearest_source(
    tail: Points, head: Points, length: NDArray[np.float64], is_source: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], Points]:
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


def links_to_keep(network: Arcs, links: Arcs, whole_piece: Points) -> NDArray[np.bool_]:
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
