"""Infinite edges make every face a triangle, and leave the real graph as it was."""

import networkx as nx
import numpy as np
import pytest

from oracle.base.arrays import NONE
from oracle.planar.darts import INFINITE
from tests.planar import plain
from tests.planar.graphs import NAMES
from tests.planar.stages import stages_of

pytestmark = pytest.mark.parametrize("name", NAMES)


def test_it_is_a_sphere_of_triangles(name):
    stages = stages_of(name)
    graph, count = stages.triangulation.graph, max(len(stages.graph), 3)
    faces = plain.faces(graph)
    assert graph.vertex_count == count
    assert graph.twin[graph.twin].tolist() == list(range(len(graph.twin)))
    assert graph.tail.tolist() == np.repeat(range(count), np.diff(graph.first)).tolist()
    assert all(len(face) == len(set(graph.head[face])) == 3 for face in faces)
    assert nx.is_connected(plain.as_networkx(graph))
    assert count - len(graph.head) // 2 + len(faces) == 2


def test_real_edges_keep_their_ends_and_costs_and_all_others_are_infinite(name):
    plane, (graph, dart_of_edge, _) = stages_of(name).plane, stages_of(name).triangulation
    assert (dart_of_edge == NONE).tolist() == plane.lifted.tolist()
    expected = [INFINITE] * len(graph.head)
    for edge in np.flatnonzero(~plane.lifted):
        dart = dart_of_edge[edge]
        assert [graph.tail[dart], graph.head[dart]] == plane.tail[2 * edge :][:2].tolist()
        expected[dart] = expected[graph.twin[dart]] = plane.cost[2 * edge]
    assert graph.cost.tolist() == expected


def test_real_edges_keep_their_order_round_each_vertex(name):
    plane, graph = stages_of(name).plane, stages_of(name).triangulation.graph
    for vertex in range(plane.vertex_count):
        darts = [d for d in np.flatnonzero(plane.tail == vertex) if not plane.lifted[d // 2]]
        before = [plane.tail[d ^ 1] for d in sorted(darts, key=lambda d: plane.bearing[d])]
        around = range(graph.first[vertex], graph.first[vertex + 1])
        after = [graph.head[d] for d in around if graph.cost[d] < INFINITE]
        assert any(after == before[i:] + before[:i] for i in range(len(before) + 1))
