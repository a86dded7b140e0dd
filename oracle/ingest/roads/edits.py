"""Small operations on the arrays of `Roads`."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import great_circle_m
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


def drop_unused_points(roads: Roads) -> Roads:
    """Keep only the points at the ends of segments, in their order."""
    used = np.zeros(len(roads.lat), np.bool_)
    used[roads.tail] = used[roads.head] = True
    index = np.cumsum(used, dtype=np.int32) - 1
    return roads._replace(
        node_id=roads.node_id[used],
        lat=roads.lat[used],
        lon=roads.lon[used],
        tail=index[roads.tail],
        head=index[roads.head],
    )
