"""Runs each kernel of a matrix once, so that the first request finds them loaded."""

import numpy as np

from oracle.base.arrays import NONE, indexes
from oracle.live.scene import Scene
from oracle.network.phantoms import vertex_phantoms
from oracle.planning.matrix.places import Places
from oracle.planning.matrix.searches import BySearch
from oracle.planning.matrix.whole import whole_matrix


def run_matrix_kernels(scene: Scene) -> None:
    contents, none, zero = scene.shared.parts.contents, indexes([NONE]), np.zeros(1)
    site = none if contents.open_areas is None else contents.open_areas.site[:1]
    phantoms = vertex_phantoms(np.zeros(1, np.int64))
    place = Places(indexes([0, 1]), phantoms, zero, zero, none, site, np.zeros(1, np.int8))
    # With no room for any route, the searches end at once.
    whole_matrix(scene, place, place, 0)
    search = BySearch(contents.network, scene.roads.slowdowns, place, place, False, 0)
    search.lower(0, np.zeros((1, 1), np.int64))
