"""Which stations are in use, and where a route to one ends."""

import pytest

from tests.drawn_map import DrawnMap

STOP_AREA = {"type": "public_transport", "public_transport": "stop_area"}
STAGES = ("proposed", "construction", "disused", "abandoned", "razed")
SUBWAY = {"railway": "station", "station": "subway"}


def two_stations(tags):
    town = DrawnMap("a-s---t", metres=50).way("ast", highway="residential")
    return town.node("s", tags, public_transport="station").node("t", railway="station")


@pytest.mark.parametrize(
    ("tags", "cost"),
    [
        *(({"railway": stage, "subway": "yes"}, 300) for stage in STAGES),
        ({"disused:railway": "station", "train": "yes"}, 300),
        ({"proposed:railway": "halt"}, 300),
        ({"disused:amenity": "bus_station", "bus": "yes"}, 300),
        ({"disused:railway": "station", "amenity": "cafe"}, 300),
        ({"disused:railway": "station", "amenity": "bus_station"}, 100),
        ({"disused:railway": "station", "tram": "yes"}, 100),
        ({"railway": "abandoned", "bus": "yes"}, 100),
        ({"construction:railway": "station", "railway": "halt"}, 100),
    ],
)
def test_a_station_counts_only_while_something_calls_at_it(build, tags, cost):
    assert build(two_stations(tags)).costs("station", "a") == [cost]


def test_a_cafe_in_a_former_station_is_open(build):
    town = two_stations({"railway": "disused", "amenity": "cafe"})
    assert build(town).costs("cafe", "a") == [100]


@pytest.mark.parametrize(
    ("station", "drawn", "entrance", "cost"),
    [
        (SUBWAY, "epqe", {"railway": "subway_entrance"}, 400),
        (SUBWAY, "epqe", {"railway": "subway_entrance", "access": "no"}, 100),
        (SUBWAY, "e", {"railway": "train_station_entrance"}, 400),
        (SUBWAY, "e", {"railway": "train_station_entrance", "disused": "yes"}, 100),
        ({"railway": "station"}, "epqe", {"railway": "train_station_entrance"}, 400),
        (
            {"public_transport": "station", "bus": "yes"},
            "e",
            {"railway": "train_station_entrance"},
            100,
        ),
    ],
)
def test_entrances_may_be_ways_or_those_of_a_railway(build, station, drawn, entrance, cost):
    town = DrawnMap("        pq\na-s-----e--f", metres=50).way("asef", highway="residential")
    town.node("s", station).node("e", entrance="yes")
    (town.node if drawn == "e" else town.way)(drawn, entrance)
    town.relation([("", "s"), ("", drawn)], STOP_AREA)
    assert build(town).costs("station", "a") == [cost]


BETWEEN_TRACKS = """
    a---------b-------------------c

              p---q
    g-----------------h
                s-------t---------d
    i-----------------j
"""


@pytest.mark.parametrize(
    ("platform", "is_used"),
    [
        ({"railway": "platform"}, True),
        ({"public_transport": "platform", "light_rail": "yes"}, True),
        ({"public_transport": "platform", "bus": "yes"}, False),
        ({"railway": "platform", "train": "yes"}, False),
        ({"railway": "platform", "layer": "-2"}, False),
        ({"railway": "platform", "access": "private"}, False),
    ],
)
def test_a_station_between_its_tracks_is_reached_at_a_platform(build, platform, is_used):
    town = DrawnMap(BETWEEN_TRACKS, metres=10).way("abcdt", highway="residential")
    town.way("gh", railway="light_rail").way("ij", railway="light_rail")
    town.way("bp", highway="footway").way("pq", platform)
    town.node("s", railway="station", station="light_rail")
    town.relation([("", "s"), ("platform", "pq")], STOP_AREA)
    assert build(town).costs("station", "a") == [120 if is_used else 520]
