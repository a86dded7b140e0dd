"""Cuts the ways that a profile may use into straight segments, with ferries and barriers."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.roads.connectivity import add_points, joined_to
from oracle.ingest.roads.delays import with_delays
from oracle.ingest.roads.ferries import time_ferries, with_boarding, with_ferry_routes
from oracle.ingest.roads.forecourts import with_forecourts
from oracle.ingest.roads.makeshifts import cut_makeshifts
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.square_paths import cross_squares
from oracle.ingest.roads.tags import Access, Standing, Travel, node_access, road_class, travel_on
from oracle.ingest.roads.terminals import open_terminals
from oracle.ingest.roads.zones import with_zones
from oracle.ingest.store import MISSING, Store, judged
from oracle.network.map_data import NO_WAY_ID, Roads, plain_roads


def find_roads(store: Store, rules: Rules, left_out: Counter[str]) -> Roads:
    """Give the segments way by way, with squares, barriers and private roads dealt with."""
    way_tag_set, crossing = with_ferry_routes(store)
    travels = [Travel()] * len(store.tags)
    way_count = np.bincount(way_tag_set)
    for tag_set in np.flatnonzero(way_count).tolist():
        travel = travels[tag_set] = travel_on(store.tags[tag_set], rules)
        if road_class(store.tags[tag_set]) and not (travel.forward_kmh or travel.backward_kmh):
            left_out["ways that this profile may not use"] += int(way_count[tag_set])
    forward, backward, rank, last_resort, ferry, duration, aloof, tunnel = np.array(
        travels, float
    ).T

    way = np.repeat(np.arange(len(store.way_id), dtype=np.int32), np.diff(store.first_node))
    usable = (forward + backward > 0)[way_tag_set]
    starts = np.flatnonzero((way[:-1] == way[1:]) & usable[way[1:]])
    way, tail, head = way[starts], store.way_nodes[starts], store.way_nodes[starts + 1]
    gap = (tail == MISSING) | (head == MISSING)
    left_out["road segments with a missing node"] += int(gap.sum())
    way_duration = duration[way_tag_set]
    # It is the time for the whole crossing, of which a part is unknown.
    way_duration[np.isin(crossing, crossing[way[gap]])] = 0
    kept = ~gap & (tail != head)
    way, tail, head = way[kept], tail[kept], head[kept]

    tag_sets = way_tag_set[way]
    nodes, kmh = store.nodes, (forward[tag_sets], backward[tag_sets])
    roads = plain_roads(nodes.id, nodes.lat, nodes.lon, (tail, head), kmh)._replace(
        aloof=(aloof > 0)[tag_sets],
        tunnel=(tunnel > 0)[tag_sets],
        last_resort=(last_resort > 0)[tag_sets],
        ferry=(ferry > 0)[tag_sets],
        way=store.way_id[way],
    )
    time_ferries(roads, crossing[way], way_duration)
    standing = rank.astype(np.int8)[tag_sets]
    # Each step below copies the roads, so these would only hold memory.
    del starts, way, tail, head, tag_sets, kmh
    if rules.motorized:
        standing = with_forecourts(store, roads, standing)
    else:
        roads, standing = cross_squares(store, rules, roads, standing, left_out)
    joined = _leads_somewhere(roads, standing == Standing.MAKESHIFT, left_out)
    roads, standing = roads.take(joined), standing[joined]
    passage = judged(store, nodes.tag_set, lambda tags: node_access(tags, rules), np.int8)
    roads, standing = _split_at_barriers(roads, standing, passage)
    roads, standing = cut_makeshifts(roads, open_terminals(store, roads, standing), left_out)
    roads = _drop_unused_points(with_zones(roads, standing))
    return with_boarding(with_delays(roads, store) if rules.waits else roads, store)


def _leads_somewhere(
    roads: Roads, makeshift: NDArray[np.bool_], left_out: Counter[str]
) -> NDArray[np.bool_]:
    """Choose all segments but the makeshifts that meet no other road, and would strand a point."""
    if makeshift.all() or not makeshift.any():
        return np.ones_like(makeshift)
    joined = joined_to(roads, ~makeshift)
    reason = "tracks, climbs and seasonal ways that meet no other road"
    left_out[reason] += len(np.unique(roads.way[~joined]))
    return joined


def _split_at_barriers(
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


def _drop_unused_points(roads: Roads) -> Roads:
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
