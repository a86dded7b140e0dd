"""Which roads are poor places to snap to."""

import numpy as np
from numpy.typing import NDArray

from oracle.network.arrays import Integers
from oracle.network.roads import Roads
from oracle.network.segment_index import FRAGMENT, LAST_RESORT, ORDINARY

FRAGMENT_LIMIT_CM = 100_000


def segment_kinds(roads: Roads, length: Integers) -> NDArray[np.uint8]:
    """Mark the last resorts, and the segments that touch a fragment.

    A fragment is a strongly connected piece that is not the largest and has under 1 km of road.
    """
    # Only a build needs scipy, and a server starts sooner without it.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    forward, backward = roads.forward_kmh > 0, roads.backward_kmh > 0
    tails = np.concatenate([roads.tail[forward], roads.head[backward]])
    heads = np.concatenate([roads.head[forward], roads.tail[backward]])
    arcs = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(roads.lat),) * 2)
    piece_count, piece = connected_components(arcs, connection="strong")
    inside = piece[roads.tail] == piece[roads.head]
    road = np.bincount(piece[roads.tail[inside]], length[inside], piece_count)
    is_fragment = (road < FRAGMENT_LIMIT_CM) & (road < road.max(initial=0))
    touches = is_fragment[piece[roads.tail]] | is_fragment[piece[roads.head]]
    kinds = np.where(roads.last_resort, LAST_RESORT, np.where(touches, FRAGMENT, ORDINARY))
    return kinds.astype(np.uint8)
