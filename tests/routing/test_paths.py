"""Paths, distances and coverage, against the map's own segments."""

import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from oracle import InvalidRequestError, Oracle
from oracle.network.map_data import NO_NODE_ID
from tests.drawn_map import DrawnMap
from tests.random_graphs import networkx_costs, random_graph
from tests.raw_reference import RawReference
from tests.raw_snapping import on_sphere
from tests.sample_data import DEMO_MAP, read_demo

BUILDS = [("walk", "planar"), ("walk", "hubs"), ("bike", "hubs"), ("car", "hubs")]
DEGREES_OF_3_CM = 3e-7


def metres_along(path):
    lon, lat = np.array(path).T
    return np.linalg.norm(np.diff(on_sphere(lat, lon), axis=0), axis=1)


class Arcs:
    """The directions in which the map's segments are open."""

    def __init__(self, roads):
        points = np.stack([roads.lon, roads.lat], 1)
        ends = np.stack([roads.tail, roads.head], 1)
        open_ends = [ends[roads.forward_kmh > 0], ends[roads.backward_kmh > 0, ::-1]]
        self._lines = points[np.concatenate(open_ends)]
        self._tree = shapely.STRtree(shapely.linestrings(self._lines))

    def allow(self, start, end):
        near = [
            self._tree.query(shapely.Point(point), "dwithin", DEGREES_OF_3_CM)
            for point in (start, end)
        ]
        lines = self._lines[np.intersect1d(*near)]
        return ((lines[:, 1] - lines[:, 0]) @ np.subtract(end, start) > 0).any()


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_path_is_a_legal_route_of_the_reported_length(build_demo, profile, engine, direction):
    oracle, roads = build_demo(profile, engine), read_demo(profile).roads
    arcs, rng, steps = Arcs(roads), random.Random(1), 0
    nodes = [node for node in roads.node_id[roads.tail].tolist() if node != NO_NODE_ID]
    origins = [{"node": node} for node in rng.sample(nodes, 12)]
    origins += [
        {"lat": rng.uniform(60.165, 60.178), "lon": rng.uniform(24.936, 24.953)} for _ in range(12)
    ]
    for origin in origins:
        label, k = rng.choice([("cafe", 1), ("park", 2), ("pharmacy", 1)])
        answer = oracle.nearest(label, k=k, direction=direction, path=True, **origin)
        for result in answer.results:
            path, lengths = result.path, metres_along(result.path)
            assert lengths.sum() == pytest.approx(result.distance_m, abs=0.15)
            start = path[0 if direction == "to" else -1]
            assert start == pytest.approx((answer.origin.lon, answer.origin.lat), abs=1e-7, rel=0)
            legs = [answer.origin.snap_m, result.snap_m][:: 1 if direction == "to" else -1]
            on_road = list(zip(pairwise(path), lengths, strict=True))
            on_road = on_road[legs[0] > 0.02 : len(on_road) - (legs[1] > 0.02)]
            # Within a few centimetres, rounding decides the direction.
            assert all(arcs.allow(*step) for step, metres in on_road if metres > 0.3)
            steps += len(on_road)
    assert steps > 200


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_paths_and_distances_find_their_way_over_edges_of_no_length(seed, directed):
    graph, labels = random_graph(seed, 150, directed)
    node_at = {(number % 13 / 1000, number // 13 / 1000): node for number, node in enumerate(graph)}
    for (x, y), node in node_at.items():
        graph.nodes[node].update(x=x, y=y)
    oracle, nodes = Oracle.from_networkx(graph, labels), list(graph)
    costs, routed = networkx_costs(graph, nodes[:5], "to"), 0
    for node, row in zip(nodes, costs, strict=True):
        found = [oracle.distance(node, end).cost for end in nodes[:5]]
        assert found == [None if cost == np.inf else cost for cost in row]
        for result in oracle.nearest("few", node=node, k=2, path=True).results:
            route = [node_at[point] for point in dict.fromkeys(result.path)]
            assert (route[0], f"node/{route[-1]}") == (node, result.id)
            assert nx.path_weight(graph, route, "length") == pytest.approx(result.cost)
            routed += 1
    assert routed > 100


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
def test_distances_between_any_two_nodes(profile, engine, monkeypatch):
    data = read_demo(profile)
    # The segments know no restrictions and no zones, which have references of their own.
    monkeypatch.setattr("oracle.ingest.read.find_restrictions", lambda *_: [])
    monkeypatch.setattr("oracle.building.maps.close_zones", lambda *built: built)
    oracle, roads = Oracle.build(DEMO_MAP, profile=profile, engine=engine), data.roads
    reference = RawReference(roads, by_time=profile != "walk")
    ids, uses = np.unique(roads.node_id, return_counts=True)
    plain = np.isin(roads.node_id, ids[uses == 1])
    segments = np.flatnonzero(plain[roads.tail] & plain[roads.head])
    rng, routed = np.random.default_rng(0), 0
    for segment in rng.choice(segments, 25):
        ends = roads.tail[segment], roads.head[segment]
        for start, near in (ends, ends[::-1]):
            costs = dijkstra(reference._arcs, indices=start)
            for end in (start, near, *roads.head[rng.choice(segments, 4)]):
                cost = oracle.distance(roads.node_id[start], roads.node_id[end]).cost
                assert (np.inf if cost is None else cost) == pytest.approx(costs[end], abs=0.25)
                routed += cost is not None
    assert routed > 150


def test_two_points_on_one_stretch_of_a_one_way_loop(tmp_path):
    town = DrawnMap("""
        a-p-q-b
        d-----c
    """)
    town.way("abcda", highway="residential", oneway="yes")
    oracle = Oracle.build(town.write(tmp_path / "loop.osm"), profile="car", metric="distance")
    p, q = town.position("p"), town.position("q")
    assert oracle.distance(p, q).distance_m == pytest.approx(200, abs=0.05)
    assert oracle.distance(q, p).distance_m == pytest.approx(1200, abs=0.05)


@pytest.mark.parametrize("profile", ["walk", "car"])
def test_coverage_counts_parts_of_edges(tmp_path, profile):
    town = DrawnMap("""
        a--s------b


        c---d
    """)
    town.way("asb", highway="residential", oneway="yes").way("cd", highway="residential")
    town.node("s", shop="bakery")
    oracle = Oracle.build(town.write(tmp_path / "town.osm"), profile=profile, metric="distance")
    for direction, by_car in (("to", [0, 0.1, 0.3, 0.3]), ("from", [0, 0.1, 0.5, 0.7])):
        coverage = oracle.coverage("bakery", [0, 100, 500, 9000], direction=direction)
        expected = [0, 0.2, 0.8, 1.0] if profile == "walk" else by_car
        assert [band.road_km for band in coverage.within] == pytest.approx(expected, abs=1e-4)
        assert coverage.within[-1].share == pytest.approx(expected[-1] / 1.4, abs=1e-4)
        assert coverage.road_km == pytest.approx(1.4, abs=1e-4)
        assert coverage.unreachable_km == pytest.approx(1.4 - expected[-1], abs=1e-4)


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
def test_coverage_agrees_with_the_costs_along_the_segments(build_demo, profile, engine):
    oracle, roads = build_demo(profile, engine), read_demo(profile).roads
    by_id = oracle.nearest_many("pharmacy", nodes=roads.node_id).cost
    by_position = oracle.nearest_many("pharmacy", lat=roads.lat, lon=roads.lon).cost
    tails, heads = np.where(roads.node_id == NO_NODE_ID, by_position, by_id)[
        [roads.tail, roads.head]
    ]
    # A line over a square is travelled, but is no road.
    metres = RawReference(roads, by_time=False)._metres * ~roads.crossing
    limit = float(np.nanmedian(tails))
    surely = metres[np.maximum(tails, heads) <= limit].sum()
    at_most = metres[np.fmin(tails, heads) <= limit].sum()
    covered = oracle.coverage("pharmacy", [limit]).within[0].road_km * 1000
    assert surely < covered < at_most < surely * 1.25


@pytest.mark.parametrize("within", [[], [-1], [float("nan")], ["far"], range(21)])
def test_bad_bands_are_refused(demo, within):
    with pytest.raises(InvalidRequestError, match="within"):
        demo.coverage("cafe", within)


def test_a_graph_without_coordinates_has_no_paths():
    oracle = Oracle.from_networkx(*random_graph(0, 20, directed=True))
    with pytest.raises(InvalidRequestError, match="no latitudes"):
        oracle.nearest("one", node=-20, path=True)


def test_a_ferry_is_travelled_but_is_no_road(tmp_path):
    sea = DrawnMap("s---------a" + "~" * 29 + "b---------c")
    sea.way("sa", highway="residential").way("ab", route="ferry").way("bc", highway="residential")
    oracle = Oracle.build(sea.node("s", shop="bakery").write(tmp_path / "sea.osm"))
    coverage = oracle.coverage("bakery", [3000, 4500])
    assert coverage.road_km == pytest.approx(oracle.info["road_km"], abs=1e-3)
    assert [band.share for band in coverage.within] == pytest.approx([0.5, 0.75], abs=1e-3)
