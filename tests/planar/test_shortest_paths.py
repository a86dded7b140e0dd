"""Tie-breaks make shortest paths unique, and change no cost."""

import networkx as nx
import numpy as np
import pytest

from oracle.base.arrays import indexes
from oracle.planar.plane_graph import INFINITE
from oracle.planar.preprocessing import MAX_VERTICES
from oracle.planar.shortest_paths import TieError, draw_tie_breaks, empty_forest, grow
from tests.planar import plain
from tests.planar.graphs import SHAPES
from tests.planar.stages import stages_of


def grown(graph, starts, head_starts=(0,)):
    forest = empty_forest(graph.vertex_count)
    reached = grow(graph, indexes(starts), np.array(head_starts, np.int64), forest)
    columns = forest.cost, forest.start, forest.tie_break, forest.up
    return {v: plain.Path(*(int(c[v]) for c in columns)) for v in forest.order[:reached].tolist()}


@pytest.mark.parametrize("name", SHAPES)
def test_forests_equal_the_plain_ones(name):
    stages, rng = stages_of(name), np.random.default_rng(0)
    for graph in (stages.triangulation.graph, stages.network.graph):
        for count in (1, 2, 7, 40):
            starts = rng.integers(0, graph.vertex_count, count)
            head_starts = 100 * rng.integers(0, 3, count)
            expected = plain.shortest_paths(graph, starts, head_starts)
            assert grown(graph, starts, head_starts) == expected


@pytest.mark.parametrize("name", SHAPES)
def test_costs_are_unchanged(name):
    stages = stages_of(name)
    whole = stages.triangulation.graph
    for start in range(0, len(stages.graph), 23):
        found = {v: path.cost for v, path in grown(stages.network.graph, [start]).items()}
        assert found == plain.true_costs(stages.graph, [start])
        real = plain.as_networkx(whole, below=INFINITE)
        finite = {v: path.cost for v, path in grown(whole, [start]).items() if path.cost < INFINITE}
        assert finite == nx.single_source_dijkstra_path_length(real, start, weight="cost")


@pytest.mark.parametrize("name", ["unit-grid", "some-zero", "all-zero", "components", "cycle"])
def test_the_path_there_is_the_path_back(name):
    graph = stages_of(name).triangulation.graph
    trees = {start: grown(graph, [start]) for start in range(0, graph.vertex_count, 5)}
    for a in trees:
        for b in trees:
            assert plain.way_up(graph, trees[a], b) == plain.way_up(graph, trees[b], a)[::-1]


def test_a_tie_that_remains_is_noticed():
    graph = stages_of("unit-grid").triangulation.graph
    with pytest.raises(TieError):
        grown(graph._replace(tie_break=np.ones_like(graph.tie_break)), [0])


@pytest.mark.parametrize("vertex_count", [3, 1000, MAX_VERTICES - 1])
def test_no_path_overflows(vertex_count):
    tie_breaks = draw_tie_breaks(10_000, vertex_count, 0)
    assert tie_breaks.min() > 0
    assert int(tie_breaks.max()) * vertex_count < 2**63
    assert INFINITE * vertex_count < 2**63
