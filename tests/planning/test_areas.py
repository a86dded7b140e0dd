import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import shape

from oracle import InvalidRequestError, Oracle
from tests.drawn_map import METRES_PER_DEGREE, DrawnMap
from tests.reference import Reference

CENTRE = {"lat": 60.1699, "lon": 24.9384}


def shapes(collection):
    """Each is valid and follows the right-hand rule, also with a digit less."""
    areas = [shape(feature["geometry"]) for feature in collection["features"]]
    assert shapely.is_valid(areas).all()
    assert shapely.is_valid(shapely.transform(areas, lambda points: points.round(6))).all()
    for polygon in shapely.get_parts(areas):
        assert polygon.exterior.is_ccw and not any(hole.is_ccw for hole in polygon.interiors)
    return areas


def holds(area, town, letter):
    return shapely.contains_xy(area, *town.position(letter)[::-1])


def built(town, tmp_path, profile="walk"):
    return Oracle.build(town.write(tmp_path / "town.osm"), profile=profile, engine="hubs")


@pytest.mark.parametrize("direction", ["from", "to"])
@pytest.mark.parametrize(("profile", "costs"), [("walk", [700, 400]), ("car", [200, 120])])
def test_isochrones_hold_the_junctions_that_dijkstra_reaches(build_demo, profile, costs, direction):
    oracle = build_demo(profile, "hubs")
    reference, junctions = Reference(oracle), oracle.junctions()
    rows, way = oracle._parts.junctions.vertices, "to" if direction == "from" else "from"
    network = oracle._contents.network
    start = np.argmin(oracle.table("restaurant").cost + 1e5 * abs(junctions.lat - CENTRE["lat"]))
    spread = dijkstra(reference._from_origin[way], indices=reference._searched[way][rows[start]])
    truth = spread[reference._searched[direction][rows]] / 100
    # The demo has a town under ground, which claims nothing.
    ends = network.graph.tail.reshape(-1, 2)
    in_the_open = np.isin(rows, np.delete(ends, network.tunnels, 0))
    found = oracle.isochrones(costs, node=junctions.node[start], direction=direction)
    for cost, area in zip(costs, shapes(found), strict=True):
        held = shapely.contains_xy(area, junctions.lon, junctions.lat)[in_the_open]
        within = truth[in_the_open] <= cost
        assert 100 < within.sum() < len(within)
        assert held[within].mean() >= 0.99
        assert (truth[in_the_open][held] > 1.1 * cost).mean() < 0.02


def random_places(count=3000):
    """South of the railway yard, where `nearest` keeps to its own side and areas do not."""
    offsets = np.random.default_rng(0).uniform(-1, 1, (2, count))
    return {"lat": 60.168 + 0.0025 * offsets[0], "lon": 24.9443 + 0.007 * offsets[1]}


@pytest.mark.parametrize(("profile", "direction"), [("walk", "to"), ("car", "to"), ("car", "from")])
def test_catchments_tile_the_land_as_nearest_does(build_demo, profile, direction):
    oracle, places = build_demo(profile, "hubs"), random_places()
    ids = oracle.facilities().id
    gone = ids[oracle.nearest_many("pharmacy", **places).facility[0]]
    oracle = oracle.with_facilities([{"id": "van", "label": "pharmacy", **CENTRE}], [gone])
    found = oracle.catchments("pharmacy", direction=direction)
    areas, owners = shapes(found), [feature["properties"]["id"] for feature in found["features"]]
    assert shapely.coverage_is_valid(areas, gap_width=1e-6)
    assert "van" in owners and gone not in owners and found["live_version"] == oracle.live_version
    nearest = oracle.nearest_many("pharmacy", **places, direction=direction)
    expected = np.array(oracle.facilities().id)[nearest.facility]
    agreeing = sum(
        (expected[shapely.contains_xy(area, places["lon"], places["lat"])] == owner).sum()
        for area, owner in zip(areas, owners, strict=True)
    )
    assert agreeing / np.isfinite(nearest.cost).sum() > 0.98


def test_a_label_s_area_is_where_nearest_finds_one_in_time(demo):
    places, asked = random_places(), {"where": "wheelchair=yes"}
    cost = demo.nearest_many("cafe", **places, **asked).cost
    (area,) = shapes(demo.isochrones("3min", label="cafe", **asked))
    limited = shapely.union_all(shapes(demo.catchments("cafe", max_cost="3min", **asked)))
    for polygon in (area, limited):
        held = shapely.contains_xy(polygon, places["lon"], places["lat"])
        assert 0.1 < held.mean() < 0.9
        assert (held == (cost <= 250)).mean() > 0.95


