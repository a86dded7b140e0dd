import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from oracle.ingest.roads.private import close_short_cuts
from oracle.network.map_data import NO_NODE_ID, plain_roads
from tests.drawn_map import DrawnMap
from tests.ingest.routes import cost, graph_of, read


def bypassed(**tags):
    drawn = DrawnMap("""
        a-h---b
        |     |
        c-----d
    """)
    return drawn.way("acdb", highway="residential").way("ahb", highway="service", **tags)


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
@pytest.mark.parametrize("access", ["private", "destination"])
def test_a_private_drive_is_reached_but_is_no_short_cut(tmp_path, profile, access):
    drawn = bypassed(access=access)
    assert [cost(drawn, tmp_path, profile, trip) for trip in ("ah", "ha", "ab")] == [200, 200, 1000]


def test_the_cut_is_where_both_contacts_are_equally_far(tmp_path):
    drawn = bypassed(access="private")
    data = read(drawn, tmp_path)
    ends = data.roads.lon[data.roads.node_id == NO_NODE_ID]
    assert ends.tolist() == pytest.approx([drawn.position("b")[1] / 2] * 2)
    assert data.left_out == {"short cuts over private roads": 1}


def test_a_cut_one_way_drive_can_be_entered_and_left(tmp_path):
    drawn = bypassed(access="private", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ah", "ha", "ab")] == [200, 200, 1000]


def test_a_one_way_loop_from_one_contact_keeps_its_direction(tmp_path):
    drawn = DrawnMap("z-a-b\n  d-c").way("za", highway="service")
    drawn.way("abcda", highway="service", access="private", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ad", "da")] == [500, 100]


def test_a_street_behind_a_private_gate_is_reached(tmp_path):
    drawn = DrawnMap("a-g-b").way("agb", highway="service")
    drawn.node("g", barrier="gate", access="private")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ab", "ba")] == [400, 400]


def test_an_enclave_keeps_its_way_in_and_its_way_out(tmp_path):
    drawn = DrawnMap("a---b\nc---d").way("ab", highway="service").way("cd", highway="service")
    for letters in ("ac", "db"):
        drawn.way(letters, highway="service", access="private", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ac", "ca")] == [100, 900]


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


def test_random_networks_lose_no_round_trip_and_keep_no_short_cut():
    cuts, compared = Counter(), 0
    for seed in range(400):
        roads, private = random_roads(seed)
        terminal = np.zeros(len(roads.lat), np.bool_)
        cut = close_short_cuts(roads, private.astype(np.int8), terminal, cuts)
        before, after = graph_of(roads), graph_of(cut)
        for pieces in (nx.strongly_connected_components, nx.weakly_connected_components):
            kept = list(pieces(after))
            assert all(any(piece <= other for other in kept) for piece in pieces(before)), seed

        public = graph_of(roads.take(~private))
        two_way = roads.forward_kmh.all() and roads.backward_kmh.all()
        if len(public) and (two_way or nx.is_strongly_connected(public)):
            lengths = dict(nx.all_pairs_dijkstra_path_length(after, weight="metres"))
            for start, expected in nx.all_pairs_dijkstra_path_length(public, weight="metres"):
                assert {end: lengths[start][end] for end in expected} == pytest.approx(expected)
            compared += 1
    assert cuts.total() > 400
    assert compared > 100
