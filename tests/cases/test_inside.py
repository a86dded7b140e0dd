"""An origin inside an open area is there."""

import json
from itertools import pairwise

import numpy as np
import pytest
import shapely

from oracle import OffNetworkError, Oracle
from tests.drawn_map import DrawnMap
from tests.reference import check_labels
from tests.sample_data import sample

PARK = """
    a---------------b
     p-------------q
     |  z    tu    |
    w|  j    h  i  |e
     |      yx v   |
     s-------------r
    d---n-----------c  k
"""


def park(**options):
    town = DrawnMap(PARK, metres=20, **options).way("abecndwa", highway="residential")
    town.way("njz", highway="footway").node("k", leisure="park")
    return town.multipolygon(outer=["pqrsp"], inner=["tuvyt"], leisure="park", dog="yes")


@pytest.mark.parametrize("origin", [(50.0, 10.0), (-17.0, 179.999)])
@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_point_or_a_node_inside_costs_nothing(build, origin, direction):
    town = park(origin=origin)
    built = build(town)
    for start in ({"at": "i"}, {"node": "j"}):
        here, other = built.answer("park", **start, k=3, path=True, direction=direction).results
        assert (here.id, here.cost, here.duration_s, here.snap_m) == ("relation/1", 0, 0, 0)
        assert here.path == [town.position(*start.values())[::-1]] * 2
        assert other.cost > 100
    assert built.answer("park", at="h", direction=direction).results[0].cost > 20


def test_filters_and_limits_hold_inside(build):
    built = build(park())
    assert built.costs("park", at="i", where="dog=yes", max_cost=0) == [0]
    assert built.costs("relation/1", at="i") == [0]
    assert built.costs("park", at="i", where="dog=no") == []
    assert built.answer(f"node/{ord('k')}", at="i").results[0].cost > 100


def test_a_point_inside_needs_no_road_in_reach(build):
    town = park()
    built = build(town)
    assert built.costs("park", at="i", radius=5, k=2, path=True) == [0]
    with pytest.raises(OffNetworkError):
        built.answer("park", at="h", radius=5)
    lat, lon = np.array([town.position("i"), town.position("h"), (np.nan, 0)]).T
    for oracle in built.oracles:
        many = oracle.nearest_many("park", lat=lat, lon=lon, radius=5, k=2)
        np.testing.assert_array_equal(many.cost, [[0, np.inf], [np.nan] * 2, [np.nan] * 2])
        assert (many.error != 0).tolist() == [False, True, True]


def test_a_node_on_a_bridge_above_is_not_inside(build):
    built = build(park().way("eib", highway="footway", bridge="yes"))
    assert built.answer("park", "i").results[0].cost > 80
    assert built.oracles[0].nearest_many("park", nodes=[ord("i")]).cost[0] > 80


def test_tables_coverage_and_tiles_agree(build, tmp_path):
    for built in build(park(origin=(0.01, 0.01))).oracles:
        built.save(tmp_path / f"{built.info['engine']}.pkl")
        oracle = Oracle.load(tmp_path / f"{built.info['engine']}.pkl")
        check_labels(oracle, ["park"])
        nodes, table = oracle.junctions().node, oracle.table("park").cost
        assert table.tolist() == oracle.nearest_many("park", nodes=nodes).cost.tolist()
        assert table[nodes == ord("z")] == 0
        assert oracle.coverage("park", [0.01]).within[0].road_km == pytest.approx(0.06, abs=1e-4)
        costs = oracle.road_tile("park", 12, 2048, 2047).costs
        assert (costs == 0).all(1).sum() == 2


def test_a_park_of_a_list_is_open_too(build, tmp_path):
    town = DrawnMap(PARK, metres=20).way("abecndwa", highway="residential")
    shape = {"type": "Polygon", "coordinates": [[town.position(c)[::-1] for c in "pqrsp"]]}
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"label": label}}
        for label in ("park", "depot")
    ]
    listed = tmp_path / "own.geojson"
    listed.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    built = build(town, facilities=listed)
    assert built.costs("park", at="i") == [0]
    assert all(built.answer("park", node).results[0].cost < 46 for node in "wen")
    assert built.answer("depot", at="i").results[0].cost > 20


@pytest.mark.parametrize("name", ["copenhagen", "baltimore"])
def test_no_park_is_further_than_a_path_that_crosses_into_it(name):
    osmium = pytest.importorskip("osmium")
    path = sample(f"extracts/{name}.osm.pbf")
    tagged = osmium.filter.KeyFilter("highway", "leisure", "access", "foot", "locked", "entrance")
    parks, steps, shut = {}, [], set()
    for item in osmium.FileProcessor(path).with_locations().with_filter(tagged):
        tags = dict(item.tags)
        is_public = not {"access", "foot", "locked", "entrance"} & tags.keys()
        if item.is_node() and not is_public:
            shut.add(item.id)
        elif item.is_way() and all(node.location.valid() for node in item.nodes):
            nodes = [(node.ref, node.lon, node.lat) for node in item.nodes]
            on_ground = not {"bridge", "tunnel", "layer", "level", "indoor", "area"} & tags.keys()
            if tags.get("leisure") == "park" and item.is_closed() and "building" not in tags:
                parks[f"way/{item.id}"] = shapely.Polygon([node[1:] for node in nodes])
            elif tags.get("highway") in ("footway", "path") and is_public and on_ground:
                steps += [*pairwise(nodes), *pairwise(nodes[::-1])]
    steps = np.array([step for step in steps if not {step[0][0], step[1][0]} & shut])
    oracle, checked = Oracle.build(path, engine="hubs"), 0
    known = set(oracle.facilities().id)
    for id_ in known & parks.keys():
        inside = shapely.contains_xy(parks[id_].buffer(-1e-6), steps[:, 1, 1:])
        for start, end in steps[inside & ~shapely.contains_xy(parks[id_], steps[:, 0, 1:])]:
            outside = shapely.LineString([start[1:], end[1:]]) - parks[id_]
            east, north = (end - start)[1:] * 111_195 * [np.cos(np.radians(end[2])), 1]
            metres = np.hypot(east, north) * outside.length / np.hypot(*(end - start)[1:])
            assert oracle.nearest_many(id_, nodes=[int(start[0])]).cost[0] <= metres + 0.2, id_
            checked += 1
    assert checked > 50
