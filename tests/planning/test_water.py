"""Areas cover neither water nor a far bank that has no route, on maps of 25 m to the letter."""

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from oracle import Oracle
from tests.drawn_map import METRES_PER_DEGREE, DrawnMap

RIVER = """
    .....................n..........
    ....F................m..G.......
    ................................
  1~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~2
  5~~~~~W~~~~~~~~~~~~~~X~B~~~~~~~~~~~~~~~~~~~~~6
  4~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~3
    ....N...........................
    a---b----------------c------d
    ................................
    ....L...........................
"""
WATERS = {
    "lake": lambda town: town.way("12341", natural="water"),
    "drawn the other way round": lambda town: town.way("14321", waterway="riverbank"),
    "relation": lambda town: town.multipolygon(outer=["123", "341"], natural="water"),
    "clipped": lambda town: town.multipolygon(outer=["12Z34"], natural="water"),
    "strait": lambda town: town.way("12", natural="coastline").way("34", natural="coastline"),
    "with its line": lambda town: town.way("12341", natural="water").way("56", waterway="river"),
}


def river(origin=(0.0, 0.0)):
    return DrawnMap(RIVER, metres=25, origin=origin).way("abcd", highway="residential")


def covered(town, tmp_path, profile="walk", cost=1500):
    """Give the capitals in an isochrone, which must be those in the catchment of its centre."""
    town.node("a", shop="bakery")
    oracle = Oracle.build(
        town.write(tmp_path / "town.osm"), profile=profile, metric="distance", engine="hubs"
    )
    found = []
    for areas in (
        oracle.isochrones(cost, node=town.id("a")),
        oracle.catchments("bakery", max_cost=cost),
    ):
        area = shape(areas["features"][0]["geometry"])
        assert area.is_valid
        found.append(
            "".join(c for c in "BFGLNWX" if shapely.contains_xy(area, *town.position(c)[::-1]))
        )
    assert found[0] == found[1]
    return found[0]


@pytest.mark.parametrize("water", WATERS)
def test_neither_water_nor_the_far_bank_is_covered(water, tmp_path):
    assert covered(WATERS[water](river()), tmp_path) == "LN"


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize("water", WATERS)
def test_a_bridge_covers_itself_and_the_land_that_it_leads_to(water, profile, tmp_path):
    town = WATERS[water](river()).way("cm", highway="residential", bridge="yes")
    assert covered(town.way("mn", highway="residential"), tmp_path, profile) == "BGLN"


@pytest.mark.parametrize("origin", [(69.6, 18.9), (-16.8, 179.996)])
def test_far_north_and_at_the_date_line(origin, tmp_path):
    town = river(origin).way("12341", natural="water").way("cmn", highway="residential")
    assert covered(town, tmp_path) == "BGLN"


@pytest.mark.parametrize(
    ("tags", "is_crossed"),
    [
        ({"waterway": "river"}, False),
        ({"waterway": "canal"}, False),
        ({"waterway": "stream"}, True),
        ({"waterway": "river", "tunnel": "culvert"}, True),
        ({"railway": "rail"}, True),
    ],
)
def test_a_line_ends_an_area_only_if_it_is_open_water(tags, is_crossed, tmp_path):
    assert ("F" in covered(river().way("56", tags), tmp_path)) == is_crossed


def test_a_pier_claims_no_sea_even_in_a_dock_that_is_mapped_inside_it(tmp_path):
    drawing = """
                    ..F..W..5~~6...G.
                    .........e.......
                    .......X8~~7.....
                    .........B.......
      1~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~2
                    .N...............
                    a--------c--L----
    """
    town = DrawnMap(drawing, metres=12).way("ac", highway="path").way("ce", highway="footway")
    town.way("21", natural="coastline").way("56785", waterway="dock")
    assert covered(town, tmp_path, cost=250) == "BLN"


def test_land_goes_to_a_road_on_its_own_bank_though_one_across_the_water_is_nearer(tmp_path):
    drawing = """
        ..p-----------q..
      1~~~~~~~~~~~~~~~~~~~~~~~~~~2
      4~~~~~~~~~~~~~~~~~~~~~~~~~~3
        ........N........
        .................
        .................
        .................
        ..a-----------b..
    """
    town = DrawnMap(drawing, metres=25).way("12341", natural="water")
    town.way("ab", highway="path").way("pq", highway="path")
    town.node("a", shop="bakery", name="South").node("p", shop="bakery", name="North")
    oracle = Oracle.build(town.write(tmp_path / "town.osm"), engine="hubs")
    lat, lon = town.position("N")
    owners = [
        area["properties"]["name"]
        for area in oracle.catchments("bakery")["features"]
        if shapely.contains_xy(shape(area["geometry"]), lon, lat)
    ]
    assert owners == ["South"]
    # It lies 150 m along the path, and 100 m off it.
    areas = oracle.isochrones([240, 260], node=town.id("a"))["features"]
    assert [shapely.contains_xy(shape(a["geometry"]), lon, lat) for a in areas] == [True, False]


@pytest.mark.parametrize("seed", range(4))
def test_a_quay_at_any_angle_serves_all_its_land_and_no_water(seed, tmp_path):
    """The road is a metre from the bank, so that many of its cells have their centres afloat."""
    turn = np.exp(1j * np.random.default_rng(seed).uniform(0, 2 * np.pi))

    def degrees(metres):
        turned = np.multiply(metres, turn) / METRES_PER_DEGREE
        return np.round([turned.imag, turned.real], 7)

    corners = [0, 600, -400 + 1j, 1000 + 1j, 1000 + 80j, -400 + 80j]
    places = dict(zip("ab1234", degrees(corners).T.tolist(), strict=True))
    town = DrawnMap("ab1234").way("ab", highway="path").way("12341", natural="water")
    town.position = places.get
    oracle = Oracle.build(town.write(tmp_path / "town.osm"), engine="hubs")
    area = shape(oracle.isochrones(2000, node=town.id("a"))["features"][0]["geometry"])
    along, off = np.meshgrid(np.arange(0, 600, 7), np.r_[-190:-5:7, 8:200:7])
    lat, lon = degrees(along + 1j * off)
    assert (shapely.contains_xy(area, lon, lat) == (off < 0)).all()
