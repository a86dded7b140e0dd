"""Finds the lanes of fuel stations, which are mostly mapped as plain service roads."""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags
from oracle.ingest.osm import Tags
from oracle.ingest.roads.tags import Standing
from oracle.ingest.store import MISSING, Store, judged, rows_of
from oracle.network.map_data import Roads


def with_forecourts(store: Store, roads: Roads, standing: NDArray[np.int8]) -> NDArray[np.int8]:
    """Take for aisles the service roads within a station's outline, or through its node."""
    is_service = judged(store, store.way_tag_set, lambda tags: tags.get("highway") == "service")
    lanes = np.flatnonzero(
        is_service[rows_of(store.way_id, roads.way)] & (standing < Standing.AISLE)
    )
    ends = np.stack([roads.tail[lanes], roads.head[lanes]], 1)
    at_pump = judged(store, store.nodes.tag_set[ends], _sells_fuel).any(1)
    standing = standing.copy()
    standing[lanes[at_pump | _in_stations(store, ends)]] = Standing.AISLE
    return standing


def _sells_fuel(tags: Tags) -> bool:
    return tags.get("amenity") == "fuel"


def _in_stations(store: Store, ends: NDArray[np.int32]) -> Flags:
    """Mark the segments, given as rows of two nodes, that pass through a station's outline."""
    import shapely

    def positions(nodes: NDArray[np.int32]) -> NDArray[np.float64]:
        return np.stack([store.nodes.lon[nodes], store.nodes.lat[nodes]], -1)

    ways = np.flatnonzero(judged(store, store.way_tag_set, _sells_fuel))
    rings = map(store.nodes_of, ways.tolist())
    closed = [r for r in rings if len(r) > 3 and r[0] == r[-1] and MISSING not in r]
    inside = np.zeros(len(ends), np.bool_)
    if closed and len(ends):
        stations = shapely.make_valid([shapely.Polygon(positions(ring)) for ring in closed])
        lines = np.asarray(shapely.linestrings(positions(ends)))
        line, station = shapely.STRtree(stations).query(lines, "intersects")
        # A lane along the outline, or one that only ends at it, is no part of the station.
        inside[line[~shapely.touches(lines[line], stations[station])]] = True
    return inside
