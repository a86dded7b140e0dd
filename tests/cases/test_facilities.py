"""Which objects are facilities, and where they meet the road."""

import pytest

from oracle import UnknownLabelError
from tests.drawn_map import DrawnMap


def test_an_offshore_pharmacy_is_counted_and_never_given(build):
    town = DrawnMap("a-------p" + "\n" * 30 + "o").way("ap", highway="residential")
    built = build(town.node("p", amenity="pharmacy").node("o", amenity="pharmacy"))
    assert built.costs("pharmacy", "a", k=2) == [800]
    assert built.info["left_out"] == {"facilities unattached, over 500 m from any road": 1}


def test_the_walk_from_the_road_counts_in_the_ranking(build):
    town = DrawnMap("a---B-c\n\n\n\n\n  A", metres=50).way("aBc", highway="residential")
    built = build(town.node("A", shop="bakery").node("B", shop="bakery"))
    assert built.ids("bakery", "a") == [f"node/{town.id('B')}"]
    assert built.costs("bakery", "a", k=2) == [200, 350]


def test_a_shop_attaches_to_the_middle_of_a_long_road_not_to_a_nearer_node(build):
    side = "\n" + " " * 50
    road = "a" + "-" * 99 + "b"
    town = DrawnMap(road + side + "s" + side * 6 + "c" + "-" * 49 + "d", metres=10)
    town.way("ab", highway="residential").way("cdb", highway="residential")
    built = build(town.node("s", shop="bakery"))
    assert built.costs("bakery", "a") == [510]
    assert built.costs("bakery", "b") == [510]


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_a_detached_parking_aisle_does_not_capture_a_shop(build, profile):
    town = DrawnMap("a---------b" + "\n" * 6 + "    s\n  c---d", metres=5).node("s", shop="bakery")
    town.way("ab", highway="residential").way("cd", highway="service", service="parking_aisle")
    assert build(town, profile).costs("bakery", "a") == [20 + 30]


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize("way_out", ["emergency", "exit"])
def test_a_hospital_beside_a_motorway_is_entered_by_its_main_entrance(build, profile, way_out):
    drawing = """
        m=================n
        |  p-----------q
        a  x           |
        |  r-------e---s
        |
        b-------------c
    """
    town = DrawnMap(drawing, metres=10).way("mn", highway="motorway")
    town.way("mabc", highway="residential").way("pqserxp", amenity="hospital")
    town.node("e", entrance="main").node("x", entrance=way_out)
    assert build(town, profile).costs("hospital", "a", k=5) == [30 + 110 + 20]


def test_a_list_of_values_gives_a_label_for_each(build):
    town = DrawnMap("a-s").way("as", highway="path").node("s", amenity="cafe; bar")
    built = build(town)
    assert built.costs("cafe", "a") == [200]
    assert built.costs("bar", "a") == [200]


def test_a_former_pub_is_no_facility(build):
    tags = {"disused:amenity": "pub"}
    built = build(DrawnMap("a-s").way("as", highway="path").node("s", tags))
    assert built.info["facilities"] == 0
    with pytest.raises(UnknownLabelError):
        built.answer("pub", "a")


def test_a_multipolygon_school_is_one_facility(build):
    drawing = """
        a---------b
             p
          q wx  r
            yz
          s     t
    """
    town = DrawnMap(drawing, metres=10).way("ab", highway="residential")
    built = build(town.multipolygon(outer=["qpr", "rtsq"], inner=["wxzyw"], amenity="school"))
    assert built.ids("school", "a", k=5) == ["relation/1"]
    assert built.costs("school", "a") == [50 + 10]


def test_a_place_mapped_as_a_node_and_as_its_building_is_one_result(build):
    drawing = """
        a-------b
            p
          q n r
            s
    """
    tags = {"amenity": "library", "name": "Central"}
    town = DrawnMap(drawing, metres=10).way("ab", highway="residential")
    built = build(town.way("prsqp", tags, building="yes").node("n", tags))
    assert built.costs("library", "a", k=5) == [40 + 10]
    assert built.ids(f"node/{town.id('n')}", "a") == ["way/2"]
