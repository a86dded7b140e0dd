"""The wait for a ferry, and the speed limits of zones."""

import pytest

from tests.drawn_map import DrawnMap

KMH = {"walk": 5, "bike": 15, "car": 25}
SAILED_S = 360
"""For each kilometre, without a `duration`."""


def sound(profile="walk"):
    """Give a map with 1 km of road on each shore of 3 km of water, and the time on those roads."""
    town = DrawnMap("abcdez\n  i", metres=1000).node("z", shop="tea")
    return town.way("ab", highway="residential").way("ez", highway="residential"), 7200 / KMH[
        profile
    ]


def seconds(built, node="a", **options):
    return pytest.approx(built.answer("tea", node, **options).results[0].duration_s, abs=0.2)


@pytest.mark.parametrize("profile", KMH)
@pytest.mark.parametrize("metric", ["time", "distance"])
def test_half_the_interval_is_waited_either_way(build, profile, metric):
    town, on_land = sound(profile)
    town.way("bcde", route="ferry", duration="00:12", interval="00:40")
    built = build(town, profile, metric=metric)
    for direction in ("to", "from"):
        assert seconds(built, direction=direction) == on_land + 720 + 1200
    assert built.answer("tea", "a").results[0].distance_m == pytest.approx(5000, abs=0.1)
    assert not built.info["directed"]


@pytest.mark.parametrize(
    ("interval", "wait"),
    [("20", 600), ("01:30:00", 2700), ("20-40", 900), ("on demand", 0), ("0", 0), ("9999:00", 0)],
)
def test_the_forms_of_an_interval(build, interval, wait):
    town, on_land = sound()
    built = build(town.way("bcde", route="ferry", interval=interval), metric="time")
    assert seconds(built) == on_land + 3 * SAILED_S + wait


HOURLY = {"route": "ferry", "interval": "60"}


@pytest.mark.parametrize(
    ("first", "second", "relations", "has_pier", "wait"),
    [
        (HOURLY, HOURLY, [], False, 1800),
        (HOURLY, {"route": "ferry"}, [], False, 1800),
        (HOURLY | {"name": "Swan"}, HOURLY | {"name": "Swan"}, [], True, 1800),
        ({}, {}, [["bc", "cde"]], True, 1800),
        ({"route": "ferry"}, {"route": "ferry"}, [["bc", "cde"], ["cde", "bc"]], True, 1800),
        (HOURLY, HOURLY, [["bc", "cde"]], False, 1800),
        (HOURLY | {"name": "Swan"}, HOURLY | {"name": "Gull"}, [], True, 3600),
        (HOURLY, HOURLY | {"interval": "10"}, [], False, 2100),
        (HOURLY, {"route": "ferry"}, [], True, 1800),
        ({}, {}, [["bc"], ["cde"]], False, 3600),
    ],
)
def test_the_wait_is_paid_once_for_each_boarding(build, first, second, relations, has_pier, wait):
    town, on_land = sound()
    town.way("bc", first).way("cde", second)
    for ways in relations:
        town.relation([("", way) for way in ways], HOURLY, type="route")
    if has_pier:
        town.way("ci", highway="path")
    assert seconds(build(town, metric="time")) == on_land + 3 * SAILED_S + wait


def test_a_pier_on_the_way_costs_only_those_who_board_there(build):
    town, on_land = sound()
    built = build(town.way("bcde", HOURLY).way("ci", highway="path"), metric="time")
    assert seconds(built) == on_land + 3 * SAILED_S + 1800
    assert seconds(built, "i") == on_land + 2 * SAILED_S + 1800
    assert seconds(built, "c") == 3240
    assert seconds(built, at="c") == 3240
    assert seconds(built, at="e") == 720


def test_a_line_that_ends_at_no_road_has_its_whole_wait(build):
    town = DrawnMap("abcz", metres=1000).way("ab", highway="path").node("z", shop="tea")
    assert seconds(build(town.way("bcz", HOURLY), metric="time")) == 720 + 2 * SAILED_S + 1800


def test_a_turn_onto_a_ferry_can_still_be_the_only_one(build):
    town, on_land = sound("car")
    town.way("bcde", HOURLY).way("bi", highway="residential")
    built = build(town.restriction("only_straight_on", "ab", "b", "bcde"), "car", metric="time")
    assert built.info["turn_restrictions"] == 1
    assert seconds(built) == on_land + 3 * SAILED_S + 1800


MPH = 1.609344


@pytest.mark.parametrize(
    ("highway", "tags", "kmh"),
    [
        ("primary", {"zone:maxspeed": "FR:30"}, 30),
        ("primary", {"zone:maxspeed": "20"}, 20),
        ("primary", {"maxspeed:type": "DE:zone30"}, 30),
        ("primary", {"maxspeed:type": "AT:zone:40"}, 40),
        ("primary", {"source:maxspeed": "IT:urban"}, 50),
        ("primary", {"zone:traffic": "DE:urban"}, 50),
        ("primary", {"zone:maxspeed": "GB:20"}, 20 * MPH),
        ("primary", {"maxspeed:type": "US-CA:zone25"}, 25 * MPH),
        ("primary", {"maxspeed:type": "GB:nsl_restricted"}, 30 * MPH),
        ("primary", {"maxspeed:type": "GB-WLS:nsl_restricted"}, 20 * MPH),
        ("secondary", {"maxspeed:type": "GB:nsl_single"}, 0.8 * 60 * MPH),
        ("primary", {"zone:maxspeed": "DE:30", "maxspeed": "40"}, 40),
        ("primary", {"zone:maxspeed": "DE:30", "maxspeed": "signals"}, 30),
        ("primary", {"zone:maxspeed": "DE:30", "zone:traffic": "DE:urban"}, 30),
        ("primary", {"maxspeed:type": "sign", "source:maxspeed": "survey:12"}, 65),
        ("residential", {"zone:maxspeed": "DE:30"}, 30),
        ("residential", {"zone:traffic": "DE:rural"}, 25),
        ("living_street", {"zone:maxspeed": "DE:30"}, 10),
    ],
)
def test_the_limit_of_a_zone_holds(build, highway, tags, kmh):
    town = DrawnMap("az", metres=1000).way("az", tags, highway=highway).node("z", shop="tea")
    assert seconds(build(town, "car", metric="time")) == 3600 / kmh
