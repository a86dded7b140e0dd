"""Cut the ways that a profile may use into straight segments."""

from collections import Counter

import numpy as np

from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import MISSING, Store
from oracle.ingest.roads.access import Standing, node_access
from oracle.ingest.roads.barriers import split_at_barriers
from oracle.ingest.roads.delays import with_delays
from oracle.ingest.roads.edits import drop_unused_points
from oracle.ingest.roads.ferries import time_ferries, with_ferry_routes
from oracle.ingest.roads.makeshifts import leads_somewhere
from oracle.ingest.roads.private import close_short_cuts
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.squares.joining import cross_squares
from oracle.ingest.roads.tags import Travel, road_class, travel_on
from oracle.ingest.roads.terminals import terminal_points
from oracle.network.map_data import Roads, plain_roads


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
    del (
        starts,
        way,
        tail,
        head,
        tag_sets,
        kmh,
    )  # Each step copies the roads, and the last copy can go.
    if not rules.motorized:
        roads, standing = cross_squares(store, rules, roads, standing, left_out)
    joined = leads_somewhere(roads, standing == Standing.MAKESHIFT, left_out)
    roads, standing = roads.take(joined), standing[joined]
    passage = judged(store, nodes.tag_set, lambda tags: node_access(tags, rules), np.int8)
    roads, standing = split_at_barriers(roads, standing, passage)
    terminal = terminal_points(store, roads, standing == Standing.PUBLIC)
    roads = drop_unused_points(close_short_cuts(roads, standing, terminal, left_out))
    return with_delays(roads, store) if rules.waits else roads
