"""Operations on the arrays of `Roads`: measuring segments, adding points, connected components."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes, indexes, pair_keys
from oracle.base.globe import great_circle_m
from oracle.base.structures import join_pieces, strong_pieces
from oracle.network.map_data import Roads


def lengths_m(roads: Roads, segments: NDArray[np.intp]) -> NDArray[np.float64]:
    """Measure some of the segments."""
    tail, head = roads.tail[segments], roads.head[segments]
    return great_circle_m(roads.lat[tail], roads.lon[tail], roads.lat[head], roads.lon[head])


def add_points(
    roads: Roads, node_id: NDArray[np.int64], lat: NDArray[np.float64], lon: NDArray[np.float64]
) -> tuple[Roads, NDArray[np.int32]]:
    """Append points, and give their indices too."""
    grown = roads._replace(
        node_id=np.append(roads.node_id, node_id),
        lat=np.append(roads.lat, lat),
        lon=np.append(roads.lon, lon),
    )
    return grown, np.arange(len(roads.lat), len(grown.lat), dtype=np.int32)


class Arcs(NamedTuple):
    """Segments, and the directions in which each is open."""

    tail: Indexes
    head: Indexes
    forward: NDArray[np.bool_]
    backward: NDArray[np.bool_]

    @classmethod
    def of(cls, roads: Roads) -> "Arcs":
        return cls(roads.tail, roads.head, roads.forward_kmh > 0, roads.backward_kmh > 0)

    def take(self, rows: NDArray[Any]) -> "Arcs":
        return Arcs(self.tail[rows], self.head[rows], self.forward[rows], self.backward[rows])

    def open_ends(self) -> tuple[Indexes, Indexes]:
        """Give the tail and head of each open direction, the forward ones first."""
        tails = np.append(self.tail[self.forward], self.head[self.backward])
        return tails, np.append(self.head[self.forward], self.tail[self.backward])

    def between(self, piece: Indexes) -> "Arcs":
        """Replace each point with the piece that it lies in."""
        return self._replace(tail=piece[self.tail], head=piece[self.head])


def components(arcs: Arcs, count: int, connection: str = "strong") -> Indexes:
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


def same_piece(piece: Indexes, points: Indexes) -> NDArray[np.bool_]:
    """Mark all points that share a piece with one of these."""
    marked = np.zeros(len(piece), np.bool_)
    marked[piece[points]] = True
    return marked[piece]


def joined_to(roads: Roads, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the segments from which some road leads, in either direction, to a chosen one."""
    piece = join_pieces(len(roads.lat), roads.tail, roads.head)[1]
    return same_piece(piece, roads.tail[chosen])[roads.tail]


def length_matrix(tail: Indexes, head: Indexes, length: Floats, count: int) -> Any:
    """Make the matrix that scipy searches, with the shortest of parallel arcs."""
    from scipy.sparse import csr_array

    by_length = np.argsort(length, kind="stable")
    # SciPy would add up the lengths of parallel arcs.
    once = by_length[np.unique(pair_keys(tail, head)[by_length], return_index=True)[1]]
    # Never zero, so that no source is as near to another source as that is to itself.
    weight = np.maximum(length[once], 1e-6)
    return csr_array((weight, (tail[once], head[once])), shape=(count, count))
