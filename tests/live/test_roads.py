"""Road changes, in the cases that random runs do not reach."""

import time
from datetime import UTC, datetime

import pytest

from oracle import InvalidRequestError, UnknownChangeError
from tests.live.changed_map import box


def nodes(village, letters):
    return [village.id(letter) for letter in letters]


def metres(oracle, village, letters):
    found = oracle.distance(*nodes(village, letters)).distance_m
    return found and round(found, -1)


@pytest.mark.parametrize("run", ["bxc", "cxb"])
def test_a_run_of_nodes_crosses_a_bollard(village, by_car, run):
    closed = by_car.with_roads({"id": "works", "nodes": nodes(village, run)})
    assert closed.road_changes()[0].notes == []
    assert [metres(closed, village, ends) for ends in ("ab", "dc", "bx")] == [400, 400, None]


def test_a_run_of_nodes_crosses_a_door_one_way(village, on_foot):
    closed = on_foot.with_roads({"id": "works", "nodes": nodes(village, "ab"), "both_ways": False})
    assert metres(closed, village, "ba") == 400
    assert metres(closed, village, "ab") > 2000
    west = closed.nearest("cafe", node=village.id("a"), where="fee=no").results[0]
    assert west.cost == pytest.approx(closed.distance(*nodes(village, "ab")).cost + 400, abs=0.1)


def test_cutting_everything_off(village, on_foot):
    flooded = on_foot.with_roads({"id": "flood", "area": [14, 35, 15, 36]})
    assert flooded.nearest("cafe", node=village.id("f"), k=5).results == []
    assert flooded.distance(*nodes(village, "ab"), path=True).cost is None
    coverage = flooded.coverage("cafe")
    assert coverage.unreachable_km == pytest.approx(coverage.road_km)


def test_on_an_oracle_of_distances_a_slowdown_changes_only_the_time(village, on_foot):
    slowed = on_foot.with_roads({"id": "crowd", "way": 1, "speed_kmh": 1})
    found = slowed.distance(*nodes(village, "ab"))
    assert (found.cost, found.duration_s) == pytest.approx((400, 1440), abs=0.2)


def test_a_change_ends_by_itself(village, on_foot, monkeypatch):
    until, way = time.time() + 1000, metres(on_foot, village, "ab")
    closed = on_foot.with_roads(
        {"id": "works", "way": 1, "until": datetime.fromtimestamp(until, UTC)}
    )
    question = {"node": village.id("a"), "avoid": box(*village.position("g")[::-1], 1e-4)}
    assert metres(closed, village, "ab") is None
    assert closed.nearest("cafe", **question).results == []
    monkeypatch.setattr(time, "time", lambda: until + 1)
    assert metres(closed, village, "ab") == way
    assert closed.nearest("cafe", **question) == on_foot.nearest("cafe", **question)
    assert closed.nearest("cafe", node=village.id("a")) == on_foot.nearest(
        "cafe", node=village.id("a")
    )
    assert (closed.live_version, closed.road_changes()) == (None, [])
    assert closed.with_roads(remove="works").live_version is None
    with pytest.raises(UnknownChangeError):
        closed.with_roads(remove="other works")


@pytest.mark.parametrize(
    ("change", "matched", "capped", "note"),
    [
        ({"way": 1, "speed_kmh": 200}, True, True, "capped"),
        ({"way": 1, "factor": 2}, True, True, "capped"),
        ({"way": 3}, False, False, "no road of the car network"),
        ({"nodes": [97, 5]}, False, False, "No road joins 1 of its 1 pairs"),
        ({"area": [0, 0, 1, 1]}, False, False, "no road"),
        ({"way": 1, "profiles": "walk"}, False, False, "other profiles"),
    ],
)
def test_a_change_without_effect_says_so(by_car, change, matched, capped, note):
    live = by_car.with_roads({"id": "works"} | change)
    (report,) = live.road_changes()
    assert (report.matched, report.capped) == (matched, capped)
    assert note in report.notes[0]
    assert live.table("cafe").cost.tolist() == by_car.table("cafe").cost.tolist()


@pytest.mark.parametrize(
    "speeds",
    [
        "97,98,3.6",
        "97,98,50,1.5,note\r\n97,98,3.6\r\n\r\n",
        "\ufefffrom;to;km/h\n97;98;3,6\n",
        '"97","98","3.6"\n',
        "97\t98\t3.6".encode("utf-16"),
        "Speeds at noon,,\n,,\nfrom,to,speed\n97,98,3.6",
        "  # Speeds\n97 , 98 , 3.6\n\x1a",
        '97,98,"3,6"',
        [(97, 98, 3.6)],
    ],
)
def test_speeds_as_they_are_saved(village, by_car, speeds):
    slowed = by_car.with_roads({"id": "traffic", "speeds": speeds})
    assert slowed.distance(97, 98).cost == pytest.approx(400, abs=0.1)
    assert slowed.distance(98, 97).cost == by_car.distance(98, 97).cost


@pytest.mark.parametrize(
    "speeds",
    [
        "",
        "97,98",
        "97,98,-1",
        "97,98,nan",
        '"1,097","1,098",5',
        "97,98,5\nx,98,5",
        "9.7E+01,98,5",
        "n97,n98,5\n97,98,5",
    ],
)
def test_speeds_that_cannot_be_read(by_car, speeds):
    with pytest.raises(InvalidRequestError, match="from_node,to_node,km/h"):
        by_car.with_roads({"id": "traffic", "speeds": speeds})
