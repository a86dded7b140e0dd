"""Where areas are entered."""

import numpy as np
import pytest

from tests.drawn_map import DrawnMap

BLOCK = """
    a----m----b
    |p---g---q|
    ||       ||
    w|   i   |e
    ||       ||
    |s---h---r|
    d----n----c
"""


def block(outline="pgqrhsp", /, origin=(50.0, 10.0), **tags):
    """An area of 80 by 40 m, with a street all round it at 10 m."""
    town = DrawnMap(BLOCK, metres=10, origin=origin).way("ambecndwa", highway="residential")
    return town.way(outline, tags)


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize("oneway", ["no", "yes"])
@pytest.mark.parametrize("origin", [(60.0, 10.0), (-17.0, 179.998)])
def test_a_park_is_entered_from_all_along_a_street_by_few_doors(build, profile, oneway, origin):
    rows = ["a" + "-" * 58 + "b", " p" + " " * 56 + "q", *[""] * 9, " s" + " " * 56 + "r"]
    town = DrawnMap("\n".join([*rows, "d" + "-" * 58 + "c"]), metres=10, origin=origin)
    town.way("abcda", highway="residential", oneway=oneway).way("pqrsp", leisure="park")
    oracle = build(town, profile).oracles[0]
    (lat, west), (_, east) = town.position("d"), town.position("c")
    lon = (west + np.linspace(0.02, 0.98, 200) * ((east - west) % 360) + 180) % 360 - 180
    for direction in ("to", "from"):
        costs = oracle.nearest_many("park", lat=[lat] * 200, lon=lon, direction=direction).cost
        assert 9.9 < costs.min() < costs.max() < (60 if (profile, oneway) == ("car", "yes") else 36)
    assert len(oracle._contents.doors.vertex) < 40


@pytest.mark.parametrize("tags", [{"leisure": "park", "barrier": "fence"}, {"amenity": "school"}])
def test_grounds_are_entered_at_gates_and_where_a_way_crosses(build, tags):
    label = tags.get("leisure", "school")
    built = build(block(**tags).node("g", barrier="gate").way("ni", highway="footway"))
    assert [built.costs(label, node) for node in "mnw"] == [[10], [10], [90]]


@pytest.mark.parametrize(("fence", "gap"), [("railing", "bollard"), ("wall; Fence", "gate;kerb")])
def test_other_fences_and_gaps(build, fence, gap):
    town = block(leisure="park", barrier=fence).node("g", barrier="gate").node("h", barrier=gap)
    built = build(town)
    assert [built.costs("park", node) for node in "mnw"] == [[10], [10], [90]]


def test_a_fence_of_its_own_has_the_gates_and_closes_only_its_own_sides(build):
    town = block("pqrsp", leisure="park").way("spgqr", barrier="wall").node("g", barrier="gate")
    built = build(town)
    assert [built.costs("park", node) for node in "ma"] == [[10], [60]]
    assert built.answer("park", "n").results[0].cost <= 35


def test_a_street_across_a_canal_does_not_run_beside_a_park(build):
    town = DrawnMap("a-----------b\nx~~~~~~~~~y\np---q\ns---r\nd-----------c", metres=10)
    town.way("abcd", highway="residential").way("xy", waterway="canal")
    assert build(town.way("pqrsp", leisure="park")).answer("park", "a").results[0].cost > 200


@pytest.mark.parametrize(
    "tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"access": "private"}, {"access": "delivery"}]
)
def test_a_way_over_under_or_for_staff_is_no_way_in(build, tags):
    town = block(amenity="school").node("g", entrance="main").way("we", tags, highway="footway")
    assert build(town).costs("school", "w") == [90]


def test_a_bridge_that_lands_inside_is_a_way_in(build):
    town = block(amenity="school").node("g", entrance="main")
    town.way("wi", highway="footway", bridge="yes").way("ih", highway="footway")
    assert build(town).costs("school", "w") == [50]


@pytest.mark.parametrize("tags", [{"access": "private"}, {"locked": "yes"}])
def test_a_way_through_a_shut_gate_is_no_way_in(build, tags):
    town = block(leisure="park", barrier="fence").way("nhi", highway="footway")
    town.node("g", barrier="gate").node("h", tags, barrier="gate")
    assert build(town).costs("park", "n") == [170]


@pytest.mark.parametrize(
    "tags",
    [
        *({"entrance": kind} for kind in ("service", "garage", "parking", "emergency", "exit")),
        *({"entrance": "yes", "amenity": use} for use in ("loading_dock", "parking_entrance")),
        {"entrance": "yes", "exit": "only"},
        *({"entrance": "yes", "access": who} for who in ("private", "delivery", "residents", "no")),
        {"entrance": "yes", "locked": "yes"},
    ],
)
def test_a_staff_door_is_not_the_way_in_nor_is_its_wall(build, tags):
    town = DrawnMap("a-m-----b\n pgq\n srt\n\nd-n-----c", metres=10)
    town.way("ambcnd", highway="residential").way("pgqtrsp", shop="bakery", building="yes")
    town.node("g", tags)
    assert 19.9 < build(town).answer("bakery", "n").results[0].cost < 30.1
    assert build(town.node("r", entrance="main")).costs("bakery", "m") == [180]


CAMPUS = """
    a---------m---------b
     pq       g       tu
     sr               wv
"""


def campus():
    town = DrawnMap(CAMPUS, metres=10).way("amb", highway="residential")
    return town.way("pqrsp", building="school")


def test_each_part_of_a_site_is_entered(build, tmp_path):
    town = campus().multipolygon(outer=["tuvwt"], building="school")
    path = town.relation([("", "pqrsp")], type="site", amenity="school").write(tmp_path / "s.osm")
    member = '<member type="relation" ref="1" role=""/><tag k="type" v="site"/>'
    path.write_text(path.read_text().replace('<tag k="type" v="site"/>', member))
    built = build(town, sources=[path])
    for node in "ab":
        (result,) = built.answer("school", node, k=2).results
        assert (result.id, result.cost < 30.1) == ("relation/2", True)


def test_a_site_is_entered_by_its_entrance(build):
    town = campus().relation([("", "pqrsp"), ("entrance", "g")], type="site", amenity="school")
    assert build(town).costs("school", "a") == [110]


def test_a_site_with_a_perimeter_is_entered_where_a_way_crosses_it(build):
    town = block().way("ni", highway="footway")
    town.relation([("perimeter", "pgqrhsp"), ("", "i")], type="site", amenity="hospital")
    assert build(town).costs("hospital", "n") == [10]


@pytest.mark.parametrize("park", ["pqrsp", "pp"])
def test_roads_fences_and_parks_of_no_length_do_not_crash_the_build(build, park):
    town = DrawnMap("a--b--c\n   p-q\n   s-r", metres=10).twin("d", "b").twin("t", "p")
    town.way("abdc", highway="residential").way(park, leisure="park").way("pt", barrier="fence")
    (result,) = build(town).answer("park", "a").results
    assert 30 < result.cost < 60
