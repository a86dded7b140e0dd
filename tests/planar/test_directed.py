"""On one-way roads and with turn rules too, the planar engine gives Dijkstra's costs."""

import random
from itertools import product

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from app.cli import main
from oracle import Oracle
from oracle.planar import preprocessing
from tests.network.turns.test_random_towns import Case, close
from tests.planar.graphs import LARGE, NAMES, SOME_ZERO, VARIED, graph_named, labelling
from tests.random_graphs import networkx_costs
from tests.reference import DIRECTIONS, check_extract, check_labels, sampled_labels
from tests.sample_data import EXTRACTS, swept

USUAL = ["some-zero", "components", "loops-and-parallels", "bridges", "tangle", "bare-wheel"]


def one_way(graph, seed):
    """Give each edge one direction, or two that differ, or two that are alike."""
    rng, directed = random.Random(seed), nx.MultiDiGraph()
    directed.add_nodes_from(graph.nodes(data=True))
    two_way, lengths = rng.choice((0.2, 0.6, 0.9)), rng.choice((VARIED, SOME_ZERO))
    for *ends, length in graph.edges(data="length"):
        a, b = rng.sample(ends, 2)
        directed.add_edge(a, b, length=length)
        if rng.random() < two_way:
            directed.add_edge(b, a, length=rng.choice((length, rng.choice(lengths))))
    return directed


def checked(graph):
    """Check the cost and the facility for every node, label and direction."""
    labels, nodes = labelling(graph, own=False), list(graph)
    oracle = Oracle.from_networkx(graph, labels, engine="planar")
    facilities = [int(name.removeprefix("node/")) for name in oracle.facilities().id]
    for direction in DIRECTIONS:
        table = networkx_costs(graph, facilities, direction)
        for label in {label for names in labels.values() for label in names}:
            costs = np.where([label in labels[node] for node in facilities], table, np.inf)
            found = oracle.nearest_many(label, nodes=nodes, direction=direction)
            assert_array_equal(found.cost, costs.min(1), f"{direction} {label}")
            named = np.where(found.facility < 0, np.inf, costs[range(len(nodes)), found.facility])
            assert_array_equal(found.cost, named, f"{direction} {label}")
    return oracle


@pytest.mark.parametrize("seed", range(swept(6, 2)))
@pytest.mark.parametrize("name", swept(NAMES, [*USUAL, "two-vertices"]))
def test_generated_graphs(name, seed, monkeypatch):
    monkeypatch.setattr(preprocessing, "FEW_SITES", (0, 2, 16)[seed % 3])
    checked(one_way(graph_named(name), f"{name}{seed}"))


@pytest.mark.parametrize("name", swept(LARGE, ["triangulation"]))
def test_larger_graphs_by_point_location(name, monkeypatch):
    monkeypatch.setattr(preprocessing, "FEW_SITES", 2)
    contents = checked(one_way(graph_named(name), name))._contents
    assert len(contents.planar.centroids) > 5 and len(contents.planar_from.centroids) > 5


@pytest.mark.parametrize("seed", range(swept(60, 4)))
def test_towns_with_turn_rules_against_a_driver(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(preprocessing, "FEW_SITES", seed // 2 % 2)
    case, labels = Case(seed, tmp_path, "planar"), ["bakery", "florist"]
    assert case.oracle.info["planar"]["regions"] > 2
    for direction, (origin, given) in product(DIRECTIONS, case.origins.items()):
        is_point = isinstance(given, tuple)
        start = {"lat": given[0], "lon": given[1]} if is_point else {"node": given}
        results = case.oracle.nearest(labels, direction=direction, **start).results
        costs = case.costs(origin, direction)
        assert (results[0].cost if results else np.inf) == close(min(costs.values()))
        assert all(result.cost == close(costs[result.id]) for result in results)


def test_the_demo_by_bike(build_demo):
    oracle = build_demo("bike", "planar")
    check_labels(oracle, sampled_labels(oracle, 12))


@pytest.mark.parametrize(
    ("name", "profile"), swept([*product(EXTRACTS, ("car", "bike"))], [("monaco", "car")])
)
def test_sampled_labels_of_extracts(name, profile):
    check_extract(name, profile, "planar")


def test_explain_and_the_report_of_a_saved_file(build_demo, tmp_path, capsys):
    build_demo("bike", "planar").save(path := tmp_path / "bike.pkl")
    oracle = Oracle.load(path)
    for node, direction in product(oracle.junctions().node[::60].tolist(), DIRECTIONS):
        descents = oracle.explain("restaurant", node=node, direction=direction)
        costs = {c.cost for d in descents for region in d.regions for c in region.candidates}
        results = oracle.nearest("restaurant", node=node, direction=direction).results
        assert sorted(costs - {None})[:1] == [result.cost for result in results]
    asked = ["restaurant", "--node", str(node), "--direction", "from", "--explain"]
    assert main(["query", str(path), *asked]) == 0
    assert f"{results[0].cost:,.2f}  {results[0].id}" in capsys.readouterr().out
    assert main(["info", str(path)]) == 0
    counts = oracle.info["planar"]
    assert counts["longest_sequence"] >= 3
    line = "longest sequence {longest_sequence} runs, against a bound of {its_bound}"
    assert line.format(**counts) in capsys.readouterr().out
