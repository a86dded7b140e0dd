import networkx as nx
import numpy as np
import pytest

from oracle.ingest.roads.zones import with_zones
from tests.drawn_map import DrawnMap
from tests.ingest.roads.test_makeshifts import random_roads
from tests.ingest.routes import cost, graph_of, route_costs


def test_a_street_behind_a_private_gate_is_reached(tmp_path):
    drawn = DrawnMap("a-g-b").way("agb", highway="service")
    drawn.node("g", barrier="gate", access="private")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ab", "ba")] == [400, 400]


def test_an_enclave_keeps_its_way_in_and_its_way_out(tmp_path):
    drawn = DrawnMap("a---b\nc---d").way("ab", highway="service").way("cd", highway="service")
    for letters in ("ac", "db"):
        drawn.way(letters, highway="service", access="private", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ac", "ca")] == [100, 900]


def test_a_one_way_loop_from_one_contact_keeps_its_direction(tmp_path):
    drawn = DrawnMap("z-a-b\n  d-c").way("za", highway="service")
    drawn.way("abcda", highway="service", access="private", oneway="yes")
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ad", "da")] == [500, 100]


@pytest.mark.parametrize(("oneway", "trip"), [("yes", "ae"), ("-1", "ea")])
def test_a_road_off_the_map_is_reached_through_the_only_zone_that_leads_to_it(
    tmp_path, oneway, trip
):
    drawn = DrawnMap("a---b-c-e\n    s").way("ab", highway="residential")
    drawn.way("bc", highway="service", service="parking_aisle")
    for letters in ("ce", "sb", "se"):
        drawn.way(letters, highway="residential", oneway=oneway)
    assert cost(drawn, tmp_path, "car", trip) == 800


def test_random_networks_lose_no_round_trip_and_keep_no_short_cut():
    zones = compared = 0
    for seed in range(300):
        roads, lesser = random_roads(seed)
        standing = lesser * np.random.default_rng(seed).integers(1, 3, len(lesser), np.int8)
        zoned = with_zones(roads, standing)
        costs = {point: route_costs(zoned, point) for point in graph_of(roads)}
        for piece in nx.strongly_connected_components(graph_of(roads)):
            assert all(piece <= costs[point].keys() for point in piece), seed
        public = graph_of(roads.take(~lesser))
        if len(public) and nx.is_strongly_connected(public):
            for start, expected in nx.all_pairs_dijkstra_path_length(public, weight="metres"):
                assert {end: costs[start][end] for end in expected} == pytest.approx(expected), seed
            compared += 1
        zones += zoned.zone_depth.any()
    assert zones > 200
    assert compared > 50
