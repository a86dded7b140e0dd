"""The dual of a diagram is a tree, and its centroids halve it."""

import itertools
import math

import networkx as nx
import pytest

from oracle.base.arrays import NONE
from oracle.errors import BuildError
from oracle.planar.shortest_paths import empty_forest
from oracle.planar.voronoi import decompose_by_centroids, voronoi_diagram
from tests.planar import plain
from tests.planar.graphs import MESHES, SHAPES
from tests.planar.stages import stages_of


def diagrams(name):
    for _, piece, sequences in stages_of(name).sequences():
        forest = empty_forest(piece.graph.vertex_count)
        for arrivals in sequences:
            yield piece, arrivals, voronoi_diagram(piece, arrivals, forest)


def three_cell_triangles(piece, cell, holders):
    triangles, rim = piece.triangle_vertices.tolist(), piece.rim.tolist() * 2
    for apex, end in itertools.pairwise([*holders, holders[0] + len(piece.rim)]):
        triangles += [[rim[apex], rim[near], rim[near + 1]] for near in range(apex + 1, end)]
    found = [sorted(corners, key=cell.get) for corners in triangles]
    return sorted(corners for corners in found if len({cell[v] for v in corners}) == 3)


def dual(diagram):
    """Join the triangles between which the border of two cells runs."""
    rows = [set(row) for row in diagram.cell.tolist()]
    graph = nx.empty_graph(len(rows))
    pairs = itertools.combinations(range(len(rows)), 2)
    graph.add_edges_from((a, b) for a, b in pairs if len(rows[a] & rows[b]) >= 2)
    return graph


def checked_depth(diagram, beyond, part, centroid):
    """Check that a centroid halves its part, and points to a centroid in each remainder."""
    assert centroid in part
    rest = part.subgraph(set(part) - {centroid}).copy()
    remainders, depth = list(nx.connected_components(rest)), 0
    assert len(remainders) == (beyond[centroid] != NONE).sum()
    for remainder in remainders:
        assert 2 * len(remainder) <= len(part)
        (side,) = (side for side in range(3) if beyond[centroid, side] in remainder)
        (neighbour,) = remainder.intersection(part[centroid])
        assert set(diagram.cell[centroid, [side, (side + 1) % 3]]) < set(diagram.cell[neighbour])
        below = checked_depth(diagram, beyond, rest.subgraph(remainder), beyond[centroid, side])
        depth = max(depth, below)
    return depth + 1


@pytest.mark.parametrize("name", SHAPES)
def test_cells_and_triangles_equal_the_plain_ones(name):
    for piece, arrivals, diagram in diagrams(name):
        sites, cell, holders = plain.cells(piece, arrivals)
        if len(sites) < 3:
            assert set(sites) <= set(diagram.sites) and len(diagram.cell) == 0
            continue
        corners = piece.graph.tail[diagram.corner].tolist()
        assert diagram.sites.tolist() == sites
        assert sorted(corners) == three_cell_triangles(piece, cell, holders)
        assert diagram.cell.tolist() == [[cell[v] for v in row] for row in corners]


@pytest.mark.parametrize("name", SHAPES)
def test_the_dual_is_a_tree_of_logarithmic_centroid_depth(name):
    deepest = 0
    for _, _, diagram in diagrams(name):
        if len(diagram.sites) >= 3:
            tree = dual(diagram)
            assert nx.is_tree(tree) and len(tree) == len(diagram.sites) - 2
            first, beyond = decompose_by_centroids(diagram)
            depth = checked_depth(diagram, beyond, tree, first)
            assert depth <= math.log2(len(tree)) + 1
            deepest = max(deepest, depth)
    assert deepest >= 3 or name not in MESHES


def test_a_dual_that_is_no_tree_stops_the_build():
    diagram = max((d for _, _, d in diagrams("unit-grid")), key=lambda d: len(d.cell))
    doubled = diagram.cell.copy()
    doubled[-1] = doubled[0]
    for cell in (diagram.cell[:-1], doubled):
        with pytest.raises(BuildError, match="not a tree"):
            decompose_by_centroids(diagram._replace(cell=cell))
