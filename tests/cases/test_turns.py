"""Turn restrictions and U-turns, on drawn maps. A column and a row are 100 m."""

import pytest

from tests.drawn_map import DrawnMap


def crossroads():
    """Banned from turning left at x, a car from s turns round at the dead end e, or at n."""
    town = DrawnMap("""
           n
           d

        w--x-e
           s
    """)
    for letters in ("sx", "xw", "xe", "xdn"):
        town.way(letters, highway="residential")
    return town.node("w", shop="bakery").node("d", shop="florist")


@pytest.mark.parametrize(
    ("value", "steps", "tags", "metres"),
    [
        ("no_left_turn", ("sx", "x", "xw"), {}, 800),
        ("only_right_turn", ("sx", "x", "xe"), {}, 800),
        ("only_straight_on", ("sx", "x", "xdn"), {}, 1_000),
        ("no_entry", ("sx", "x", "xw"), {}, 800),
        ("no_left_turn", ("sx", "x", "xw"), {"except": "psv;bicycle"}, 800),
        ("no_left_turn", ("sx", "x", "xw"), {"except": "psv; motorcar"}, 400),
        ("none", ("sx", "x", "xw"), {"restriction:motorcar": "no_left_turn"}, 800),
        ("no_left_turn", ("sx", "x", "xw"), {"type": "restriction:hgv"}, 400),
        ("no_left_turn_on_red", ("sx", "x", "xw"), {}, 400),
        ("only_right_turn", ("sx", "x", "zz"), {}, 400),
        ("no_left_turn", ("sx", "d", "xw"), {}, 400),
    ],
)
def test_a_restriction_binds_cars_as_its_tags_say(build, value, steps, tags, metres):
    town = crossroads().restriction(value, *steps, **tags)
    assert build(town, "car").costs("bakery", "s") == [metres]


def test_a_ban_on_u_turns_in_the_middle_of_a_one_way_does_not_close_it(build):
    town = DrawnMap("a-x-b\n  s").way("axb", highway="residential", oneway="yes")
    town.way("xs", highway="residential").way("bsa", highway="residential")
    town.node("b", shop="bakery").restriction("no_u_turn", "axb", "x", "axb")
    assert build(town, "car").costs("bakery", "a") == [400]


def test_walkers_and_bikes_are_not_bound(build):
    town = crossroads().restriction("no_left_turn", "sx", "x", "xw")
    assert build(town, "walk").costs("bakery", "s") == [400]
    assert build(town, "bike").costs("bakery", "s") == [400]


def test_a_trip_that_starts_at_the_junction_is_not_bound(build):
    built = build(crossroads().restriction("no_left_turn", "sx", "x", "xw"), "car")
    assert built.costs("bakery", "x") == [300]
    assert built.costs("bakery", at="x") == [300]


def test_the_path_turns_round_at_the_dead_end_and_not_at_a_door(build):
    town = crossroads().restriction("only_straight_on", "sx", "x", "xdn")
    (result,) = build(town, "car").answer("bakery", "s", path=True).results
    assert result.path == [town.position(letter)[::-1] for letter in "sxdndxw"]
    assert result.duration_s == pytest.approx(1_000 / 25 * 3.6 + 20, abs=0.1)


def test_the_report_counts_what_is_in_force_and_what_is_not(build):
    town = crossroads().restriction("no_left_turn", "sx", "x", "xw")
    town.restriction("no_left_turn", "sx", "x", "zz")
    conditional = {
        "type": "restriction",
        "restriction:conditional": "no_right_turn @ (07:00-09:00)",
    }
    town.relation([("from", "sx"), ("via", "x"), ("to", "xe")], conditional)
    info = build(town, "car").info
    assert info["turn_restrictions"] == 1
    assert info["left_out"] == {
        "broken turn restrictions, whose members are missing or do not meet": 1,
        "conditional turn restrictions": 1,
    }
