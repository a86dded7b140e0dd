import itertools
import random
import sys

import networkx as nx
import numpy as np
import pytest

from nearmost.app.cli.info import report_rows
from oracle import BuildError, Oracle
from oracle.base.arrays import indexes
from oracle.distance.inertial_flow import flow_ranks, smallest_cut
from oracle.distance.order import neighbour_lists
from tests.random_graphs import check_graph, random_graph
from tests.reference import check_labels
from tests.sample_data import DEMO_MAP, sample, swept


@pytest.fixture
def without_pymetis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)


def lists_of(graph):
    tail, head = indexes(list(graph.to_directed().edges)).reshape(-1, 2).T
    return neighbour_lists(tail, head, len(graph))


@pytest.mark.parametrize("seed", range(30))
def test_a_cut_is_as_small_as_networkx_finds(seed):
    graph = nx.random_geometric_graph(150, 0.14, seed=seed)
    line = sorted(graph, key=lambda node: graph.nodes[node]["pos"])
    if seed % 3 == 0:
        random.Random(seed).shuffle(line)
    sources, sinks = line[:25], line[-25:]
    cut, side = smallest_cut(*lists_of(graph), indexes(sources), np.isin(range(150), sinks))
    graph.add_edges_from([*itertools.product(["s"], sources), *itertools.product(["t"], sinks)])
    assert cut.sum() == nx.node_connectivity(graph, "s", "t")
    graph.remove_nodes_from(np.flatnonzero(cut).tolist())
    reached = nx.node_connected_component(graph, "s")
    assert "t" not in reached and side == len(reached) - 1


def test_a_grid_is_cut_across_and_always_alike():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 90))
    rank = flow_ranks(*lists_of(grid))
    assert sorted(rank) == list(grid) and np.array_equal(rank, flow_ranks(*lists_of(grid)))
    grid.remove_nodes_from(np.argsort(rank)[-20:].tolist())
    assert max(map(len, nx.connected_components(grid))) < 0.76 * len(rank)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 7, 30, 300])
def test_random_graphs_equal_networkx(without_pymetis, size, directed):
    assert check_graph(*random_graph(0, size, directed), "hubs") > 0


@pytest.mark.parametrize("position", [{}, {"x": 24.9, "y": 60.1}], ids=["nowhere", "at one place"])
def test_pieces_unlike_roads_equal_networkx(without_pymetis, position):
    pieces = [nx.empty_graph(9), nx.path_graph(90), nx.star_graph(60), nx.complete_graph(30)]
    graph = nx.disjoint_union_all(pieces)
    graph.add_nodes_from(list(graph), **position)
    nx.set_edge_attributes(graph, 2.5, "length")
    assert check_graph(graph, {node: ["a"] for node in list(graph)[3::6]}, "hubs") > 0.9


@pytest.mark.parametrize(("profile", "engine"), [("car", "hubs"), ("walk", "planar")])
def test_the_demo_equals_dijkstra_and_names_its_order(without_pymetis, profile, engine):
    oracle = Oracle.build(DEMO_MAP, profile=profile, engine=engine)
    check_labels(oracle, ["restaurant", "pharmacy"])
    info = oracle.info
    assert ("Order", "inertial-flow") in report_rows(info, 0)
    del info["order"]  # As in a file of format 1.
    assert "Order" not in dict(report_rows(info, 0))


@pytest.mark.parametrize("name", swept(["demo", "andorra"], ["demo"]))
def test_labels_are_about_as_small_as_with_metis(monkeypatch, name):
    pytest.importorskip("pymetis")
    path = DEMO_MAP if name == "demo" else sample(f"extracts/{name}.osm.pbf")
    metis = Oracle.build(path, profile="car").info
    monkeypatch.setitem(sys.modules, "pymetis", None)
    own = Oracle.build(path, profile="car").info
    assert (metis["order"], own["order"]) == ("metis", "inertial-flow")
    assert own["bytes"]["hub_labels"] < 1.3 * metis["bytes"]["hub_labels"]


@pytest.mark.parametrize("source", ["import pymetis._internal", "raise OSError('bad library')", ""])
def test_a_broken_pymetis_is_an_error(monkeypatch, tmp_path, source):
    (tmp_path / "pymetis.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("pymetis", "pymetis._internal"):
        monkeypatch.setitem(sys.modules, name, None)  # So that the end of the test restores it.
        del sys.modules[name]
    with pytest.raises(BuildError, match="pymetis is installed but does not work"):
        Oracle.from_networkx(*random_graph(0, 30, False), engine="hubs")
