"""Limits in time on an oracle of distances, against networkx's Dijkstra on a drawing's times."""

import json
import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from fastapi.testclient import TestClient

from app.cli import main
from app.main import create_app
from app.settings import Settings
from oracle import InvalidRequestError, Oracle
from oracle.routing.guided import GuidedRouter
from tests.drawn_map import DrawnMap

PACE = 5 / 3.6
ROWS, SHOPS = ["abcde", "fghij", "klmno", "pqrst"], "aot"
LIMIT, SECONDS = "430s", 430


class Town:
    """A grid of 200 m with a way for each block, and the same as a graph of seconds and metres."""

    def __init__(self, seed, ferry):
        self.map, self.graph = DrawnMap("\n\n".join("-".join(row) for row in ROWS)), nx.Graph()
        self.changes, pick = [], random.Random(seed)
        lines = [*ROWS, *map("".join, zip(*ROWS, strict=True))]
        for a, b in (pair for line in lines for pair in pairwise(line)):
            self.map.way(a + b, highway="residential")
            factor = pick.choice([1, 1, 0.7, 0.3]) if seed else 1
            self.graph.add_edge(a, b, metres=200, seconds=200 / PACE / factor)
            if factor < 1:
                self.changes.append({"id": a + b, "way": self.map.way_id(a + b), "factor": factor})
        if ferry:
            self.map.way("pe", route="ferry", duration=f"00:{ferry:02}")
            self.graph.add_edge("p", "e", metres=1000, seconds=60 * ferry)
        for shop in SHOPS:
            self.map.node(shop, shop="bakery", seats=10)
        self.letters = sorted(self.graph)
        self.nodes = [self.map.id(letter) for letter in self.letters]

    def build(self, folder):
        self.built = Oracle.build(self.map.write(folder / "town.osm"), engine="hubs")
        self.oracle = self.built.with_roads(self.changes)
        return self

    def table(self, goals, weight="seconds"):
        costs = dict(nx.all_pairs_dijkstra_path_length(self.graph, weight=weight))
        return np.array([[costs[letter][goal] for goal in goals] for letter in self.letters])


@pytest.fixture(scope="module", params=[(1, 0), (2, 0), (0, 2), (3, 1), (0, 40)], ids=str)
def town(request, tmp_path_factory):
    return Town(*request.param).build(tmp_path_factory.mktemp("town"))


def cut(seconds):
    return pytest.approx(np.where(seconds <= SECONDS, seconds, np.inf), abs=0.1)


@pytest.mark.parametrize("direction", ["to", "from"])
def test_max_cost_holds_what_the_quickest_route_reaches(town, direction):
    oracle, expected = town.oracle, np.sort(town.table(SHOPS))
    options = {"max_cost": LIMIT, "direction": direction}
    for node, seconds in zip(town.nodes, expected, strict=True):
        results = oracle.nearest("bakery", node=node, k=3, path=True, **options).results
        assert [r.duration_s for r in results] == pytest.approx(
            seconds[seconds <= SECONDS], abs=0.1
        )
        for result in results:
            drawn = shapely.LineString(result.path).length * math.radians(6_371_008.8)
            assert result.cost == result.distance_m == pytest.approx(drawn, abs=0.2)
    many = oracle.nearest_many("bakery", nodes=town.nodes, k=3, **options)
    assert many.duration_s == cut(expected)
    assert (many.cost == many.distance_m).all()
    rows = [town.nodes.index(node) for node in oracle.junctions().node]
    assert oracle.table("bakery", **options).duration_s == cut(expected[rows, 0])


def test_matrix(town):
    matrix = town.oracle.matrix(town.nodes, town.nodes, max_cost=LIMIT)
    assert matrix.duration_s == cut(town.table(town.letters))
    assert (matrix.cost == matrix.distance_m).all()


def test_points_live_facilities_and_avoided_areas_agree_with_an_oracle_of_times(town, tmp_path):
    by_time = Oracle.build(town.map.write(tmp_path / "town.osm"), metric="time", engine="hubs")
    van = {"id": "van", "label": "bakery", "lat": -0.0019, "lon": 0.0031}
    pair = [each.with_facilities([van]) for each in (town.oracle, by_time.with_roads(town.changes))]
    lat, lon = np.random.default_rng(0).uniform((-0.0054, 0), (0, 0.0072), (60, 2)).T
    for options in ({}, {"avoid": [0.0017, -0.002, 0.0019, -0.0016]}):
        options["max_cost"] = LIMIT
        ours, theirs = (o.nearest_many("bakery", lat=lat, lon=lon, k=2, **options) for o in pair)
        assert ours.duration_s == pytest.approx(theirs.cost)
        assert ours.cost == pytest.approx(theirs.distance_m)
        assert ours.live_version == pair[0].live_version
        ours, theirs = (o.matrix(np.c_[lat, lon], "bakery", **options) for o in pair)
        assert ours.duration_s == pytest.approx(theirs.cost)
        ours, theirs = (o.catchments("bakery", **options)["features"] for o in pair)
        for own, other in zip(ours, theirs, strict=True):
            own, other = (shapely.geometry.shape(area["geometry"]) for area in (own, other))
            assert own.symmetric_difference(other).area < 0.001 * other.area


def test_access_judges_each_band_by_its_own_unit(town):
    seconds, metres = town.table(SHOPS), town.table(SHOPS, "metres")
    access = town.oracle.access(
        "bakery", [LIMIT, "450m"], nodes=town.nodes, by=town.letters, capacity="seats"
    )
    for band, reached in enumerate((seconds <= SECONDS, metres <= 450)):
        assert access.within[band].weight == reached.any(1).sum()
        assert access.count[:, band].tolist() == reached.sum(1).tolist()
        assert access.ratio[:, band] == pytest.approx(reached @ (10 / reached.sum(0)))
        assert [own.within[band].share for own in access.by.values()] == reached.any(1).tolist()
    assert access.mean == pytest.approx(metres.min(1).mean(), abs=0.1)


