"""Part the roads that meet at a barrier, so that each still leads right up to it."""

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.roads.access import Access, Standing
from oracle.ingest.roads.edits import add_points
from oracle.network.map_data import NO_WAY_ID, Roads


def split_at_barriers(
    roads: Roads, standing: NDArray[np.int8], passage: NDArray[np.int8]
) -> tuple[Roads, NDArray[np.int8]]:
    """Give every segment at a barrier its own copy of that point, and tell the `Standing` of each.

    `passage` holds the `Access` through each node. The sides of a private gate are joined again
    by private segments of no length, which makes the gate subject to the rule for private roads.
    """
    ends = np.column_stack([roads.tail, roads.head]).ravel()
    passage = np.pad(passage, (0, len(roads.lat) - len(passage)), constant_values=Access.OPEN)
    at_barrier = np.flatnonzero(passage[ends] != Access.OPEN)
    # The first segment at each barrier keeps the point itself.
    moved = np.delete(at_barrier, np.unique(ends[at_barrier], return_index=True)[1])
    if not len(moved):
        return roads, standing
    points = ends[moved]
    roads, copies = add_points(roads, roads.node_id[points], roads.lat[points], roads.lon[points])
    ends[moved] = copies
    roads = roads._replace(tail=ends[0::2], head=ends[1::2])

    gate = passage[points] == Access.PRIVATE
    count = len(roads.tail)
    roads = roads.take(np.append(np.arange(count), moved[gate] // 2))
    roads.tail[count:], roads.head[count:] = points[gate], copies[gate]
    roads.way[count:] = NO_WAY_ID
    kmh = np.maximum(roads.forward_kmh[count:], roads.backward_kmh[count:])
    roads.forward_kmh[count:] = roads.backward_kmh[count:] = kmh
    return roads, np.append(standing, standing[moved[gate] // 2].clip(min=Standing.PRIVATE.value))
