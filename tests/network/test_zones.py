"""Every query among zones and escalators, against a search over leaving, public and arriving."""

import functools
import math
import random
from itertools import product

import networkx as nx
import numpy as np
import pytest

from oracle import Oracle
from tests.drawn_map import METRES_PER_DEGREE, write_osm
from tests.sample_data import IN_FULL

close = functools.partial(pytest.approx, abs=0.15)
LEAVING, PUBLIC, ARRIVING = range(3)
SIDE = 7


class Town:
    """A grid with a public ring round it. Each street is a way with a node in its middle."""

    def __init__(self, seed, profile):
        self.chance = chance = random.Random(seed)
        self.position, self.ways = {}, {}
        corner = {cell: self._node(*cell) for cell in product(range(SIDE), repeat=2)}
        one_way = {"conveying": "forward"} if profile == "walk" else {"oneway": "yes"}
        for (row, column), (down, right) in product(corner, ((0, 1), (1, 0))):
            on_ring = (column if down else row) in (0, SIDE - 1)
            if (end := corner.get((row + down, column + right))) and (
                on_ring or chance.random() < 0.85
            ):
                nodes = [corner[row, column], self._node(row + down / 2, column + right / 2), end]
                tags = {"highway": "residential"}
                if not on_ring and chance.random() < 0.45:
                    tags["access"] = chance.choice(("private", "destination", "customers"))
                if not on_ring and chance.random() < 0.15:
                    tags |= one_way
                self.ways[len(self.ways) + 1] = nodes[:: chance.choice((1, -1))], tags
        whole = max(nx.strongly_connected_components(self._arcs(self.ways)), key=len)
        self.ways = {way: road for way, road in self.ways.items() if {*road[0]} <= whole}
        public = self._arcs(way for way, (_, tags) in self.ways.items() if "access" not in tags)
        self.public = next(
            piece for piece in nx.strongly_connected_components(public) if 1 in piece
        )
        for nodes, tags in self.ways.values():
            if {*nodes} - self.public:
                tags.setdefault("access", "private")
        self.nodes = sorted(whole)
        # Enough for the planar engine to split the town into regions.
        self.shops = chance.sample(self.nodes, 20)

    def _node(self, row, column):
        jitter = (round((x + self.chance.uniform(-0.2, 0.2)) / 1000, 7) for x in (row, column))
        self.position[len(self.position) + 1] = tuple(jitter)
        return len(self.position)

    def _arcs(self, ways):
        arcs = nx.DiGraph()
        for way in ways:
            nodes, tags = self.ways[way]
            for order in (1,) if {"oneway", "conveying"} & tags.keys() else (1, -1):
                nx.add_path(arcs, nodes[::order], private="access" in tags)
        return arcs

    def metres(self, a, b):
        return math.dist(self.position[a], self.position[b]) * METRES_PER_DEGREE

    def costs(self, closed=(), heed_zones=True):
        """Give the metres between any two nodes."""
        states = nx.DiGraph()
        for a, b, private in self._arcs(set(self.ways) - set(closed)).edges(data="private"):
            for state in (LEAVING, ARRIVING) if private and heed_zones else (PUBLIC,):
                states.add_edge((a, state), (b, state), weight=self.metres(a, b))
        for node in self.nodes:
            nx.add_path(states, [(node, LEAVING), (node, PUBLIC), (node, ARRIVING)], weight=0)
        costs = {}
        for a in self.nodes:
            start = a, PUBLIC if a in self.public else LEAVING
            found = nx.single_source_dijkstra_path_length(states, start)
            for b in self.nodes:
                costs[a, b] = found.get((b, PUBLIC if b in self.public else ARRIVING), math.inf)
        return costs

    def write(self, path):
        shop = '<tag k="shop" v="bakery"/>'
        lines = [
            f'<node id="{id_}" lat="{lat:.7f}" lon="{lon:.7f}">{shop * (id_ in self.shops)}</node>'
            for id_, (lat, lon) in self.position.items()
        ]
        for id_, (nodes, tags) in self.ways.items():
            body = [f'<nd ref="{node}"/>' for node in nodes]
            body += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
            lines.append(f'<way id="{id_}">{"".join(body)}</way>')
        return write_osm(path, lines)


BUILDS = [("walk", "auto"), ("walk", "hubs"), ("bike", "hubs"), ("car", "planar")]


