"""Private and destination-only zones, aisles and forecourts, and escalators."""

import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap
from tests.sample_data import DEMO_MAP

PROFILES = ("walk", "bike", "car")
ROUND = 2400
"""From y to z by the public road."""


def ring():
    town = DrawnMap("""
        y-a-g-h---i-j-b-z
          |   k---l   |
          |           |
          |           |
          c-----------d
    """)
    return town.way("yacdbz", highway="residential")


def trips(build, town, profile, *trips):
    """Give the metres of each trip, which must be the same by node and by position."""
    (oracle, *_) = build(town, profile).oracles
    by_node, by_position = (
        [oracle.distance(*map(place, trip)).cost for trip in trips]
        for place in (town.id, town.position)
    )
    assert by_position == pytest.approx(by_node, abs=0.1)
    return pytest.approx(by_node, abs=0.2)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("access", ["private", "destination", "customers"])
def test_a_zone_is_entered_by_its_best_gate_and_is_no_short_cut(build, profile, access):
    town = ring().way("aghijb", highway="residential", access=access)
    found = trips(build, town, profile, "yj", "jy", "gz", "gj", "yz", "ab")
    assert found == [1200, 1200, 1200, 800, ROUND, ROUND - 400]


@pytest.mark.parametrize("profile", PROFILES)
def test_the_streets_behind_private_gates_are_a_zone_whatever_their_tags(build, profile):
    town = ring().way("aghijb", highway="residential").way("hkli", highway="residential")
    for gate in "gj":
        town.node(gate, barrier="gate", access="private")
    found = trips(build, town, profile, "yi", "hz", "zk", "ly", "yz")
    assert found == [1000, 1000, 1100, 1100, ROUND]


def test_an_estate_with_more_street_than_the_map_around_it_is_still_the_zone(build):
    town = ring().way("ag", highway="service", access="private").way("ghij", highway="residential")
    town.way("jb", highway="service", access="private")
    for street in ("hkli", "gk", "lj", "hl", "ki", "gl", "kj"):
        town.way(street, highway="residential")
    assert trips(build, town, "car", "yz", "gz") == [ROUND, 1200]


def test_a_private_road_within_an_estate_is_no_short_cut_there(build):
    town = ring().way("ag", highway="service", access="private").way("ghklij", highway="service")
    town.way("hi", highway="service", access="private")
    assert trips(build, town, "car", "gj", "yj") == [1000, 1400]


def test_a_trip_to_one_zone_does_not_pass_through_another(build):
    town = (
        DrawnMap("""
        y-a-h-b-e-i-f
          c---d-----g
    """)
        .way("yacdbe", highway="residential")
        .way("dgf", highway="residential")
    )
    town.way("ahb", highway="service", access="private").way(
        "eif", highway="service", access="private"
    )
    assert trips(build, town, "walk", "yi", "hi") == [1200, 600]


def test_a_one_way_drive_keeps_its_direction(build):
    town = ring().way("aghijb", highway="service", access="private", oneway="yes")
    assert trips(build, town, "car", "yj", "gy") == [1200, 1000 + ROUND - 200]


@pytest.mark.parametrize("service", ["parking_aisle", "drive-through", "fuel"])
def test_an_aisle_is_no_short_cut_for_the_car_alone(build, service):
    town = ring().way("aghijb", highway="service", service=service)
    assert trips(build, town, "car", "yz", "yj", "gz") == [ROUND, 1200, 1200]
    for profile in ("walk", "bike"):
        assert trips(build, town, profile, "yz") == [1600]


@pytest.mark.parametrize("service", ["alley", "driveway"])
def test_other_service_roads_stay_open(build, service):
    assert trips(build, ring().way("aghijb", highway="service", service=service), "car", "yz") == [
        1600
    ]


def test_an_aisle_is_no_short_cut_within_a_zone(build):
    town = ring().way("aghklijb", highway="residential", access="destination")
    town.way("hi", highway="service", service="parking_aisle")
    assert trips(build, town, "car", "yj", "gj") == [1400, 1000]


def test_a_street_that_only_aisles_lead_to_is_reached_from_both_sides(build):
    town = ring().way("hi", highway="service")
    for aisle in ("agh", "ijb"):
        town.way(aisle, highway="service", service="parking_aisle")
    assert trips(build, town, "car", "yi", "zh", "yz") == [1000, 1000, ROUND]


@pytest.mark.parametrize(
    ("highway", "station", "expected"),
    [
        ("service", "pqsrp", 1000),
        ("service", "h", 1000),
        ("service", "hirh", 600),
        ("residential", "pqsrp", 600),
    ],
)
def test_a_service_road_through_a_fuel_station_is_its_forecourt(build, highway, station, expected):
    town = DrawnMap("""
         p  q
        a-hi--b
        |r  s |
        c-----d
    """)
    town.way("acdb", highway="residential").way("ahib", highway=highway)
    (town.node if len(station) == 1 else town.way)(station, amenity="fuel")
    assert trips(build, town, "car", "ab", "bh") == [expected, 400]


@pytest.mark.parametrize("profile", ["walk", "bike"])
@pytest.mark.parametrize(
    ("tags", "along", "against"),
    [
        ({"conveying": "forward"}, True, False),
        ({"conveying": "backward"}, False, True),
        ({"conveying": "backward", "oneway": "yes"}, False, True),
        ({"conveying": "forward", "highway": "footway"}, True, False),
        ({"conveying": "yes", "oneway": "yes"}, True, False),
        ({"conveying": "yes", "oneway": "reversible"}, True, True),
        ({"conveying": "yes"}, True, True),
        ({"conveying": "reversible"}, True, True),
        ({"conveying": "no"}, True, True),
    ],
)
def test_a_conveyor_is_taken_only_in_its_direction(build, profile, tags, along, against):
    town = ring().way("aghijb", {"highway": "steps"} | tags)
    assert trips(build, town, profile, "yz", "zy") == [
        1600 if way else ROUND for way in (along, against)
    ]


def test_walkers_ignore_oneway_on_other_steps(build):
    town = ring().way("aghijb", highway="steps", conveying="no", oneway="yes")
    assert trips(build, town, "walk", "zy") == [1600]


@pytest.mark.parametrize("engine", ["auto", "hubs"])
def test_escalators_and_zones_add_little_to_a_walking_file(tmp_path, monkeypatch, engine):
    def built(name):
        oracle = Oracle.build(DEMO_MAP, engine=engine)
        oracle.save(tmp_path / name)
        return oracle.info, (tmp_path / name).stat().st_size

    info, size = built("directed.pkl")
    monkeypatch.setattr("oracle.ingest.roads.segments.with_zones", lambda roads, _: roads)
    monkeypatch.setattr("oracle.ingest.roads.tags._directions", lambda *_: (True, True))
    plain_info, plain_size = built("plain.pkl")
    assert (info["directed"], plain_info["directed"]) == (True, False)
    assert info["engine"] == plain_info["engine"] == engine.replace("auto", "planar")
    assert size < 1.2 * plain_size