@pytest.mark.parametrize("label", ["bakery", None])
def test_the_best_site_covers_the_most_in_time(town, label):
    reached, metres = town.table(town.letters) <= 300, town.table(town.letters, "metres")
    existing = [town.letters.index(shop) for shop in SHOPS if label]
    served = reached[:, existing].any(1)
    plan = town.oracle.best_sites(1, nodes=town.nodes, label=label, within="5min")
    assert [plan.before, plan.after] == [served.sum(), (reached | served[:, None]).sum(0).max()]
    assert [state.within[0].weight for state in plan.summaries()] == [plan.before, plan.after]
    opened = [*existing, plan.sites[0].candidate]
    assert plan.cost_after == pytest.approx(metres[:, opened].min(1), abs=0.1)


def test_coverage(town):
    def km(weight, limit):
        cost = dict(zip(town.letters, town.table(SHOPS, weight).min(1), strict=True))
        return sum(
            0.2 * min(sum(max(limit - cost[end], 0) for end in ends) / edge[weight], 1)
            for *ends, edge in town.graph.edges(data=True)
            if edge["metres"] == 200
        )

    bands = town.oracle.coverage("bakery", ["250m", "5min", "2min"]).within
    expected = [km("metres", 250), km("seconds", 300), km("seconds", 120)]
    assert [band.road_km for band in bands] == pytest.approx(expected, abs=0.002)


def test_isochrones(town):
    oracle, points = town.oracle, [town.map.position(letter)[::-1] for letter in town.letters]
    for goals, start in (("p", {"node": town.map.id("p")}), (SHOPS, {"label": "bakery"})):
        timed, measured = oracle.isochrones(["350m", "400s"], **start)["features"]
        for area, weight, limit in ((timed, "seconds", 400), (measured, "metres", 350)):
            costs = town.table(goals, weight).min(1)
            covered = shapely.contains_xy(shapely.geometry.shape(area["geometry"]), points)
            clear = abs(costs - limit) > 10
            assert covered[clear].tolist() == (costs <= limit)[clear].tolist()


def test_a_time_and_the_metres_that_name_it_are_not_mixed_up(town):
    with pytest.raises(InvalidRequestError, match="both 1,250 m and the time"):
        town.oracle.coverage("bakery", ["15min", 1250])


def test_at_one_pace_a_time_is_so_many_metres(tmp_path):
    town = Town(0, 0).build(tmp_path)
    oracle = town.oracle.with_roads([{"id": "closed", "way": 1}])
    first, second = oracle.coverage("bakery", ["3min", 250]).within
    assert first == second
    assert oracle.access("bakery", "3min", nodes=town.nodes).timed is None


def test_only_a_walk_that_may_meet_a_ferry_is_searched(tmp_path, monkeypatch):
    town, searched = Town(0, 1).build(tmp_path), []
    nearest = GuidedRouter.nearest
    monkeypatch.setattr(GuidedRouter, "nearest", lambda *a: searched.append(1) or nearest(*a))
    lat, lon = np.random.default_rng(0).uniform((-0.0054, 0), (0, 0.012), (300, 2)).T
    ferry, outcomes = town.map.position("p"), set()
    for limit in ("100s", "200s", "400s"):
        expected = town.oracle.nearest_many("bakery", lat=lat, lon=lon, max_cost=limit).duration_s
        for *point, seconds in zip(lat, lon, expected, strict=True):
            searched.clear()
            answer = town.oracle.nearest("bakery", lat=point[0], lon=point[1], max_cost=limit)
            own = [result.duration_s for result in answer.results] or [np.inf]
            assert own == pytest.approx([seconds], abs=0.03)
            assert searched or math.dist(point, ferry) > 0.001
            outcomes.add(bool(searched))
    assert outcomes == {False, True}


def test_the_batch_route_keeps_the_unit(tmp_path):
    town = Town(0, 2).build(tmp_path)
    town.built.save(file := tmp_path / "town.pkl")
    body = {"label": f"node/{town.map.id('o')}", "max_cost": LIMIT}
    with TestClient(create_app(Settings(oracle_file=file))) as client:
        reply = client.post("/nearest/batch", json=body | {"origins": [{"node": ord("p")}]})
    (result,) = reply.json()["answers"][0]["results"]
    assert [result["cost"], result["duration_s"]] == pytest.approx([1400, 408], abs=0.1)


@pytest.mark.parametrize("command", ["access", "site --add 1"])
def test_a_report_speaks_of_the_time_and_draws_it(command, tmp_path, monkeypatch, capsys):
    town = Town(0, 1).build(tmp_path)
    monkeypatch.chdir(tmp_path)
    town.built.save("town.pkl")
    (tmp_path / "homes.csv").write_text("\n".join(map(str, ["node", *town.nodes])))
    words = f"{command} town.pkl homes.csv --label bakery --within 6min --report r.html --json"
    assert main(words.split()) == 0
    served, page = (town.table(SHOPS).min(1) <= 360).sum(), (tmp_path / "r.html").read_text()
    assert served > (town.table(SHOPS, "metres").min(1) <= 500).sum()
    summary = json.loads(capsys.readouterr().out)
    assert (summary["before"] if "before" in summary else summary["within"][0]["weight"]) == served
    assert f"{served / 20:.1%} are within 6 min" in page
    assert "up to 6 min" in page and "up to 500 m" not in page
