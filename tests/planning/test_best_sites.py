"""Plans beside OR-Library's optima, enumeration over networkx's costs, and `distance`."""

import csv
import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from oracle import InvalidRequestError, Oracle
from oracle.planning import siting, solver
from tests.sample_data import sample, swept


def pmed(number):
    text = sample(f"planning/pmed/pmed{number}.txt").read_text()
    (_, _, count), *edges = np.array(text.split(), int).reshape(-1, 3).tolist()
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges, weight="length")
    optima = dict(csv.reader(sample("planning/pmed/optima.csv").read_text().splitlines()))
    plan = Oracle.from_networkx(graph, {1: "x"}, engine="hubs").best_sites(count, nodes=graph.nodes)
    costs = nx.multi_source_dijkstra_path_length(graph, plan.nodes, weight="length")
    assert (len(set(plan.nodes)), plan.after) == (count, sum(costs.values()))
    return plan, int(optima[f"pmed{number}"])


@pytest.mark.parametrize("number", swept(range(1, 21), (2, 6, 10)))
def test_p_median_instances_are_solved_and_proven(number):
    plan, optimum = pmed(number)
    assert plan.bound == plan.after == optimum


def test_a_search_that_runs_out_of_steps_claims_no_more_than_it_proved(monkeypatch):
    monkeypatch.setattr(solver, "_BRANCH_STEPS", 0)
    plan, optimum = pmed(6)
    assert 0.99 * optimum < plan.bound < optimum <= plan.after


@pytest.mark.parametrize("seed", range(12))
def test_plans_equal_enumeration(seed, monkeypatch):
    """The graphs are one-way and in pieces, so some people have no route, before or after."""
    monkeypatch.setattr(siting, "_CELLS_AT_ONCE", 100)
    random = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(30, (35, 60, 120)[seed % 3], seed, directed=True)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    nx.set_edge_attributes(graph, {e: int(random.integers(1, 30)) for e in graph.edges}, "length")
    nodes = list(graph)
    oracle = Oracle.from_networkx(graph, {nodes[0]: "clinic"}, engine="hubs")
    weight = random.integers(0, 9, len(nodes)) / (7 if seed % 2 else 1)
    between = nx.floyd_warshall_numpy(graph, nodes, weight="length")
    rows = random.choice(len(nodes), 13, replace=False)
    for direction, label, (within, connect_first), count in itertools.product(
        ("to", "from"), ("clinic", None), ((None, False), (None, True), (25, False)), (1, 3)
    ):
        costs = between if direction == "to" else between.T
        before = costs[:, 0] if label else np.full(len(nodes), np.inf)
        given = {"label": label, "within": within, "direction": direction, "weight": weight}
        given["connect_first"] = connect_first
        plan = oracle.best_sites(count, nodes=nodes, candidates=[nodes[r] for r in rows], **given)
        plans = np.array(list(itertools.combinations(rows, count)))
        afters = np.minimum(costs[:, plans].min(axis=2).T, before)
        after = np.minimum(costs[:, rows[[s.candidate for s in plan.sites]]].min(axis=1), before)
        assert np.array_equal(plan.cost_before, before) and np.array_equal(plan.cost_after, after)
        assert plan.no_route_before == pytest.approx(weight[np.isinf(before)].sum())
        assert plan.no_route_before - plan.no_route_after == pytest.approx(
            sum(site.connected for site in plan.sites)
        )
        if within:
            best = ((afters <= within) @ weight).max()
            assert plan.before + sum(site.gain for site in plan.sites) == pytest.approx(best)
            assert plan.bound >= best - 1e-12
        else:
            stranded, travel = np.isinf(afters) @ weight, np.nan_to_num(afters, posinf=0) @ weight
            penalty = 1e7 if connect_first else plan.no_route_cost or 0
            least = (travel + penalty * stranded).min()
            assert plan.after + penalty * plan.no_route_after == pytest.approx(least, abs=1e-6)
            served = np.isfinite(after) & (weight > 0)
            best = (afters[:, served] @ weight[served]).min()
            assert plan.bound <= best + 1e-10
        assert (plan.after, plan.bound) == pytest.approx((best, best))