def test_larger_costs_contain_smaller_ones_on_grids_of_any_size(tmp_path):
    town = DrawnMap("a-b------c\n  d      e", metres=20_000, origin=(60, 10))
    town.way("abce", highway="primary").way("bd", highway="residential").node("a", shop="kiosk")
    costs = [5, 60, 61, 600, 3_600, 20_000, 30_000]
    found = built(town, tmp_path, "car").isochrones(costs, node=town.id("b"))
    assert [feature["properties"]["cost"] for feature in found["features"]] == costs[::-1]
    assert len({feature["properties"]["cell_m"] for feature in found["features"]}) > 2
    assert all(larger.covers(smaller) for larger, smaller in pairwise(shapes(found)))


@pytest.mark.parametrize("west", [10, 179.995])
def test_a_lake_is_a_hole_and_the_180th_meridian_a_cut(tmp_path, west):
    town = DrawnMap("a-b\n x\nd-c", metres=500, origin=(-17, west))
    town.way("abcda", highway="residential").node("a", shop="kiosk").node("c", shop="kiosk")
    oracle = built(town, tmp_path)
    areas = shapes(oracle.isochrones([5_000, 1_500], node=town.id("a")))
    catchments = shapes(oracle.catchments("kiosk"))
    assert all(holds(areas[0], town, letter) for letter in "abcd") and areas[0].covers(areas[1])
    assert not holds(areas[0], town, "x") and len(areas[0].geoms) == (1 if west == 10 else 2)
    assert np.abs(shapely.get_coordinates(areas + catchments)[:, 0]).max() <= 180
    square_metres = METRES_PER_DEGREE**2 * math.cos(math.radians(17))
    ring = 4 * 200 * 1000 + math.pi * 200**2 + 1000**2 - 600**2
    assert areas[0].area * square_metres == pytest.approx(ring, rel=0.03)
    assert [c.area * square_metres for c in catchments] == pytest.approx([ring / 2] * 2, rel=0.03)


@pytest.mark.parametrize(
    ("tags", "claims"),
    [
        ({"route": "ferry", "motorcar": "yes"}, False),
        ({"highway": "motorway", "tunnel": "yes"}, False),
        ({"highway": "motorway"}, True),
    ],
)
def test_ferries_and_tunnels_claim_nothing_along_their_length(tmp_path, tags, claims):
    town = DrawnMap("a--b-x-c--d", metres=400)
    town.way("ab", highway="primary").way("bxc", tags).way("cd", highway="primary")
    oracle = built(town.node("a", shop="kiosk"), tmp_path, "car")
    (area,) = shapes(oracle.isochrones("1h", node=town.id("a")))
    assert (holds(area, town, "d"), holds(area, town, "x")) == (True, claims)


def test_an_edge_is_cut_part_way_by_costs_directions_and_closures(tmp_path):
    town = DrawnMap("a---p-q-r-s---b", metres=100).node("a", shop="kiosk")
    oracle = built(
        town.way("ab", highway="residential", oneway="yes", maxspeed="30"), tmp_path, "car"
    )
    (lat, lon), (_, r) = town.position("q"), town.position("r")
    cost = 1.1 * oracle.distance((lat, lon), town.position("r")).cost

    def held(cost, **options):
        (area,) = shapes(oracle.isochrones(cost, lat=lat, lon=lon, **options))
        return "".join(letter for letter in "apqrsb" if holds(area, town, letter))

    assert (held(cost), held(cost, direction="to"), held("1h")) == ("qr", "pq", "qrsb")
    assert held("1h", avoid=[r + 0.0005, -1, r + 0.001, 1]) == "qr"


def test_an_islet_s_only_road_claims_the_land_beside_it(tmp_path):
    town = DrawnMap("a" + "-" * 30 + "b" + " " * 10 + "c-d\n" + " " * 43 + "x", metres=100)
    town.way("ab", highway="residential").way("cd", highway="residential").node("a", shop="kiosk")
    (area,) = shapes(built(town, tmp_path).isochrones(500, node=town.id("c")))
    assert holds(area, town, "x") and not holds(area, town, "b")


def test_what_reaches_no_road_has_an_empty_area(demo):
    assert shapes(demo.isochrones(1, lat=60.16, lon=24.93, radius=5000))[0].is_empty
    assert demo.catchments("cafe", where="wheelchair=never")["features"] == []


@pytest.mark.parametrize(
    ("costs", "arguments", "words"),
    [
        (100, {}, "Give one of"),
        (100, {"label": "cafe", **CENTRE}, "Give one of"),
        (100, {"open_at": "now", **CENTRE}, "need a label"),
        (100, {"label": "cafe", "open_at": "arrival"}, "no time of arrival"),
        (100, {"direction": "out", **CENTRE}, "direction"),
        (range(21), CENTRE, "costs takes 1 to 20"),
        (-1, CENTRE, "costs must be"),
    ],
)
def test_bad_questions_are_named(demo, costs, arguments, words):
    with pytest.raises(InvalidRequestError, match=words):
        demo.isochrones(costs, **arguments)


def test_a_graph_needs_coordinates():
    oracle = Oracle.from_networkx(nx.Graph([(1, 2, {"length": 5})]), {1: "shop"})
    with pytest.raises(InvalidRequestError, match="no coordinates"):
        oracle.catchments("shop")
