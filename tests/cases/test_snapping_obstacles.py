"""What a leg to the road may cross, by docs/snapping.md."""

import pytest

from oracle import Oracle
from tests.cases.test_snapping_rules import FAR_PLACES, rows
from tests.drawn_map import DrawnMap

STREET = {"highway": "residential"}
FAR_SIDE_M, OWN_SIDE_M = 30, 60


def two_banks(origin=(0, 0)):
    """The banks are ef and hg. p stands 5 m short of the water, and q 5 m inside it."""

    def row(west, middle, east):
        return f"{west:20}{middle:40}{east}"

    drawing = rows(
        (0, row(" a", "s", "b")),
        (1, row("e", "", " f")),
        (3, row("l", "", " m")),
        (4, row("", "q", "")),
        (5, row("h", "", " g")),
        (6, row("", "p", "")),
        (18, row(" d", "", "c")),
    )
    town = DrawnMap(drawing, metres=5, origin=origin).node("s", shop="bakery")
    return town.way("asb", STREET).way("bc", STREET, bridge="yes").way("cd", STREET)


def leg(built, at="p", **options):
    return pytest.approx(built.answer("bakery", at=at, **options).origin.snap_m, abs=0.2)


WATERS = {
    "clockwise": lambda town: town.way("efghe", natural="water"),
    "anticlockwise": lambda town: town.way("ehgfe", waterway="riverbank"),
    "multipolygon": lambda town: town.multipolygon(outer=["efg", "ehg"], natural="water"),
    "clipped way": lambda town: town.way("efXghYe", natural="water"),
    "clipped multipolygon": lambda town: town.multipolygon(outer=["ef", "hg"], natural="water"),
    "coastline": lambda town: town.way("ef", natural="coastline").way("gh", natural="coastline"),
}


@pytest.mark.parametrize("water", WATERS)
def test_a_leg_crosses_no_water_even_from_just_inside_it(build, water):
    built = build(WATERS[water](two_banks()))
    assert (leg(built), leg(built, "q")) == (OWN_SIDE_M, OWN_SIDE_M + 10)


@pytest.mark.parametrize("origin", FAR_PLACES)
def test_a_door_keeps_to_its_side_anywhere_on_the_globe(build, origin):
    town = two_banks(origin).way("efghe", natural="water").node("p", amenity="cafe")
    assert build(town).costs("cafe", "d") == [95 + OWN_SIDE_M]


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"waterway": "river", "layer": "-1"}, OWN_SIDE_M),
        ({"waterway": "canal"}, OWN_SIDE_M),
        ({"railway": "rail"}, OWN_SIDE_M),
        ({"highway": "motorway"}, OWN_SIDE_M),
        ({"waterway": "canal", "tunnel": "culvert"}, FAR_SIDE_M),
        ({"waterway": "ditch"}, FAR_SIDE_M),
        ({"railway": "tram"}, FAR_SIDE_M),
        ({"railway": "subway"}, OWN_SIDE_M),
        ({"railway": "subway", "layer": "-2"}, FAR_SIDE_M),
        ({"highway": "trunk", "motorroad": "yes"}, OWN_SIDE_M),
        ({"railway": "disused"}, FAR_SIDE_M),
        ({"railway": "rail", "bridge": "viaduct"}, FAR_SIDE_M),
        ({"highway": "motorway", "tunnel": "yes"}, FAR_SIDE_M),
    ],
    ids=str,
)
def test_which_lines_are_obstacles(build, profile, tags, metres):
    assert leg(build(two_banks().way("lm", tags), profile)) == metres


def test_with_no_road_in_reach_on_its_own_side_a_point_takes_the_nearest(build):
    assert leg(build(two_banks().way("efghe", natural="water")), radius=50) == FAR_SIDE_M


def test_obstacles_are_kept_in_the_file(build, tmp_path):
    town = two_banks().way("lm", railway="rail")
    build(town).oracles[0].save(tmp_path / "town.pkl")
    lat, lon = town.position("p")
    answer = Oracle.load(tmp_path / "town.pkl").nearest("bakery", lat=lat, lon=lon)
    assert answer.origin.snap_m == pytest.approx(OWN_SIDE_M, abs=0.1)


def test_a_road_that_crosses_the_rails_is_joined_on_the_near_side(build):
    drawing = rows((0, "    s       m"), (5, "        p"), (12, "l"), (40, "    b"))
    town = DrawnMap(drawing, metres=10).node("s", shop="bakery").way("sb", STREET)
    answer = build(town.way("lm", railway="rail")).answer("bakery", at="p")
    assert answer.origin.snap_m == pytest.approx(50, abs=1)


def test_points_on_a_bridge_on_a_pier_and_far_out_in_the_water(build):
    drawing = """
        a-s-------i-------------------------j-b
        e.....................................f
        .
        ..o
        ..........p.........................q
        ..........k.........................r
        h.....................................g
    """
    town = DrawnMap(drawing, metres=10).node("s", shop="bakery").way("efghe", natural="water")
    town.way("asijb", STREET).way("ik", STREET, bridge="yes").way("jr", man_made="pier")
    built = build(town)
    assert [leg(built, at) for at in "pqo"] == [0, 0, 30]
