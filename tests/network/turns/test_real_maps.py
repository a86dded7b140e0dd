"""Turns on real maps. NEARMOST_ALL_TESTS=1 checks 10,000 routes on each, and `-s` shows counts."""

import math
import random
from collections import Counter

import pytest

from oracle import Oracle
from oracle.network.map_data import NO_NODE_ID
from tests.network.turns.checker import Checker
from tests.network.turns.driver import Driver
from tests.sample_data import EXTRACTS, IN_FULL, sample, swept

ROUTES = 10_000 if IN_FULL else 1_000


def points_before_signs(driver):
    first_steps = {sign.steps[0] for sign in driver.signs}
    return [driver.tail[arc] for arc, step in driver.step.items() if step in first_steps]


@pytest.mark.parametrize("metric", swept(["time", "distance"], ["time"]))
@pytest.mark.parametrize("name", swept(["milan", "malta"], ["milan"]))
def test_costs_equal_the_drivers(name, metric):
    path, chance = sample(f"extracts/{name}.osm.pbf"), random.Random(1)
    oracle, driver = Oracle.build(path, profile="car", metric=metric), Driver(path, metric)
    # The two sides of a barrier share an id.
    sides = Counter(driver.node)
    starts = [point for point in points_before_signs(driver) if sides[driver.node[point]] == 1]
    assert len(starts) >= 30
    for number, start in enumerate(chance.sample(starts, min(len(starts), 100 if IN_FULL else 30))):
        whole_map = IN_FULL and number == 0
        reached = driver.trip(start, math.inf if whole_map else 2_000).reached
        ends = [end for end in reached if sides[driver.node[end]] == 1]
        for end in chance.sample(ends, min(len(ends), 2_000 if whole_map else 100)):
            nodes = driver.node[start], driver.node[end]
            expected = pytest.approx(reached[end], abs=0.15, rel=1e-4)
            assert oracle.distance(*nodes).cost == expected, nodes


def faults_of_routes(path, driver, checker, routes):
    """Yield the faults of each route. Half of the queries start just before a restriction."""
    oracle, chance = Oracle.build(path, profile="car"), random.Random(2)
    labels = [entry.label for entry in oracle.labels()[:20]]
    pools = [range(len(driver.node)), points_before_signs(driver)]
    pools = [[p for p in pool if driver.node[p] != NO_NODE_ID] for pool in pools if pool]
    while routes:
        node = driver.node[chance.choice(chance.choice(pools))]
        direction = chance.choice(("to", "from"))
        answer = oracle.nearest(chance.choice(labels), node=node, direction=direction, path=True)
        for result in answer.results:
            routes -= 1
            yield checker.faults(result, direction)


@pytest.mark.parametrize("name", swept(EXTRACTS, ["porto-centre"]))
def test_no_route_makes_a_forbidden_turn(name, monkeypatch):
    path = sample(f"extracts/{name}.osm.pbf")
    driver = Driver(path, "time")
    checker = Checker(driver)
    assert [faults for faults in faults_of_routes(path, driver, checker, ROUTES) if faults] == []

    monkeypatch.setattr("oracle.ingest.read.find_restrictions", lambda *_: [])
    faulty = sum(map(bool, faults_of_routes(path, driver, checker, 1_000)))
    print(f"{name}: {len(driver.signs)} signs; without them {faulty} of 1,000 routes are at fault")
    # A map's few signs may all ban turns that no best route takes.
    assert faulty or len(driver.signs) < 10


def test_the_checker_notices_u_turns_in_mid_road(monkeypatch):
    path = sample("extracts/porto-centre.osm.pbf")
    driver = Driver(path, "time")
    monkeypatch.setattr("oracle.network.restrictions.Streets.u_turn_weight", lambda *_: 0)
    routes = faults_of_routes(path, driver, Checker(driver), 1_000)
    assert any(kind == "u-turn" for faults in routes for kind, _ in faults)
