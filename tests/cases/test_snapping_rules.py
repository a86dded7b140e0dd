"""Each rule of docs/snapping.md."""

import pytest

from oracle import OffNetworkError
from tests.drawn_map import DrawnMap

FAR_PLACES = [(0, 0), (78.2, 15.6), (-16.8, 179.9995), (71, 179.999)]


def rows(*lines):
    """A drawing from (row, text) pairs."""
    text = dict(lines)
    return "\n".join(text.get(row, "") for row in range(max(text) + 1))


@pytest.mark.parametrize("origin", FAR_PLACES)
@pytest.mark.parametrize(("south", "east", "metres"), [(3, 4, 30), (5, 4, 40)])
def test_the_nearest_road_is_chosen_by_metres_not_degrees(build, origin, south, east, metres):
    drawing = rows(
        (0, " " * (3 + east) + "c"), (1, "   p"), (1 + south, "a" + "-" * (2 + east) + "b")
    )
    town = DrawnMap(drawing, metres=10, origin=origin).way("abc", highway="residential")
    built = build(town.node("p", shop="bakery"))
    answer = built.answer("bakery", at="p")
    assert (answer.origin.snap_m, answer.results[0].snap_m) == pytest.approx([metres] * 2, abs=0.1)


@pytest.mark.parametrize("origin", FAR_PLACES)
def test_an_area_without_entrances_attaches_where_its_outline_is_nearest(build, origin):
    drawing = """
        a-------------b

                 p
          q           r
                 s
    """
    town = DrawnMap(drawing, metres=10, origin=origin).way("ab", highway="residential")
    assert build(town.way("prsqp", leisure="park", barrier="fence")).costs("park", "a") == [90 + 20]


def test_an_outline_attaches_in_the_middle_of_a_side(build):
    town = DrawnMap("   a\n   b\n\np-----q\nr-----s", metres=10)
    town.way("ab", highway="residential").way("pqsrp", leisure="park", barrier="fence")
    assert build(town).costs("park", "a") == [10 + 20]


def park_between_two_streets():
    drawing = """
        a-----------b
         p--e--q    |
         r--f--s    |
        d-----------c
    """
    town = DrawnMap(drawing, metres=10).way("abcd", highway="residential")
    return town.way("peqsfrp", leisure="park", barrier="fence").node("d", shop="bakery")


def test_an_entrance_wins_over_a_nearer_part_of_the_outline(build):
    built = build(park_between_two_streets().node("f", entrance="yes"))
    assert built.costs("park", "a") == [120 + 30 + 80 + 10]


def test_each_origin_takes_its_best_entrance_and_no_route_passes_through(build):
    built = build(park_between_two_streets().node("e", entrance="main").node("f", entrance="yes"))
    assert built.costs("park", "a", k=5) == [40 + 10]
    assert built.costs("park", "d", k=5) == [40 + 10]
    assert built.costs("bakery", "a") == [120 + 30 + 120]


LAST_RESORTS = [
    {"highway": "motorway", "oneway": "no"},
    {"highway": "motorway_link", "oneway": "no"},
    {"route": "ferry"},
    {"highway": "residential", "tunnel": "yes"},
]


def beside(tags, street_row):
    """A shop 10 m from a way with these tags, which joins a street further south."""
    drawing = rows((0, "m=======n"), (1, "    s"), (street_row, "a-------b"))
    town = DrawnMap(drawing, metres=10).way("mn", tags).way("ab", highway="residential")
    return town.way("am", tags).node("s", shop="bakery")


@pytest.mark.parametrize("tags", LAST_RESORTS, ids=str)
def test_motorways_ferries_and_tunnels_lose_to_any_road_in_reach(build, tags):
    answer = build(beside(tags, 46), "car").answer("bakery", at="s")
    assert (answer.origin.snap_m, answer.results[0].snap_m) == pytest.approx((450, 450), abs=0.1)


@pytest.mark.parametrize("tags", LAST_RESORTS, ids=str)
def test_they_are_taken_when_no_other_road_is_in_reach(build, tags):
    answer = build(beside(tags, 56), "car").answer("bakery", at="s", radius=500)
    assert (answer.origin.snap_m, answer.results[0].snap_m) == pytest.approx((10, 10), abs=0.1)


GROUND = [{"tunnel": "building_passage"}, {"bridge": "no"}, {"layer": "0"}, {"level": "-1;0"}]
ALOOF = [
    {"bridge": "viaduct"},
    {"layer": "1"},
    {"level": "-1"},
    {"indoor": "yes"},
    {"location": "underground"},
    {"motorroad": "yes"},
    {"expressway": "yes"},
]


