"""The field round a point, which stands in for a live facility."""

import numpy as np

from oracle.base.arrays import NONE, indexes
from oracle.live.field import LiveField
from oracle.live.roads.detours import Goals
from oracle.live.roads.searching import Detours
from oracle.live.scene import Scene
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms


def field_round(scene: Scene, phantoms: Phantoms, leaving: bool, limit: int) -> LiveField:
    """`phantoms` has one row, for routes that are `leaving` it or not."""
    slowdowns, network = scene.roads.slowdowns, scene.shared.parts.contents.network
    roads = Detours(scene.shared.aims, slowdowns, scene.roads.version)
    phantoms = roads.slowed(phantoms, not leaving)
    sides = np.flatnonzero(phantoms[0, VERTEX : VERTEX + 2] != NONE)
    ends = Goals(indexes(phantoms[0, VERTEX + sides]), phantoms[0, WEIGHT + sides], indexes(sides))
    found, no_areas = roads.spread([ends], leaving, limit), np.empty((0, 2), np.int32)
    return LiveField(network, found, leaving, no_areas, slowdowns, phantoms, 0)
