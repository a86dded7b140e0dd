import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from oracle.ingest.roads.makeshifts import cut_makeshifts
from oracle.ingest.roads.tags import Standing
from oracle.network.map_data import NO_NODE_ID, plain_roads
from tests.drawn_map import DrawnMap
from tests.ingest.routes import cost, graph_of, read


def bypassed(**tags):
    drawn = DrawnMap("""
        a-h---b
        |     |
        c-----d
    """)
    return drawn.way("acdb", highway="residential").way("ahb", {"highway": "service"}, **tags)


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_a_winter_road_is_reached_but_is_no_short_cut(tmp_path, profile):
    drawn = bypassed(winter_road="yes")
    assert [cost(drawn, tmp_path, profile, trip) for trip in ("ah", "ha", "ab")] == [200, 200, 1000]


@pytest.mark.parametrize("highway", ["unclassified", "primary", "track", "service"])
def test_a_road_for_four_wheel_drive_is_no_short_cut_for_the_car_alone(tmp_path, highway):
    def trips(profile, value):
        drawn = bypassed(**{"highway": highway, "motorcar": "yes", "4wd_only": value})
        return [cost(drawn, tmp_path, profile, trip) for trip in ("ah", "ab")]

    assert trips("car", "yes") == [200, 1000]
    assert trips("bike", "yes") == trips("walk", "yes") == [200, 600]
    assert trips("car", "recommended") == trips("car", "no") == [200, 600]


def test_the_cut_is_where_both_contacts_are_equally_far(tmp_path):
    drawn = bypassed(winter_road="yes")
    data = read(drawn, tmp_path)
    ends = data.roads.lon[data.roads.node_id == NO_NODE_ID]
    assert ends.tolist() == pytest.approx([drawn.position("b")[1] / 2] * 2)
    assert data.left_out == {"short cuts over tracks, climbs and seasonal ways": 1}


def test_a_cut_one_way_drive_can_be_entered_and_left(tmp_path):
    drawn = bypassed(winter_road="yes", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ah", "ha", "ab")] == [200, 200, 1000]


def random_roads(seed):
    chance = random.Random(seed)
    count = chance.randint(4, 16)
    pairs = [chance.sample(range(count), 2) for _ in range(chance.randint(count, 2 * count))]
    one_way = chance.choice([0, 0.3, 0.7])
    lat, lon = np.array([[chance.randint(0, 4) / 1000 for _ in range(count)] for _ in "yx"])
    speeds = [
        chance.choice([(9, 0), (0, 9)]) if chance.random() < one_way else (9, 9) for _ in pairs
    ]
    ends, kmh = np.array(pairs, np.int32).T, np.array(speeds, float).T
    roads = plain_roads(np.arange(count), lat, lon, ends, kmh)
    return roads, np.array([chance.random() < 0.5 for _ in pairs])


def test_random_networks_stay_joined_and_keep_no_short_cut():
    cuts, compared = Counter(), 0
    for seed in range(400):
        roads, makeshift = random_roads(seed)
        cut, _ = cut_makeshifts(roads, (makeshift * Standing.MAKESHIFT).astype(np.int8), cuts)
        before, after = graph_of(roads), graph_of(cut)
        kept = list(nx.weakly_connected_components(after))
        for piece in nx.weakly_connected_components(before):
            assert any(piece <= other for other in kept), seed

        public = graph_of(roads.take(~makeshift))
        two_way = roads.forward_kmh.all() and roads.backward_kmh.all()
        if len(public) and (two_way or nx.is_strongly_connected(public)):
            lengths = dict(nx.all_pairs_dijkstra_path_length(after, weight="metres"))
            for start, expected in nx.all_pairs_dijkstra_path_length(public, weight="metres"):
                assert {end: lengths[start][end] for end in expected} == pytest.approx(expected)
            compared += 1
    assert cuts.total() > 400
    assert compared > 100