@pytest.mark.parametrize("tags", GROUND + ALOOF, ids=str)
def test_only_a_road_that_is_aloof_yields_to_a_street_nearby(build, tags):
    answer = build(beside({"highway": "primary", **tags}, 5), "car").answer("bakery", at="s")
    metres = 40 if tags in ALOOF else 10
    assert (answer.origin.snap_m, answer.results[0].snap_m) == pytest.approx([metres] * 2, abs=0.1)


def test_a_point_stays_on_a_bridge_with_no_street_near(build):
    built = build(beside({"highway": "primary", "bridge": "yes"}, 10))
    assert built.costs("bakery", "a") == [100 + 40 + 10]


def long_piece(gap):
    """A street of 3 km, and 1.2 km of detached road `gap` rows off it, with a shop beyond."""
    drawing = rows(
        (0, "a" + "-" * 299 + "b"),
        (1, "e" + " " * 299 + "f"),
        (gap - 1, "h" + " " * 299 + "g"),
        (gap, "c" + "-" * 119 + "d"),
        (gap + 1, "    s"),
        (gap + 3, "   i-j"),
        (gap + 4, "    t"),
        (gap + 150, "k"),
    )
    town = DrawnMap(drawing, metres=10).way("ab", highway="residential")
    return town.node("s", shop="bakery").node("t", amenity="cafe")


def test_a_long_piece_among_the_streets_is_a_fragment(build):
    assert build(long_piece(6).way("cd", highway="footway")).costs("bakery", "a") == [40 + 70]


def test_a_long_piece_that_leads_away_yields_only_beside_the_streets(build):
    built = build(long_piece(5).way("ck", highway="path"))
    assert (built.costs("bakery", "a"), built.costs("cafe", "c")) == ([40 + 60], [40 + 40])


@pytest.mark.parametrize("gap", [6, 10])
def test_an_island_just_off_the_mainland_stays_and_has_fragments_of_its_own(build, gap):
    town = long_piece(gap).way("cd", highway="residential").way("ij", highway="footway")
    built = build(town.way("efghe", natural="water"))
    assert (built.costs("bakery", "c"), built.costs("cafe", "c")) == ([40 + 10], [40 + 40])


def test_a_small_island_stays(build):
    town = long_piece(10).way("ij", highway="footway").way("efghe", natural="water")
    assert build(town).costs("cafe", "i") == [10 + 10]


@pytest.mark.parametrize(
    ("detached_m", "street_m", "snap_m"),
    [(990, 190, 190), (990, 210, 10), (1010, 190, 10)],
    ids=["fragment near a street", "fragment far from one", "true island"],
)
def test_away_from_the_streets_only_a_short_piece_yields_and_within_200_m(
    build, detached_m, street_m, snap_m
):
    detached, street = "c" + "-" * (detached_m // 10 - 1) + "d", "a" + "-" * 199 + "b"
    town = DrawnMap(rows((0, detached), (1, "    s"), (1 + street_m // 10, street)), metres=10)
    town.way("ab", highway="residential").way("cd", highway="residential")
    built = build(town.node("s", shop="bakery"))
    assert built.answer("bakery", at="s").origin.snap_m == pytest.approx(snap_m, abs=0.1)
    reaches, stranded = "ac" if snap_m == street_m else "ca"
    assert built.costs("bakery", reaches) == [40 + snap_m]
    assert built.costs("bakery", stranded) == []


def test_the_largest_piece_is_no_fragment_however_short(build):
    town = DrawnMap("a-----b\n\n\n  s\n c-d", metres=10).node("s", shop="bakery")
    town.way("ab", highway="residential").way("cd", highway="residential")
    assert build(town).costs("bakery", "a") == [20 + 30]


def test_a_one_way_that_cannot_be_entered_is_a_fragment(build):
    town = DrawnMap("a-----b\n\n\n  s\nc-----d", metres=10).node("s", shop="bakery")
    town.way("ab", highway="residential").way("cdb", highway="service", oneway="yes")
    assert build(town, "car").costs("bakery", "a") == [20 + 30]


def test_a_facility_attaches_within_500_m(build):
    town = DrawnMap(rows((0, "a---b"), (49, "  s"), (51, "  t")), metres=10)
    built = build(town.way("ab", highway="path").node("s", shop="bakery").node("t", amenity="cafe"))
    assert built.costs("bakery", "a") == [20 + 490]
    assert built.costs("cafe", "a") == []
    assert built.info["left_out"] == {"facilities unattached, over 500 m from any road": 1}


def test_an_origin_snaps_within_its_radius(build):
    town = DrawnMap(rows((0, "s---b"), (99, "  p"), (101, "  q")), metres=10)
    built = build(town.way("sb", highway="path").node("s", shop="bakery"))
    assert built.costs("bakery", at="p") == [990 + 20]
    assert built.costs("bakery", at="q", radius=1020) == [1010 + 20]
    with pytest.raises(OffNetworkError, match="1,010 m away"):
        built.answer("bakery", at="q")
