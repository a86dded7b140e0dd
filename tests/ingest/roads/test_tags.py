import pytest

from oracle.ingest.read import read_map
from oracle.ingest.roads.tags import duration_s, speed_limit_kmh
from tests.drawn_map import DrawnMap
from tests.ingest.routes import cost, read

PROFILES = ("walk", "bike", "car")


def speeds(tmp_path, text):
    """For each profile, the (forward, backward) speeds on a way with these tags."""
    tags = dict(tag.split("=") for tag in text.replace("~", "highway=").split(", "))
    drawn = DrawnMap("a-b y-z").way("ab", tags).way("yz", highway="service")
    path = drawn.write(tmp_path / "map.osm")
    all_roads = (read_map([path], profile).roads for profile in PROFILES)
    return [
        (round(r.forward_kmh[0], 2), round(r.backward_kmh[0], 2)) if len(r.tail) > 1 else None
        for r in all_roads
    ]


@pytest.mark.parametrize(
    ("tags", "walk", "bike", "car"),
    [
        ("~residential, proposed=primary", (5, 5), (15, 15), (25, 25)),
        ("~construction, foot=yes", None, None, None),
        ("~proposed", None, None, None),
        ("~motorway", None, None, (90, 0)),
        ("~motorway, foot=yes, oneway=no", (5, 5), None, (90, 90)),
        ("~trunk, motorroad=yes", None, None, (85, 85)),
        ("~tertiary, junction=roundabout", (5, 5), (15, 0), (40, 0)),
        ("~tertiary, oneway=-1", (5, 5), (0, 15), (0, 40)),
        ("~tertiary, oneway=reversible", (5, 5), None, None),
        ("~tertiary, oneway=yes, oneway:bicycle=no", (5, 5), (15, 15), (40, 0)),
        ("~tertiary, oneway=yes, cycleway=opposite_lane", (5, 5), (15, 15), (40, 0)),
        ("~tertiary, oneway=yes, cycleway:left:oneway=-1", (5, 5), (15, 15), (40, 0)),
        ("~tertiary, oneway=yes, cycleway:right:oneway=yes", (5, 5), (15, 0), (40, 0)),
        ("~tertiary, motor_vehicle:backward=no", (5, 5), (15, 15), (40, 0)),
        ("~tertiary, access=no, foot=yes", (5, 5), None, None),
        ("~tertiary, vehicle=no, motorcar=yes", (5, 5), None, (40, 40)),
        ("~tertiary, motor_vehicle=agricultural;destination", (5, 5), (15, 15), (40, 40)),
        ("~tertiary, maxspeed=30 mph, maxspeed:backward=20", (5, 5), (15, 15), (48.28, 20)),
        ("~residential, maxspeed=50", (5, 5), (15, 15), (50, 50)),
        ("~primary, maxspeed=90, maxspeed:backward=60", (5, 5), (15, 15), (72, 50)),
        ("~motorway, maxspeed=none", None, None, (104, 0)),
        ("~trunk", (5, 5), (15, 15), (85, 85)),
        ("~tertiary, maxspeed=0, bicycle=dismount", (5, 5), (5, 5), (40, 40)),
        ("~tertiary, maxspeed=80, surface=gravel", (5, 5), (10, 10), (40, 40)),
        ("~footway, access=yes", (5, 5), (5, 5), None),
        ("~footway, bicycle=designated", (5, 5), (12, 12), None),
        ("~track, access=forestry", None, None, None),
        ("~track, motor_vehicle=yes", (5, 5), (12, 12), (15, 15)),
        ("~service, area=yes", (5, 5), (15, 15), None),
        ("man_made=pier", (5, 5), (5, 5), None),
        ("route=ferry", (10, 10), (10, 10), (10, 10)),
        ("route=ferry, foot=yes, oneway=yes", (10, 10), (10, 0), None),
        ("route=ferry, foot=yes, motorcar=yes, duration=0:00:01", (10, 10), (10, 10), (10, 10)),
    ],
)
def test_speeds_and_directions(tmp_path, tags, walk, bike, car):
    assert speeds(tmp_path, tags) == [walk, bike, car]


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[("50;80", 50), ("RO:urban", 50), ("none", 130), ("walk", 5), ("DE:zone:30", 30)],
        *[("50 km/h", 50), ("DE:zone30", 30), ("10 knots", 18.52), ("signals;60", 60)],
        *[("signals", None), ("0", None), ("-5", None), ("nan", None), ("9" * 400, None)],
    ],
)
def test_speed_limits(text, kmh):
    assert speed_limit_kmh(text) == pytest.approx(kmh)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("45", 45), ("1:00", 60), ("00:01:30", 1.5), ("PT1H30M", 90), ("20 min", 20), ("P1D", 1440)],
)
def test_durations(text, minutes):
    assert duration_s(text) == 60 * minutes


