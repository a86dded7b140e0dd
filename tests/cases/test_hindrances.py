"""Ways that a map shows, but that an ordinary traveller cannot count on."""

import pytest

from tests.cases.test_roads import DETOUR, DIRECT, block
from tests.drawn_map import DrawnMap
from tests.ingest.routes import cost, read


def tags_of(text):
    return dict(tag.split("=") for tag in text.split(" & "))


@pytest.mark.parametrize(
    ("tags", "hinders"),
    [
        ("sac_scale=mountain_hiking", ""),
        ("sac_scale=demanding_mountain_hiking", "walk bike car"),
        ("sac_scale=difficult_alpine_hiking & foot=yes", "walk bike car"),
        ("via_ferrata_scale=2", "walk bike car"),
        ("ladder=yes", "walk bike car"),
        ("climbing:grade:uiaa=3", "walk bike car"),
        ("sport=climbing", "walk bike car"),
        ("mtb:scale=1", ""),
        ("mtb:scale=3+", "bike"),
        ("seasonal=no", ""),
        ("seasonal=spring;summer;autumn", ""),
        ("seasonal=winter", "walk bike car"),
        ("seasonal=dry_season", "walk bike car"),
        ("ice_road=yes", "walk bike car"),
        ("winter_road=no", ""),
        ("highway=track", "car"),
        ("highway=track & motor_vehicle=yes", ""),
    ],
)
def test_a_makeshift_leads_to_places_but_is_no_short_cut(tmp_path, tags, hinders):
    town = block(tags_of(tags))
    for profile in ("walk", "bike", "car"):
        assert cost(town, tmp_path, profile, "we") == (DETOUR if profile in hinders else DIRECT)
        assert cost(town, tmp_path, profile, "wm") == 200


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize(
    ("ways", "seconds"), [(["ab", "cb"], 600), (["abc"], 600), (["ab", "cb", "lost"], 216)]
)
def test_a_ferry_may_be_a_relation_of_bare_ways(tmp_path, profile, ways, seconds):
    town = DrawnMap("w-a-b---c-e\n  p").way("wa", highway="service").way("ce", highway="service")
    for letters in [*ways[:2], "pa"]:
        town.way(letters)
    members = [*(("", letters) for letters in ways), ("platform", "pa")]
    town.relation(members, type="route", route="ferry", duration="00:10")
    assert cost(town, tmp_path, profile, "ac", "seconds") == seconds
    assert cost(town, tmp_path, profile, "ap") is None


@pytest.mark.parametrize("text", ["man_made=quay & area=yes", "highway=path & amenity=marketplace"])
def test_a_quay_and_a_market_are_crossed(tmp_path, text):
    town = DrawnMap("a-e---f\n\n\n  h---g-p", metres=10).way("ehgfe", tags_of(text))
    town.way("ae", highway="path").way("gp", highway="path")
    assert cost(town, tmp_path, "walk", "ap") == 90


def test_a_car_reaches_a_farm_far_up_a_track(build):
    town = DrawnMap("f--------------a---s").way("fa", highway="track")
    built = build(town.way("as", highway="residential").node("s", shop="bakery"), "car")
    assert built.costs("bakery", at="f") == [1900]


def test_tracks_join_a_hamlet_once(tmp_path):
    town = DrawnMap("a-h\n\nb--i\nc---d").way("hi", highway="residential")
    town.way("ah", highway="track").way("bi", highway="track").way("adcb", highway="residential")
    assert cost(town, tmp_path, "car", "ah") == 200
    assert cost(town, tmp_path, "car", "ab") == 1000


def test_a_track_closes_no_loop_through_a_one_way_dead_end(tmp_path):
    town = DrawnMap("w-m-e\nc---d").way("wcde", highway="residential").way("me", highway="track")
    assert cost(town.way("wm", highway="primary", oneway="yes"), tmp_path, "car", "we") == DETOUR


def test_a_track_does_not_open_a_private_road(tmp_path):
    town = DrawnMap("w-m-e\nc---d").way("wcde", highway="residential").way("me", highway="track")
    assert (
        cost(town.way("wm", highway="service", access="private"), tmp_path, "car", "we") == DETOUR
    )


