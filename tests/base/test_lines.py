"""Searches among lines and areas, against shapely."""

import numpy as np
import pytest
import shapely

from oracle.base.lines import approaches, lines_of, near_pairs
from oracle.base.polygons import Areas, rings_of, shapes_of


def random_lines(rng, count):
    start = rng.uniform(0, 100, (count, 2))
    return np.hstack([start, start + rng.normal(0, 6, (count, 2))])


@pytest.mark.parametrize("count", [0, 1, 8, 9, 64, 65, 700])
def test_searches_find_what_brute_force_does(count):
    rng = np.random.default_rng(count)
    own, given, reach = random_lines(rng, count), random_lines(rng, 90), rng.uniform(0, 30, 90)
    lines = lines_of(own.reshape(-1, 2), np.arange(2 * count).reshape(-1, 2))
    theirs, ours = (shapely.linestrings(rows.reshape(-1, 2, 2)) for rows in (given, own))
    gaps = shapely.distance(theirs[:, None], ours)
    assert np.array_equal(near_pairs(lines, given, reach), np.nonzero(gaps <= reach[:, None]))

    among, line = np.sort(rng.integers(0, count + 1, (90, 2))), np.arange(count)
    counts = (among[:, :1] <= line) & (line < among[:, 1:]) & (gaps <= reach[:, None])
    gap, fraction, point = approaches(lines, given, reach, among)
    assert gap == pytest.approx(gaps.min(1, initial=np.inf, where=counts))
    foot, found = given[:, :2] + fraction[:, None] * (given[:, 2:] - given[:, :2]), gap < np.inf
    assert np.linalg.norm(foot - point, axis=1)[found] == pytest.approx(gap[found], abs=1e-9)


def test_areas_hold_the_points_that_their_shapes_do():
    rng = np.random.default_rng(1)

    def ring(corners):
        points = [tuple(point) for point in rng.uniform(0, 1, (corners, 2)).tolist()]
        return [*points, points[0]]

    outlines = [[ring(3)], [ring(4)[:3]], [ring(3), ring(3)], [ring(30)], [ring(2)], [ring(3)]]
    areas, shapes = Areas(rings_of(outlines, 0)), shapes_of(outlines, [0] * len(outlines))
    area, points = rng.integers(0, len(outlines), 3000), rng.uniform(0, 1, (3000, 2))
    assert areas.encloses.tolist() == [True, False, True, True, False, True]
    assert np.array_equal(areas.is_inside(area, points), shapely.contains_xy(shapes[area], points))
