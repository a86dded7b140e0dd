"""Who may travel where, and how fast."""

import pytest

from tests.drawn_map import DrawnMap

DIRECT, DETOUR = 400, 600


def block(tags=None, /, **more_tags):
    """A direct road with these tags from the cafe at w to the bakery at e, and a way round."""
    town = DrawnMap("w-m-e\nc---d").node("w", amenity="cafe").node("e", shop="bakery")
    town.way("wme", {"highway": "residential", **(tags or {}), **more_tags})
    return town.way("wcde", highway="residential")


def check(built, eastward, westward):
    assert built.costs("bakery", "w") == [eastward]
    assert built.costs("cafe", "e") == [westward]


@pytest.mark.parametrize("profile", ["bike", "car"])
def test_a_shop_on_a_one_way_loop(build, profile):
    town = DrawnMap("a-bsc-d\nf-----e").way("abscdefa", highway="residential", oneway="yes")
    built = build(town.node("s", shop="bakery"), profile)
    for letter, to, back in [("s", 0, 0), ("b", 100, 1300), ("c", 1300, 100)]:
        for origin in ({"node": letter}, {"at": letter}):
            assert built.costs("bakery", **origin) == [to]
            assert built.costs("bakery", **origin, direction="from") == [back]


@pytest.mark.parametrize(
    ("tags", "by_car", "on_foot"),
    [
        ({"junction": "roundabout"}, (DIRECT, DETOUR), DIRECT),
        ({"highway": "motorway"}, (DIRECT, DETOUR), DETOUR),
        ({"highway": "motorway", "foot": "yes"}, (DIRECT, DETOUR), DIRECT),
        ({"oneway": "-1"}, (DETOUR, DIRECT), DIRECT),
        ({"oneway": "reversible"}, (DETOUR, DETOUR), DIRECT),
    ],
    ids=str,
)
def test_implied_reversed_and_reversible_one_ways(build, tags, by_car, on_foot):
    check(build(block(tags), "car"), *by_car)
    check(build(block(tags), "walk"), on_foot, on_foot)


@pytest.mark.parametrize("tags", [{"oneway:bicycle": "no"}, {"cycleway": "opposite_lane"}], ids=str)
def test_bikes_ride_against_a_one_way_where_signed(build, tags):
    check(build(block(tags, oneway="yes"), "bike"), DIRECT, DIRECT)
    check(build(block(tags, oneway="yes"), "car"), DIRECT, DETOUR)


@pytest.mark.parametrize(
    ("town", "by_car"),
    [
        (block().node("m", barrier="bollard"), DETOUR),
        (block().node("m", barrier="gate"), DIRECT),
        (block().node("m", barrier="gate", access="no", foot="yes"), DETOUR),
        (block(access="no", foot="yes"), DETOUR),
    ],
    ids=["bollard", "gate", "gate for walkers", "road for walkers"],
)
def test_obstacles_to_cars_let_walkers_pass(build, town, by_car):
    check(build(town, "car"), by_car, by_car)
    check(build(town, "walk"), DIRECT, DIRECT)


def test_a_shop_just_before_a_bollard_is_reached(build):
    town = DrawnMap("        s\na--------x--b", metres=10).way("axb", highway="residential")
    built = build(town.node("x", barrier="bollard").node("s", shop="bakery"), "car")
    assert built.costs("bakery", "a") == [80 + 10]
    assert built.costs("bakery", "b") == []


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
@pytest.mark.parametrize("access", ["private", "destination"])
def test_a_hospital_at_the_end_of_a_restricted_drive_is_reached(build, profile, access):
    town = DrawnMap("a-b-------h").way("ab", highway="residential").node("h", amenity="hospital")
    built = build(town.way("bh", highway="service", access=access), profile)
    [result] = built.answer("hospital", "a").results
    assert (result.cost, result.snap_m) == pytest.approx((1000, 0), abs=0.1)


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_a_private_road_is_no_short_cut(build, profile):
    check(build(block(access="private"), profile), DETOUR, DETOUR)


@pytest.mark.parametrize(
    ("maxspeed", "slowest", "fastest"),
    [
        ("30 mph", 48.27, 48.29),
        ("50;80", 49.9, 80.1),
        ("walk", 4, 15),
        *((text, 10, 140) for text in ("RO:urban", "none", "signals", "0")),
    ],
)
def test_every_spelling_of_a_speed_limit_gives_a_credible_speed(build, maxspeed, slowest, fastest):
    town = DrawnMap("a---------s").way("as", highway="primary", maxspeed=maxspeed)
    [result] = (
        build(town.node("s", shop="bakery"), "car", metric="time").answer("bakery", "a").results
    )
    assert slowest < 3600 / result.duration_s < fastest


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_a_ferrys_duration_is_shared_out_by_length(build, profile):
    town = DrawnMap("ab-c--d", metres=1000).way("abcd", route="ferry", duration="1:00")
    built = build(town.node("d", shop="bakery"), profile, metric="time")
    for letter, seconds in [("c", 1800), ("b", 1800 + 1200), ("a", 1800 + 1200 + 600)]:
        assert built.costs("bakery", letter) == [seconds]


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"highway": "construction", "construction": "residential"}, DETOUR),
        ({"highway": "proposed", "proposed": "residential"}, DETOUR),
        ({"proposed": "primary"}, DIRECT),
    ],
    ids=["being built", "planned", "planned to be widened"],
)
def test_only_roads_that_exist_are_used(build, profile, tags, metres):
    check(build(block(tags), profile), metres, metres)


@pytest.mark.parametrize("profile", ["walk", "bike", "car"])
def test_there_is_no_turn_from_a_bridge_to_the_road_below(build, profile):
    drawing = """
          n
        w-|---e
          s---c
    """
    town = DrawnMap(drawing).way("we", highway="residential").way("ecs", highway="residential")
    town.way("sn", highway="residential", bridge="yes", layer="1")
    built = build(town.node("n", shop="bakery").node("w", amenity="cafe"), profile)
    assert [oracle.info["engine"] for oracle in built.oracles] == ["hubs", "planar"]
    assert built.costs("bakery", "w") == [1300]
    assert built.costs("cafe", "n") == [1300]