def test_a_track_that_meets_no_road_is_dropped(tmp_path):
    town = DrawnMap("a-b y-z").way("ab", highway="track").way("yz", highway="service")
    data = read(town, tmp_path, "car")
    assert data.roads.way.tolist() == [town.way_id("yz")]
    assert data.left_out == {"tracks, climbs and seasonal ways that meet no other road": 1}


TOO_SMALL = """maxheight=1.5|maxheight=1,7 m|maxheight=170cm|maxheight=5'6"|maxheight=5 ft 6 in
maxheight=5'|maxheight=1m70|maxheight=4 & maxheight:physical=1.6|maxheight=3;1.5|maxwidth=1.5
maxlength=4|maxweight=1.5|maxweight=1500 kg|maxweight=3,000 lbs|maxweight=1.9 st
maxaxleload=0.8 t"""
LARGE_ENOUGH = """maxheight=default|maxheight=none|maxheight=below_default|maxheight=0|maxheight=1.8
maxwidth=6'6"|maxheight=5'11|maxheight=12 ft|maxweight=3,5|maxweight=3.500 kg
maxweight=10,000 lbs
maxweight=2 st|maxheight=1 cubit|maxweight=1 & maxweight:motorcar=none|maxweight:hgv=1"""


@pytest.mark.parametrize(("limits", "metres"), [(TOO_SMALL, DETOUR), (LARGE_ENOUGH, DIRECT)])
def test_a_car_keeps_to_limits_in_any_unit(tmp_path, limits, metres):
    for tags in map(tags_of, limits.replace("\n", "|").split("|")):
        restrictor = block().node("m", tags, barrier="height_restrictor")
        for town in (block(tags), block().node("m", tags), restrictor):
            assert cost(town, tmp_path, "car", "we") == metres, tags
        assert cost(restrictor, tmp_path, "bike", "we") == DIRECT


def test_a_limit_in_one_direction(tmp_path):
    town = block({"maxweight:forward": "1"})
    assert [cost(town, tmp_path, "car", trip) for trip in ("we", "ew")] == [DETOUR, DIRECT]


@pytest.mark.parametrize("barrier", ["block", "bollard", "chain", "cycle_barrier"])
@pytest.mark.parametrize("access", ["yes", "permissive", "destination"])
def test_a_general_access_tag_moves_no_barrier(tmp_path, barrier, access):
    town = block().node("m", barrier=barrier, access=access)
    assert cost(town, tmp_path, "car", "we") == DETOUR
    assert cost(town.node("m", motorcar="yes"), tmp_path, "car", "we") == DIRECT


def sound(**ferry):
    """A ferry from p to q, and a long road round from w to e."""
    town = DrawnMap("wgp---qhe\n" + "\n" * 19 + "c-------d").way("wcde", highway="primary")
    return town.way("pq", route="ferry", motor_vehicle=ferry.get("access", "yes"), foot="yes")


def lanes(town, *ways, **tags):
    for letters in ways:
        town.way(letters, highway="service", **tags)
    return town


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize(
    "town",
    [
        lanes(sound(), "wgp", "qhe", access="customers"),
        lanes(sound(access="customers"), "wgp", "qhe", access="permit"),
        lanes(sound(), "wgp", "pgw", "qhe", "ehq", access="destination", oneway="yes"),
        lanes(lanes(sound(), "wgp", "ehq", access="customers", oneway="yes"), "pw", "qe", oneway=1),
        lanes(sound(), "wgp", "qhe")
        .node("g", barrier="lift_gate", access="customers")
        .node("h", barrier="gate", access="customers"),
    ],
    ids=["lanes", "the ferry too", "one-way lanes", "public exits", "gates"],
)
def test_lanes_for_passengers_do_not_cut_a_ferry_off(tmp_path, town, profile):
    assert [cost(town, tmp_path, profile, trip) for trip in ("we", "ew")] == [800, 800]


def test_a_terminal_with_two_lanes_is_no_short_cut(tmp_path):
    town = DrawnMap("  q\nw-m-e\nc---d").way("wcde", highway="primary").way("mq", route="ferry")
    assert cost(lanes(town, "wme", access="customers"), tmp_path, "car", "we") == DETOUR


def test_a_private_bridge_to_an_island_with_a_ferry_stays_closed(tmp_path):
    town = DrawnMap("a-i\n\n\nb-j").way("ab", highway="primary").way("ij", highway="residential")
    lanes(town.way("bj", route="ferry"), "ai", access="private")
    assert cost(town, tmp_path, "car", "ai") == 800
