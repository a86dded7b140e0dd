"""Regions are split evenly, by fundamental cycles of one shortest-path tree."""

import math

import pytest

from oracle.base.arrays import NONE, indexes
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
