"""One of the two sites that point location gives has the vertex in its cell."""

import pytest

from oracle.base.arrays import NONE
from oracle.planar.point_location import build_locators, locate
from tests.planar import plain
from tests.planar.graphs import LARGE, MESHES, SHAPES
from tests.planar.stages import stages_of


@pytest.mark.parametrize("name", SHAPES + LARGE)
def test_the_candidates_hold_the_true_cell_at_every_vertex(name):
    stages, located = stages_of(name), 0
    decomposition = stages.decomposition
    by_rank = decomposition.rank.argsort()
    for region, piece, sequences in stages.sequences():
        mssp, centroids, firsts, run_sites, _ = build_locators(decomposition, region, sequences)
        homes = piece.vertices.searchsorted(by_rank[list(decomposition.ranks_in(region))])
        for arrivals, first, outright in zip(sequences, firsts, run_sites, strict=True):
            sites, cell, _ = plain.cells(piece, arrivals)
            for tracked, vertex in enumerate(homes.tolist()):
                found = outright if first == NONE else locate(centroids, first, mssp, tracked)
                assert len(found) <= 2 and sites[cell[vertex]] in found
                located += first != NONE
    assert located > len(stages.graph) or name not in MESHES + LARGE