@pytest.mark.parametrize("profile", PROFILES)
def test_a_ferry_shares_its_duration_by_length(tmp_path, profile):
    drawn = DrawnMap("ab-c--d", metres=1000).way("abcd", route="ferry", duration="1:00")
    times = [cost(drawn, tmp_path, profile, trip, "seconds") for trip in ("ab", "bc", "dc")]
    assert times == [600, 1200, 1800]


def test_a_clipped_ferry_does_not_spend_its_whole_duration_on_a_part(tmp_path):
    drawn = DrawnMap("ab", metres=1000).way("abc", route="ferry", duration="8:00")
    assert cost(drawn, tmp_path, "car", "ab", "seconds") == 360


def test_motorways_ferries_and_tunnels_are_a_last_resort(tmp_path):
    drawn = DrawnMap("abcdef").way("ab", highway="motorway").way("bc", route="ferry")
    for letters, tunnel in (("cd", "yes"), ("de", "building_passage"), ("ef", "no")):
        drawn.way(letters, highway="service", tunnel=tunnel)
    assert read(drawn, tmp_path, "car").roads.last_resort.tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"barrier": "bollard"}, [400, 400, 600]),
        ({"barrier": "gate"}, [400, 400, 400]),
        ({"barrier": "stile"}, [400, 600, 600]),
        ({"barrier": "stile", "access": "yes"}, [400, 600, 600]),
        ({"barrier": "stile", "bicycle": "yes"}, [400, 400, 600]),
        ({"barrier": "kerb; Bollard", "access": "yes"}, [400, 400, 600]),
        ({"barrier": "boulder"}, [400, 400, 600]),
        *(({"maxheight": h}, [400, 400, 600]) for h in ("5'-3\"", "5 ft. 3 in.", "1.5 m.")),
        *(({"maxweight": w}, [400, 400, 600]) for w in ("1 short ton", "2,000 pounds")),
        ({"maxweight:motor_vehicle": "1"}, [400, 400, 600]),
        ({"maxheight:lanes": "1.5|1.6"}, [400, 400, 600]),
        *(({"maxheight:lanes": h}, [400, 400, 400]) for h in ("1.5|4", "1.5|")),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, [400, 400, 400]),
        ({"barrier": "gate", "access": "no", "foot": "yes"}, [400, 600, 600]),
        ({"barrier": "gate", "access": "private"}, [600, 600, 600]),
        ({"barrier": "gate", "locked": "yes"}, [600, 600, 600]),
        ({"highway": "crossing", "bicycle": "no"}, [400, 400, 400]),
    ],
)
def test_barriers(tmp_path, tags, metres):
    drawn = DrawnMap("a-b-c\nd---e").way("abc", highway="service").way("adec", highway="service")
    drawn.node("b", tags)
    assert [cost(drawn, tmp_path, profile, "ac") for profile in PROFILES] == metres
    assert [cost(drawn, tmp_path, "car", trip) for trip in ("ab", "cb")] == [200, 200]
