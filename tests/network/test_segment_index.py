import numba
import numpy as np

from oracle.base.arrays import indexes
from oracle.base.globe import unit_vectors
from oracle.network.graph import DEGREE
from oracle.network.segments import GLOBE_RADIUS, point_at


@numba.njit
def points_at(position):
    return [point_at(position, point) for point in range(len(position))]


def test_positions_are_worked_out_as_they_would_be_stored():
    degrees = np.random.default_rng(0).uniform((-90, -180), (90, 180), (20_000, 2))
    coordinates = indexes(np.vstack([degrees, [(90, 180), (-90, -180), (0, 0)]]) * DEGREE)
    exact = unit_vectors(*coordinates.T / DEGREE) * GLOBE_RADIUS
    assert np.abs(points_at(coordinates) - exact).max() < 0.5001
