"""Which roads are poor places to snap to."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Integers
from oracle.base.pieces import strong_pieces
from oracle.network.roads import Roads
from oracle.network.segment_index import FRAGMENT, LAST_RESORT, ORDINARY

FRAGMENT_LIMIT_CM = 100_000


def segment_kinds(roads: Roads, length: Integers) -> NDArray[np.uint8]:
    """Mark the last resorts, and the segments that touch a fragment.

    A fragment is a strongly connected piece that is not the largest and has under 1 km of road.
    """
    forward, backward = roads.forward_kmh > 0, roads.backward_kmh > 0
    tails = np.concatenate([roads.tail[forward], roads.head[backward]])
    heads = np.concatenate([roads.head[forward], roads.tail[backward]])
    piece = strong_pieces(len(roads.lat), tails, heads)
    inside = piece[roads.tail] == piece[roads.head]
    road = np.bincount(piece[roads.tail[inside]], length[inside], len(piece))
    is_fragment = (road < FRAGMENT_LIMIT_CM) & (road < road.max(initial=0))
    touches = is_fragment[piece[roads.tail]] | is_fragment[piece[roads.head]]
    kinds = np.where(roads.last_resort, LAST_RESORT, np.where(touches, FRAGMENT, ORDINARY))
    return kinds.astype(np.uint8)
