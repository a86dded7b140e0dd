"""What an answer holds, and what it may not depend on."""

import math
import random
from itertools import pairwise

import pytest

from oracle import Oracle
from tests.app.web.replies import problem
from tests.drawn_map import METRES_PER_DEGREE, DrawnMap


def test_a_town_with_no_road_to_the_hospital_gets_no_results(serve):
    town = DrawnMap("a-----------h      c-----------d").node("h", amenity="hospital")
    client = serve(town.way("ah", highway="residential").way("cd", highway="residential"))
    reply = client.get("/nearest", params={"label": "hospital", "node": town.id("c")})
    assert (reply.status_code, reply.json()["results"]) == (200, [])


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_a_far_hospital_has_its_true_distance(build, profile):
    town = DrawnMap("a--b-----h", metres=20_000).way("abh", highway="primary")
    assert build(town.node("h", amenity="hospital"), profile).costs("hospital", "a") == [180_000]


def test_facilities_at_one_spot_all_answer_once(serve):
    town = DrawnMap("a--b\n   p", metres=10).way("ab", highway="residential")
    for cafe in "xyz":
        town.twin(cafe, of="p").node(cafe, amenity="cafe")
    client = serve(town.node("p", amenity="pharmacy"))

    def ask(label, k):
        return client.get("/nearest", params={"label": label, "node": town.id("a"), "k": k})

    for label, k, letters in [("pharmacy", 1, "p"), ("cafe", 3, "xyz"), ("cafe", 6, "xyz")]:
        results = ask(label, k).json()["results"]
        assert sorted(r["id"] for r in results) == [f"node/{town.id(x)}" for x in letters]
        assert [r["cost"] for r in results] == pytest.approx([40] * len(letters), abs=0.1)
    problem(ask("cafe", 0), 422, "invalid_request")


def test_an_origin_answers_alike_alone_in_a_batch_and_shuffled(build):
    town = DrawnMap("s-a-b-c-t\n  d-e-f").node("s", shop="bakery").node("t", shop="bakery")
    for letters in ("sabct", "adefc", "be"):
        town.way(letters, highway="residential")
    metres = {"s": 0, "a": 200, "b": 400, "c": 200, "t": 0, "d": 300, "e": 500, "f": 300}
    orders = [list(metres), *(random.Random(seed).sample(list(metres) * 2, 16) for seed in (1, 2))]
    for oracle in build(town).oracles:
        alone = {x: oracle.nearest("bakery", node=town.id(x)).results[0] for x in metres}
        assert {x: result.cost for x, result in alone.items()} == pytest.approx(metres, abs=0.1)
        for order in orders:
            many = oracle.nearest_many("bakery", nodes=[town.id(x) for x in order])
            assert many.cost.tolist() == [alone[x].cost for x in order]
            ids = oracle.facilities().id
            assert [ids[number] for number in many.facility] == [alone[x].id for x in order]


def test_a_path_is_as_long_as_its_distance(build):
    town = DrawnMap("  p\na---b   s\n    c-----d", metres=10).way("abcd", highway="residential")
    lat, lon = town.position("p")
    for oracle in build(town.node("s", shop="bakery")).oracles:
        [result] = oracle.nearest("bakery", lat=lat, lon=lon, path=True).results
        drawn_m = sum(math.dist(*leg) for leg in pairwise(result.path)) * METRES_PER_DEGREE
        assert (drawn_m, result.distance_m) == pytest.approx((90, 90), abs=0.1)


@pytest.mark.parametrize("big", [2**32 + 1, 2**53 + 1, 2**62 + 1])
def test_every_digit_of_a_large_id_survives_the_file_and_json(serve, big):
    town = DrawnMap("a-b-s", ids={"a": big - 1, "b": big, "s": big + 2})
    client = serve(town.way("abs", highway="residential").node("s", shop="bakery"))
    reply = client.get(f"/nearest?label=node/{big + 2}&node={big}")
    assert f'"node":{big},' in reply.text
    assert f'"id":"node/{big + 2}"' in reply.text
    assert reply.json()["results"][0]["cost"] == pytest.approx(200, abs=0.1)


@pytest.mark.parametrize(
    ("origin", "point", "code", "cause", "swap"),
    [
        ((60, 25), "lat=25&lon=60", "off_network", "No road", "lat=60.0, lon=25.0"),
        ((35, 139), "lat=139&lon=35", "invalid_request", "90", "lat=35.0, lon=139.0"),
        ((60, 25), "lat=NaN&lon=25", "invalid_request", "finite", None),
        ((60, 25), "lat=91&lon=25", "invalid_request", "90", None),
    ],
)
def test_impossible_coordinates_are_refused_with_the_cause(serve, origin, point, code, cause, swap):
    town = DrawnMap("a-s", origin=origin).way("as", highway="path").node("s", shop="bakery")
    detail = problem(serve(town).get(f"/nearest?label=bakery&{point}"), 422, code)["detail"]
    assert cause in detail
    assert f"swapped? {swap}" in detail if swap else "swapped" not in detail


@pytest.mark.parametrize("engine", ["hubs", "planar"])
def test_rebuilding_the_first_map_brings_back_its_answers_and_version(tmp_path, engine):
    answers = []
    for drawing in ("a-s-b", "a--sb", "a-s-b"):
        town = DrawnMap(drawing).way("asb", highway="path").node("s", shop="bakery")
        Oracle.build(town.write(tmp_path / "town.osm"), engine=engine).save(tmp_path / "town.pkl")
        answers.append(Oracle.load(tmp_path / "town.pkl").nearest("bakery", node=town.id("a")))
    assert [a.results[0].cost for a in answers] == pytest.approx([200, 300, 200], abs=0.1)
    assert answers[0] == answers[2]
    assert answers[0].data_version != answers[1].data_version
