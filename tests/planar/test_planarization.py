"""Lifting edges leaves a plane graph, and portals give it the true costs."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from oracle.base.arrays import NONE, indexes
from oracle.errors import BuildError
from oracle.planar.crossings import edges_to_lift, in_general_position
from oracle.planar.planarization import check_euler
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


@pytest.mark.parametrize("name", TANGLED)
def test_portals_restore_the_true_costs(name):
    stages, portals, wrong_without = stages_of(name), 0, 0
    plane, kept = stages.plane, ~stages.plane.lifted
    flat = nx.empty_graph(plane.vertex_count)
    flat.add_weighted_edges_from(
        zip(
            *plane.tail.reshape(-1, 2)[kept].T.tolist(), plane.cost[::2][kept].tolist(), strict=True
        )
    )
    for vertices, routes in stages.labels():
        expected = plain.true_costs(stages.graph, vertices)
        starts = [v for v in routes.reached.tolist() if routes.last_dart[v] == NONE]
        assert routes.portal_count == sum(routes.parent[v] != NONE for v in starts)
        for v in starts:
            assert plain.true_costs(stages.graph, [vertices[routes.site[v]]])[v] == expected[v]
        with_portals = flat.to_directed()
        with_portals.add_weighted_edges_from(("label", v, int(routes.cost[v])) for v in starts)
        found = nx.single_source_dijkstra_path_length(with_portals, "label")
        assert found == expected | {"label": 0}
        portals += routes.portal_count
        wrong_without += nx.multi_source_dijkstra_path_length(flat, set(vertices)) != expected
    assert portals and wrong_without
