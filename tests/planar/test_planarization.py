"""Lifting edges leaves a plane graph, and infinite edges make its every face a triangle."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from oracle.base.arrays import NONE, indexes
from oracle.errors import BuildError
from oracle.planar.planarization import check_euler, edges_to_lift, in_general_position
from oracle.planar.plane_graph import INFINITE
from tests.planar import plain
from tests.planar.graphs import NAMES, TANGLED
from tests.planar.stages import stages_of


def crossings(points, edges):
    """Try every pair, in exact arithmetic."""
    points = [[int(Fraction(value) * 2**120) for value in point] for point in points.tolist()]

    def side(a, b, c):
        (ax, ay), (bx, by), (cx, cy) = points[a], points[b], points[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    return [
        (i, j)
        for (i, (a, b)), (j, (c, d)) in itertools.combinations(enumerate(edges), 2)
        if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
    ]


@pytest.mark.parametrize("name", TANGLED)
def test_no_crossing_is_left_and_only_crossing_edges_are_lifted(name):
    stages = stages_of(name)
    plane = stages.plane
    pairs = crossings(in_general_position(stages.drawing), plane.tail.reshape(-1, 2).tolist())
    lifted = set(np.flatnonzero(plane.lifted).tolist())
    assert plane.crossings == len(pairs) > 0
    assert all(lifted.intersection(pair) for pair in pairs)
    assert lifted <= set(itertools.chain(*pairs))


@pytest.mark.parametrize("name", NAMES)
def test_networkx_accepts_the_embedding(name):
    plane = stages_of(name).plane
    assert plane.lifted.any() == (name in TANGLED)
    around = {vertex: [] for vertex in range(plane.vertex_count)}
    for dart in np.argsort(plane.bearing).tolist():
        if not plane.lifted[dart // 2]:
            around[int(plane.tail[dart])].append(int(plane.tail[dart ^ 1]))
    embedding = nx.PlanarEmbedding()
    embedding.set_data(around)
    embedding.check_structure()


def test_the_edge_with_most_crossings_goes_first():
    lifted = edges_to_lift(5, indexes([[0, 3], [1, 3], [2, 3]]))
    assert lifted.tolist() == [False, False, False, True, False]


def test_the_euler_check_rejects_a_bad_rotation():
    plane = stages_of("triangulation").plane
    check_euler(plane.vertex_count, plane.tail, plane.bearing)
    bearing, two = plane.bearing.copy(), np.flatnonzero(plane.tail == 0)[:2]
    bearing[two] = bearing[two[::-1]]
    with pytest.raises(BuildError, match="Euler's formula"):
        check_euler(plane.vertex_count, plane.tail, bearing)


@pytest.mark.parametrize("name", NAMES)
def test_the_triangulation_is_a_sphere_of_triangles(name):
    stages = stages_of(name)
    graph, count = stages.triangulation.graph, max(len(stages.graph), 3)
    faces = plain.faces(graph)
    assert graph.vertex_count == count
    assert graph.twin[graph.twin].tolist() == list(range(len(graph.twin)))
    assert graph.tail.tolist() == np.repeat(range(count), np.diff(graph.first)).tolist()
    assert all(len(face) == len(set(graph.head[face])) == 3 for face in faces)
    assert nx.is_connected(plain.as_networkx(graph))
    assert count - len(graph.head) // 2 + len(faces) == 2


@pytest.mark.parametrize("name", NAMES)
def test_real_edges_keep_their_ends_and_costs_and_all_others_are_infinite(name):
    plane, (graph, dart_of_edge, _) = stages_of(name).plane, stages_of(name).triangulation
    assert (dart_of_edge == NONE).tolist() == plane.lifted.tolist()
    expected = [INFINITE] * len(graph.head)
    for edge in np.flatnonzero(~plane.lifted):
        dart = dart_of_edge[edge]
        assert [graph.tail[dart], graph.head[dart]] == plane.tail[2 * edge :][:2].tolist()
        expected[dart] = expected[graph.twin[dart]] = plane.cost[2 * edge]
    assert graph.cost.tolist() == expected


@pytest.mark.parametrize("name", NAMES)
def test_real_edges_keep_their_order_round_each_vertex(name):
    plane, graph = stages_of(name).plane, stages_of(name).triangulation.graph
    for vertex in range(plane.vertex_count):
        darts = [d for d in np.flatnonzero(plane.tail == vertex) if not plane.lifted[d // 2]]
        before = [plane.tail[d ^ 1] for d in sorted(darts, key=lambda d: plane.bearing[d])]
        around = range(graph.first[vertex], graph.first[vertex + 1])
        after = [graph.head[d] for d in around if graph.cost[d] < INFINITE]
        assert any(after == before[i:] + before[:i] for i in range(len(before) + 1))
