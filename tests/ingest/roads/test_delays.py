"""The waits of a trip: its time, less that of its length at the roads' one speed."""

import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap

KMH = {"car": 36, "bike": 15, "walk": 5}


@pytest.fixture
def waits(tmp_path):
    def of(drawn, trips, profile="car"):
        oracle = Oracle.build(drawn.write(tmp_path / "map.osm"), profile=profile, engine="hubs")
        found = [oracle.distance(*map(drawn.id, trip)) for trip in trips.split()]
        return [round(trip.duration_s - 3.6 * trip.distance_m / KMH[profile]) for trip in found]

    return of


def road(drawn, letters, highway="residential", **tags):
    return drawn.way(letters, highway=highway, maxspeed=36, **tags)


def crossroads(across="residential", down="residential", **tags):
    drawing = """
        ......n
        ......|
        ......|
        ......|
        ......|
        ......p
        w----axb----e
        ......q
        ......|
        ......|
        ......|
        ......s
    """
    return road(road(DrawnMap(drawing, metres=10), "waxbe", across, **tags), "npxqs", down)


def street(**tags):
    return road(DrawnMap("a-b-c"), "abc").node("b", tags)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "traffic_signals"}, [2, 2]),
        ({"highway": "traffic_signals", "traffic_signals:direction": "backward"}, [0, 2]),
        ({"highway": "traffic_signals", "traffic_signals": "emergency"}, [0, 0]),
        ({"highway": "traffic_signals", "crossing": "traffic_signals"}, [2, 2]),
        ({"highway": "crossing", "crossing": "traffic_signals"}, [2, 2]),
        ({"highway": "crossing", "crossing": "zebra"}, [0, 0]),
        ({"highway": "stop", "direction": "forward"}, [8, 0]),
        ({"highway": "give_way", "direction": "backward"}, [0, 5]),
        ({"railway": "level_crossing"}, [8, 8]),
        ({"barrier": "toll_booth"}, [15, 15]),
        ({"barrier": "gate"}, [30, 30]),
        ({"barrier": "gate", "access": "private"}, [30, 30]),
    ],
)
def test_what_stands_in_a_street(waits, tags, expected):
    assert waits(street(**tags), "ac ca") == expected


def test_bikes_wait_and_walkers_do_not(waits):
    drawn = street(highway="traffic_signals")
    assert waits(drawn, "ac", "bike") + waits(drawn, "ac", "walk") == [2, 0]


def test_only_the_lesser_road_waits(waits):
    assert waits(crossroads("primary"), "we wn ns ne") == [0, 0, 5, 5]
    assert waits(crossroads(), "we ns") == [0, 0]


def test_a_sign_on_the_junction_stops_the_greater_road_only_if_it_says_all(waits):
    assert waits(crossroads("primary").node("x", highway="stop"), "we ns") == [0, 8]
    assert waits(crossroads("primary").node("x", highway="stop", stop="all"), "we ns") == [8, 8]


def test_a_sign_with_no_direction_faces_its_junction(waits):
    drawn = crossroads("primary").node("p", highway="stop")
    assert waits(drawn, "ne en ns sn") == [8, 0, 8, 5]


@pytest.mark.parametrize(
    ("signals", "crossings"), [("x", ""), ("abpq", ""), ("abpqx", ""), ("x", "abpq")]
)
def test_signals_are_waited_for_once_however_they_are_mapped(waits, signals, crossings):
    drawn = crossroads("primary")
    for letter in signals:
        drawn.node(letter, highway="traffic_signals")
    for letter in crossings:
        drawn.node(letter, highway="crossing", crossing="traffic_signals")
    assert waits(drawn, "we ew ns wn se") == [2, 2, 7, 2, 7]


@pytest.mark.parametrize(("tags", "seconds"), [({}, 5), ({"highway": "traffic_signals"}, 7)])
@pytest.mark.parametrize(("metres", "times"), [(20, 1), (100, 2)])
def test_two_carriageways_are_one_junction_if_close(waits, tags, seconds, metres, times):
    drawn = DrawnMap(".n\n.|\naxb\ncyd\n.|\n.s", metres=metres).node("x", tags).node("y", tags)
    road(road(drawn, "bxa", "primary", oneway="yes"), "cyd", "primary", oneway="yes")
    assert waits(road(drawn, "nxys"), "ns sn") == [seconds * times] * 2


def test_a_drive_just_before_a_junction_excuses_nobody(waits):
    assert waits(road(crossroads("primary"), "ep", "service"), "ns") == [5]


def test_a_roundabout_is_waited_for_on_entering(waits):
    drawn = DrawnMap("..n\n..b\nwa.ce\n..d")
    road(drawn, "adcba", junction="roundabout")
    road(road(road(drawn, "wa", "primary"), "ce", "primary"), "nb")
    assert waits(drawn, "we wn ne") == [5, 5, 5]


@pytest.mark.parametrize(("oneway", "expected"), [("yes", [0, 0]), ("no", [5, 0])])
def test_a_slip_road_merges_with_one_way_traffic(waits, oneway, expected):
    drawn = road(DrawnMap("a-b-c\ns"), "abc", "secondary", oneway=oneway)
    assert waits(road(drawn, "sb", "trunk_link", oneway="yes"), "sc ac") == expected


def test_a_bike_waits_longer_to_cross_at_signals_than_to_pass_them(waits):
    drawn = crossroads(down="cycleway").node("x", highway="crossing", crossing="traffic_signals")
    assert waits(drawn, "ns we", "bike") == [7, 2]