@pytest.mark.parametrize("label", ["clinic", None])
@pytest.mark.parametrize("few_pairs", [0, 1000])
def test_an_islet_gets_a_site_by_its_weight_or_when_told(label, few_pairs, monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", few_pairs)
    graph = nx.Graph()
    nx.add_path(graph, "abcde", length=10)
    nx.add_path(graph, "yz", length=1)
    oracle = Oracle.from_networkx(graph, {"a": "clinic"}, engine="hubs")

    def plan_for(islanders, **options):
        weight = [90, 90, 90, 100, 90, 1, islanders]
        return oracle.best_sites(
            1 if label else 2, nodes=list("abcdeyz"), weight=weight, label=label, **options
        )

    plan = plan_for(2)
    assert "d" in plan.nodes
    assert (plan.no_route_after, plan.no_route_cost, plan.after, plan.bound) == (3, 80, 2700, 2700)
    for plan in plan_for(2, connect_first=True), plan_for(100):
        assert ("z" in plan.nodes, plan.no_route_after) == (True, 0)


@pytest.fixture(scope="module")
def points():
    return np.random.default_rng(0).uniform((60.165, 24.935), (60.172, 24.95), (40, 2))


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("avoid", [None, (24.940, 60.167, 24.943, 60.169)])
def test_costs_are_those_of_nearest_and_distance(build_demo, points, direction, avoid):
    car, (lat, lon) = build_demo("car", "hubs"), np.vstack([points, (0, 0), (np.nan, 0)]).T
    given = {"lat": lat, "lon": lon, "direction": direction, "avoid": avoid}
    plan = car.best_sites(3, label="pharmacy", **given)
    expected = car.nearest_many("pharmacy", **given).cost
    assert np.array_equal(plan.cost_before, expected, equal_nan=True)
    for site in plan.sites:
        place = (site.lat, site.lon)
        assert place == tuple(points[site.candidate])
        ends = ([points, [place]])[:: 1 if direction == "to" else -1]
        expected[:-2] = np.minimum(expected[:-2], car.matrix(*ends, avoid=avoid).cost.ravel())
    assert np.array_equal(plan.cost_after, expected, equal_nan=True)
    assert (plan.total, plan.no_road, np.count_nonzero(plan.error)) == (42, 2, 2)
    assert plan.after == pytest.approx(expected[np.isfinite(expected)].sum())
    assert car.best_sites(3, label="pharmacy", **given).sites == plan.sites


def test_gains_add_up_and_progress_ends(demo):
    nodes, shares = pd.Series(demo.junctions().node[::40])[::-1], []
    plan = demo.best_sites(4, nodes=nodes, label="pharmacy", progress=shares.append)
    gains = [site.gain for site in plan.sites]
    assert gains == sorted(gains, reverse=True)
    assert sum(gains) == pytest.approx(plan.before - plan.after)
    assert plan.nodes == [nodes.iloc[site.candidate] for site in plan.sites]
    assert [site.serves for site in plan.sites] == np.bincount(plan.site + 1)[1:].tolist()
    assert (shares, shares[-1]) == (sorted(shares), 1)


def test_candidates_may_be_facilities_and_those_with_no_road_are_named(demo, points):
    people = {"lat": points[:, 0], "lon": points[:, 1]}
    plan = demo.best_sites(1, candidates="pharmacy", **people)
    assert plan.after == pytest.approx(demo.matrix(points, "pharmacy").cost.sum(axis=0).min())
    assert plan.before == plan.sites[0].gain == math.inf
    plan = demo.best_sites(1, candidates=[(0.0, 0.0), plan.sites[0].id], **people)
    assert (plan.unusable_candidates, plan.sites[0].candidate) == ([0], 1)


def test_a_plan_where_all_are_covered_gains_nothing(demo, points):
    plan = demo.best_sites(2, lat=points[:, 0], lon=points[:, 1], label="pharmacy", within="9h")
    assert (plan.before, plan.after, plan.bound) == (40, 40, 40)
    assert [site.gain for site in plan.sites] == [0, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"n": 0}, "from 1 to 1,000"),
        ({"n": 1.5}, "must be whole"),
        ({"n": 41}, "near a road number 40"),
        ({"candidates": []}, "near a road number 0"),
        ({"weight": [1]}, "each of the 40 rows"),
        ({"weight": [1] * 39 + [math.nan]}, r"weight\[39\] is nan"),
        ({"weight": [1e308] * 40}, "too large"),
        ({"weight": [0] * 40}, "nobody to plan for"),
        ({"lat": [], "lon": []}, "nobody to plan for"),
        ({"where": "fee=no"}, "give their label"),
        ({"within": -1}, "within must be"),
        ({}, "at most 25 candidates"),
    ],
)
def test_refusals(demo, points, monkeypatch, given, message):
    monkeypatch.setattr(siting, "MAX_SITING_PAIRS", 1000)
    with pytest.raises(InvalidRequestError, match=message):
        demo.best_sites(**{"n": 1, "lat": points[:, 0], "lon": points[:, 1]} | given)