@pytest.fixture(scope="module", params=product(range(40 if IN_FULL else 2), BUILDS), ids=str)
def case(request, tmp_path_factory):
    (seed, (profile, engine)), folder = request.param, tmp_path_factory.mktemp("zones")
    town = Town(f"{seed} {profile} {engine}", profile)
    path = town.write(folder / "town.osm")
    Oracle.build(path, profile=profile, metric="distance", engine=engine).save(folder / "town.pkl")
    oracle, costs = Oracle.load(folder / "town.pkl"), town.costs()
    assert oracle.info["engine"] == engine.replace("auto", "planar")
    assert costs != close(town.costs(heed_zones=False))
    return town, oracle, costs


def to_shops(town, costs, node, direction):
    return sorted(costs[(node, shop)[:: 1 if direction == "to" else -1]] for shop in town.shops)


@pytest.mark.parametrize("direction", ["to", "from"])
def test_the_nearest_and_their_routes(case, direction):
    town, oracle, costs = case
    for node in town.nodes:
        k, (lat, lon) = (1, 1, 20)[node % 3], town.position[node]
        start = {"node": node} if node % 2 else {"lat": lat, "lon": lon}
        results = oracle.nearest("bakery", k=k, direction=direction, path=True, **start).results
        assert [r.cost for r in results] == close(to_shops(town, costs, node, direction)[:k])
        drawn = np.hypot(*np.diff(results[-1].path, axis=0).T).sum() * METRES_PER_DEGREE
        assert drawn == close(results[-1].cost)
    table = oracle.table("bakery", direction=direction).cost.tolist()
    junctions = oracle.junctions().node.tolist()
    assert table == close([to_shops(town, costs, node, direction)[0] for node in junctions])


def test_distances_and_matrices(case):
    town, oracle, costs = case
    expected = np.array([[costs[a, b] for b in town.nodes] for a in town.nodes])
    assert np.abs(oracle.matrix(town.nodes, town.nodes).cost - expected).max() < 0.15
    for a, b in town.chance.sample(sorted(costs), 100):
        assert oracle.distance(a, town.position[b]).cost == close(costs[a, b])
    assert oracle.verify(samples=20) == 20


@pytest.mark.parametrize("direction", ["to", "from"])
def test_closed_roads_and_live_facilities(case, direction):
    town, oracle, _ = case
    closed, van = town.chance.sample(sorted(town.ways), 6), town.chance.choice(town.nodes)
    costs, order = town.costs(closed), 1 if direction == "to" else -1
    oracle = oracle.with_roads([{"id": f"w{way}", "way": way} for way in closed])
    oracle = oracle.with_facilities([{"id": "van", "label": "van", "node": van}])
    found = oracle.nearest_many("bakery", nodes=town.nodes, direction=direction).cost.tolist()
    assert found == close([to_shops(town, costs, node, direction)[0] for node in town.nodes])
    found = oracle.nearest_many("van", nodes=town.nodes, direction=direction).cost.tolist()
    assert found == close([costs[(node, van)[::order]] for node in town.nodes])


@pytest.mark.parametrize("direction", ["to", "from"])
def test_coverage_is_the_share_of_points_within_reach(case, direction):
    town, oracle, _ = case
    shares, lengths, points = (np.arange(100) + 0.5) / 100, [], []
    for nodes, _ in town.ways.values():
        for a, b in (nodes[:2], nodes[1:]):
            start, end = np.array([town.position[a], town.position[b]])
            points += [start + shares[:, None] * (end - start)]
            lengths += [town.metres(a, b) / 100] * 100
    lat, lon = np.concatenate(points).T
    label = f"node/{town.shops[0]}"
    found = oracle.nearest_many(label, lat=lat, lon=lon, direction=direction).cost
    band = oracle.coverage(label, [400], direction=direction).within[0]
    assert band.road_km * 1000 == pytest.approx((found <= 400) @ lengths, abs=6)


@pytest.mark.parametrize("direction", ["to", "from"])
def test_the_paper_s_engine_explains_both_directions(case, direction):
    town, oracle, costs = case
    if oracle.info["engine"] == "planar":
        for node in town.nodes[::5]:
            descents = oracle.explain("bakery", node=node, direction=direction)
            candidates = [c.cost for d in descents for r in d.regions for c in r.candidates]
            assert min(candidates) == close(to_shops(town, costs, node, direction)[0])
