"""Places in an avoided area, whose roads lie outside it. Costs are worked out on paper."""

import math

import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap

TOWN = DrawnMap(
    """
    a---b---c---d---e-------f---------g
                                      |
        p       q      w  x           h
                       v  u
    """,
    metres=10,
    origin=(50.0, 10.0),
)
TOWN.way("abcdefgh", highway="residential")
TOWN.node("p", amenity="cafe", name="Near", opening_hours="24/7")
TOWN.node("q", amenity="cafe", name="Far", opening_hours="24/7")
TOWN.way("wxuvw", leisure="park", name="Green")
NEAR, FAR = (f"node/{TOWN.id(letter)}" for letter in "pq")
START = TOWN.id("a")


def around(letter, metres=8):
    lat, lon = TOWN.position(letter)
    north = metres / 111_195
    east = north / math.cos(math.radians(lat))
    return [lon - east, lat - north, lon + east, lat + north]


@pytest.fixture(scope="module", params=["car", "walk"])
def mapped(request, tmp_path_factory):
    source = TOWN.write(tmp_path_factory.mktemp("town") / "town.osm")
    return Oracle.build(source, profile=request.param, metric="distance")


@pytest.fixture(params=["mapped", "renamed", "added"])
def oracle(request, mapped):
    """The near café is the file's, the file's with a live change, or a live one."""
    lat, lon = TOWN.position("p")
    changes = {"renamed": {"name": "New"}, "added": {"lat": lat + 1e-6, "lon": lon}}
    if request.param == "mapped":
        return mapped
    return mapped.with_facilities([{"id": NEAR} | changes[request.param]])


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("more", [{}, {"open_at": "now"}, {"exclude": "node/1"}])
def test_it_is_not_among_the_nearest(oracle, direction, more):
    asked = {"direction": direction, **more}
    before = oracle.nearest("cafe", node=START, k=2, **asked).results
    assert [found.cost for found in before] == pytest.approx([60, 140], abs=1)
    asked["avoid"] = around("p")
    for k in (1, 2):
        (found,) = oracle.nearest("cafe", node=START, k=k, path=True, **asked).results
        assert (found.id, found.cost) == (FAR, pytest.approx(140, abs=1))
    for count in (1, 200):
        many = oracle.nearest_many("cafe", nodes=[START] * count, **asked)
        assert many.cost == pytest.approx([140] * count, abs=1)
    beside = dict(zip(("lat", "lon"), TOWN.position("b"), strict=True))
    assert [found.id for found in oracle.nearest("cafe", **beside, **asked).results] == [FAR]


def test_no_other_question_reaches_it(oracle):
    avoid = around("p")
    for ends in ((START, NEAR), (NEAR, START), (FAR, NEAR), (NEAR, FAR)):
        assert oracle.distance(*ends).cost is not None
        assert oracle.distance(*ends, avoid=avoid, path=True).cost is None
    expected = pytest.approx([math.inf, 140], abs=1)
    assert oracle.matrix([START], [NEAR, FAR], avoid=avoid).cost[0] == expected
    assert oracle.matrix([NEAR, FAR], [START], avoid=avoid).cost[:, 0] == expected
    row = oracle.junctions().node.tolist().index(START)
    assert oracle.table("cafe", avoid=avoid).cost[row] == pytest.approx(140, abs=1)
    # 40 m from the far café are its leg, and 20 m of road each way.
    (band,) = oracle.coverage("cafe", within=[40], avoid=avoid).within
    assert band.road_km == pytest.approx(0.04, abs=0.002)
    catchments = oracle.catchments("cafe", avoid=avoid)["features"]
    assert [area["properties"]["id"] for area in catchments] == [FAR]


def test_a_place_beside_the_area_or_in_its_hole_is_reached(oracle):
    def ring(west, south, east, north):
        return [[west, south], [east, south], [east, north], [west, north]]

    holed = {"type": "Polygon", "coordinates": [ring(*around("p")), ring(*around("p", 3))]}
    for avoid in (around("q"), holed):
        assert oracle.nearest("cafe", node=START, avoid=avoid).results[0].id == NEAR


def test_a_park_is_reached_at_a_door_outside_the_area(mapped):
    (plain,) = mapped.nearest("park", node=START, path=True).results
    west, south, _, north = around("w", 12)
    western_part = [west, south, plain.lon + 1e-5, north]
    (found,) = mapped.nearest("park", node=START, path=True, avoid=western_part).results
    assert plain.path[-1][0] < western_part[2] < found.path[-1][0]
    assert found.cost > plain.cost
    within = mapped.nearest("park", lat=plain.lat, lon=plain.lon + 1e-4, avoid=western_part)
    assert within.results[0].cost == 0
    whole = [west, south, around("x")[2], north]
    assert mapped.nearest("park", node=START, avoid=whole).results == []


def test_a_limit_in_time_does_not_open_it_again(oracle):
    slowed = oracle.with_roads({"id": "crowd", "way": 1, "speed_kmh": 3})
    limit = "10min" if oracle.info["profile"] == "walk" else "1km"
    found = slowed.nearest("cafe", node=START, k=2, max_cost=limit, avoid=around("p")).results
    assert [result.id for result in found] == [FAR]
