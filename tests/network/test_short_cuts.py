"""What makes attaching quick changes no result."""

import numpy as np
import pytest
import shapely

from oracle.base.globe import unit_vectors
from oracle.ingest.read import read_map
from oracle.network.assembly import assemble
from oracle.network.graph import DEGREE
from oracle.network.segments import GLOBE_RADIUS, UNITS_PER_METRE
from tests.sample_data import DEMO_MAP


@pytest.fixture(scope="module")
def attach():
    data = read_map([DEMO_MAP], "walk")
    return lambda: assemble(data.roads, data.places, False, data.obstacles, data.enclosures)


def sites(attach):
    _, metric, doors = attach()
    return *doors, metric.door_leg


def test_small_batches_give_the_same_doors(attach, monkeypatch):
    whole = sites(attach)
    monkeypatch.setattr("oracle.network.area_doors._OPEN_AREAS_AT_ONCE", 3)
    monkeypatch.setattr("oracle.network.area_doors._AREAS_AT_ONCE", 7)
    monkeypatch.setattr("oracle.network.doors._PLACES_AT_ONCE", 11)
    assert all(map(np.array_equal, sites(attach), whole))


def test_no_point_that_is_ruled_out_would_have_been_the_door(attach, monkeypatch):
    pruned = sites(attach)
    monkeypatch.setattr("oracle.network.doors._ROUNDING_M", np.inf)
    assert all(map(np.array_equal, sites(attach), pruned))


def test_no_obstacle_is_within_the_clearance_of_a_segment(attach):
    index = attach()[0].segments
    index = index._replace(position=unit_vectors(*index.position.T / DEGREE) * GLOBE_RADIUS)
    centre = index.position.mean(0)
    across = np.linalg.svd(centre[None])[2][1:].T / UNITS_PER_METRE
    roads, sides = (
        shapely.linestrings((tree.position[tree.ends] - centre) @ across)
        for tree in (index, index.obstacles)
    )
    _, metres = shapely.STRtree(sides).query_nearest(roads, return_distance=True, all_matches=False)
    assert (index.clearance <= metres).all()
    assert index.clearance.mean() > np.minimum(metres, 255).mean() / 2
