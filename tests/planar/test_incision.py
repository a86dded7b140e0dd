"""A piece is its region cut out, with the separator as the rim of an open face."""

from collections import Counter

import networkx as nx
import pytest

from oracle.planar.darts import CLOSED, INFINITE
from oracle.planar.incision import incise
from tests.planar import plain
from tests.planar.graphs import SHAPES
from tests.planar.stages import central_tree, stages_of

pytestmark = pytest.mark.parametrize("name", SHAPES)


def pieces(name):
    decomposition = stages_of(name).decomposition
    count = len(decomposition.regions.child)
    for region in [*range(1, min(count, 20)), *range(20, count, 17)]:
        yield region, incise(decomposition, region)


def real_darts(graph, darts, names):
    tail, head = names[graph.tail], names[graph.head]
    rows = ((tail[d], head[d], graph.cost[d], graph.tie_break[d]) for d in darts)
    return [row for row in rows if 0 <= row[2] < INFINITE]


def test_it_has_the_real_edges_of_its_region_in_their_order(name):
    stages = stages_of(name)
    whole = stages.triangulation.graph
    names = whole.tail[whole.first[:-1]]
    for region, piece in pieces(name):
        darts = stages.darts_in(region)
        darts = sorted(darts | {whole.twin[dart] for dart in darts})
        assert piece.vertices.tolist() == sorted(stages.vertices_in(region))
        found = real_darts(piece.graph, range(len(piece.graph.head)), piece.vertices)
        assert found == real_darts(whole, darts, names)


def test_it_is_plane_and_its_stubs_lie_on_one_face_in_order(name):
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
