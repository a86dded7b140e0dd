"""Dist and Turn agree with an explicit tree for each source, in far less room than those take."""

import math

import numpy as np
import pytest

from oracle.base.arrays import indexes
from oracle.planar.decomposition import incise
from oracle.planar.mssp import build_mssp, look_up, turns_onward
from oracle.planar.plane_graph import CLOSED, Darts
from tests.planar import plain
from tests.planar.graphs import SHAPES, SOME_ZERO, VARIED, grid, triangulation, wheel
from tests.planar.stages import stages_of


def with_outer_stubs(graph):
    """Give the darts of a plane drawing, and a stub at each vertex round its longest face."""
    at = {v: complex(data["x"], data["y"]) for v, data in graph.nodes(data=True)}
    around = {v: sorted(graph[v], key=lambda w, v=v: np.angle(at[w] - at[v])) for v in graph}
    along = {(w[i - 1], v): (v, w[i]) for v, w in around.items() for i in range(len(w))}
    outer = max(plain.cycles(along), key=len)
    for v, w in outer:
        around[v].insert(around[v].index(w), v)
    darts = [(v, w) for v in graph for w in around[v]]
    number = {dart: index for index, dart in enumerate(darts)}
    twin = indexes([number[w, v] for v, w in darts])
    cost = [CLOSED if v == w else round(100 * graph[v][w][0]["length"]) for v, w in darts]
    draws = np.random.default_rng(0).integers(1, 2**40, len(darts))
    first = indexes(np.cumsum([0, *map(len, around.values())]))
    result = Darts(first, indexes([w for _, w in darts]), twin, np.array(cost), draws + draws[twin])
    return result, indexes([number[v, v] for v, _ in outer])


def explicit_tree(graph, stub):
    """Give for each dart its tail's distance, and the turns that lead to it from the stub."""
    first, head, twin = graph.first.tolist(), graph.head.tolist(), graph.twin.tolist()
    distance, turns = {}, {}
    for vertex, path in plain.shortest_paths(graph, [head[stub]]).items():
        up, before = (stub, ()) if path.up == -1 else (path.up, turns[twin[path.up]])
        darts = range(first[vertex], first[vertex + 1])
        for dart in darts:
            distance[dart], turns[dart] = path.cost, (*before, (dart - up - 1) % len(darts))
    return distance, turns


def check_every_source(graph, stubs, tracked):
    mssp, rng = build_mssp(graph, stubs, indexes(tracked)), np.random.default_rng(0)
    for source, stub in enumerate(stubs.tolist()):
        distance, turns = explicit_tree(graph, stub)
        following = {dart: i for i, dart in enumerate(sorted(turns, key=turns.get, reverse=True))}
        found = {dart: look_up(mssp, source, index) for index, dart in enumerate(tracked)}
        assert found == {dart: (distance[dart], following[dart]) for dart in tracked}
        for a, b in rng.choice(tracked, (20, 2)).tolist():
            assert turns_onward.py_func(found[a][1], found[b][1]) == (turns[a] < turns[b])


@pytest.mark.parametrize("name", SHAPES)
def test_every_source_and_dart_of_pieces(name):
    decomposition = stages_of(name).decomposition
    for region in range(1, min(len(decomposition.regions.child), 7)):
        piece = incise(decomposition, region)
        check_every_source(piece.graph, piece.stub, range(len(piece.graph.head)))


@pytest.mark.parametrize(
    "graph",
    [grid(12), grid(9, SOME_ZERO), wheel(70), wheel(70, (9, 30)), triangulation(100)],
    ids=["unit-grid", "some-zero", "unit-wheel", "wheel", "triangulation"],
)
def test_every_source_and_dart_of_the_outer_face(graph):
    darts, stubs = with_outer_stubs(graph)
    check_every_source(darts, stubs, range(len(darts.head)))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 15, 16, 17])
def test_some_sources_and_some_darts(count):
    darts, stubs = with_outer_stubs(grid(8, VARIED))
    rng = np.random.default_rng(count)
    some = stubs[np.sort(rng.choice(len(stubs), count, replace=False))]
    check_every_source(darts, some, rng.permutation(len(darts.head))[:50].tolist())


@pytest.mark.parametrize(
    ("make", "sizes"),
    [
        (grid, (16, 32, 64)),
        (lambda side: grid(side, VARIED), (16, 32, 64)),
        (wheel, (64, 512, 4096)),
        (lambda size: wheel(size, spoke=(size,)), (64, 512, 4096)),
    ],
    ids=["unit-grid", "grid", "short-spokes", "long-spokes"],
)
def test_size_is_n_log_n(make, sizes):
    for size in sizes:
        darts, stubs = with_outer_stubs(make(size))
        rows = len(build_mssp(darts, stubs, darts.first[:-1]).steps) / darts.vertex_count
        assert rows <= 9 * math.log2(len(stubs))
    assert rows < len(stubs) / 4
