"""Regions are split evenly by fundamental cycles, and cut out with the separator as their rim."""

import math
from collections import Counter

import networkx as nx
import pytest

from oracle.base.arrays import NONE, indexes
from oracle.planar.decomposition import incise
from oracle.planar.plane_graph import CLOSED, INFINITE
from tests.planar import plain
from tests.planar.graphs import SHAPES
from tests.planar.stages import central_tree, stages_of

pytestmark = pytest.mark.parametrize("name", SHAPES)


def levels(regions):
    level = [0]
    while level:
        yield level
        level = [regions.child[r] + i for r in level if regions.child[r] != NONE for i in (0, 1)]


def test_faces_are_numbered_as_they_are_walked(name):
    decomposition = stages_of(name).decomposition
    walked = sorted(map(sorted, plain.faces(decomposition.graph)))
    assert sorted(map(sorted, decomposition.face_darts.tolist())) == walked
    assert decomposition.face[decomposition.face_darts].tolist() == [
        [face] * 3 for face in range(len(walked))
    ]


def test_each_split_is_two_to_one_or_better(name):
    stages = stages_of(name)
    for region, child in enumerate(stages.decomposition.regions.child):
        darts = stages.darts_in(region)
        assert (child == NONE) == (len(darts) == 3)
        if child != NONE:
            one, other = stages.darts_in(child), stages.darts_in(child + 1)
            assert one | other == darts and not one & other
            assert max(len(one), len(other)) <= 2 * len(darts) / 3 + 1


def test_there_are_few_levels_each_of_linear_size(name):
    stages = stages_of(name)
    count = stages.plane.vertex_count
    all_levels = list(levels(stages.decomposition.regions))
    assert len(all_levels) <= math.log(2 * count, 1.5) + 2
    for level in all_levels:
        # Faces that hang together by their edges have two more vertices than faces, at most.
        assert sum(len(stages.vertices_in(r)) for r in level) <= 2 * count - 4 + 2 * len(level)
        assert len(level) <= 2 * count - 4


def test_separators_are_fundamental_cycles(name):
    stages, tree = stages_of(name), central_tree(name)
    decomposition, graph = stages.decomposition, stages.decomposition.graph
    regions, twin = decomposition.regions, graph.twin.tolist()
    faces = {dart: face for face in plain.faces(graph) for dart in face}
    for parent, child in enumerate(regions.child):
        for region in (child, child + 1) if child != NONE else ():
            cut = int(regions.cut[region])
            first, second = (plain.way_up(graph, tree, graph.head[d]) for d in (cut, twin[cut]))
            cycle = {cut, *(tree[v].up for v in set(first) ^ set(second))}
            cycle |= {twin[dart] for dart in cycle}
            side, waiting = set(), [twin[cut]]
            while waiting:
                if (dart := waiting.pop()) not in side:
                    side.update(faces[dart])
                    waiting += [twin[d] for d in faces[dart] if d not in cycle]
            assert cut not in side
            assert stages.darts_in(region) == side & stages.darts_in(parent)
            on_first = decomposition.on_first_path(region, indexes(first + second))
            assert on_first.tolist() == [vertex in first for vertex in first + second]


def test_each_vertex_is_at_home_in_one_child_which_holds_it(name):
    stages = stages_of(name)
    decomposition = stages.decomposition
    by_rank = decomposition.rank.argsort().tolist()
    assert sorted(decomposition.rank) == list(decomposition.ranks_in(0))
    for region, child in enumerate(decomposition.regions.child):
        ranks = list(decomposition.ranks_in(region))
        assert {by_rank[rank] for rank in ranks} <= stages.vertices_in(region)
        if child != NONE:
            assert [*decomposition.ranks_in(child), *decomposition.ranks_in(child + 1)] == ranks


def pieces(name):
    decomposition = stages_of(name).decomposition
    count = len(decomposition.regions.child)
    for region in [*range(1, min(count, 20)), *range(20, count, 17)]:
        yield region, incise(decomposition, region)


def real_darts(graph, darts, names):
    tail, head = names[graph.tail], names[graph.head]
    rows = ((tail[d], head[d], graph.cost[d], graph.tie_break[d]) for d in darts)
    return [row for row in rows if 0 <= row[2] < INFINITE]


def test_a_piece_has_the_real_edges_of_its_region_in_their_order(name):
    stages = stages_of(name)
    whole = stages.triangulation.graph
    names = whole.tail[whole.first[:-1]]
    for region, piece in pieces(name):
        darts = stages.darts_in(region)
        darts = sorted(darts | {whole.twin[dart] for dart in darts})
        assert piece.vertices.tolist() == sorted(stages.vertices_in(region))
        found = real_darts(piece.graph, range(len(piece.graph.head)), piece.vertices)
        assert found == real_darts(whole, darts, names)


def test_a_piece_is_plane_and_its_stubs_lie_on_one_face_in_order(name):
    for _, piece in pieces(name):
        graph, stubs = piece.graph, piece.stub.tolist()
        faces, edges = plain.faces(graph), plain.as_networkx(graph)
        assert nx.is_connected(edges)
        assert len(edges) - edges.number_of_edges() + len(faces) == 2
        assert graph.twin[stubs].tolist() == stubs
        assert graph.head[stubs].tolist() == piece.rim.tolist()
        assert (graph.cost[stubs] == CLOSED).all()
        (face,) = (face for face in faces if stubs[0] in face)
        start = face.index(stubs[0])
        assert [dart for dart in face[start:] + face[:start] if dart in stubs] == stubs


def test_the_rim_goes_up_the_first_path_and_down_the_second(name):
    stages, tree = stages_of(name), central_tree(name)
    whole = stages.triangulation.graph
    for region, piece in pieces(name):
        cut = stages.decomposition.regions.cut[region]
        up, down = (plain.way_up(whole, tree, end) for end in (whole.head[cut], whole.tail[cut]))
        top = next(vertex for vertex in up if vertex in down)
        cycle = up[: up.index(top) + 1] + down[: down.index(top)][::-1]
        rim = piece.vertices[piece.rim]
        assert len(set(rim)) == len(rim)
        # Where an earlier separator took a part of the cycle away, the rim goes round that.
        held = stages.vertices_in(region)
        assert [v for v in rim if v in cycle] == [v for v in cycle if v in held]
        assert piece.rim_positions(rim[::-1]).tolist() == list(range(len(rim)))[::-1]


def test_triangles_fill_all_but_the_open_face(name):
    for _, piece in pieces(name):
        assert piece.graph.tail[piece.triangles].tolist() == piece.triangle_vertices.tolist()
        rings = [*piece.triangle_vertices.tolist(), piece.rim.tolist()]
        sides = Counter((ring[i - 1], ring[i]) for ring in rings for i in range(len(ring)))
        assert all(sides[b, a] == count for (a, b), count in sides.items())
        assert len(piece.vertices) - sides.total() // 2 + len(rings) == 2
