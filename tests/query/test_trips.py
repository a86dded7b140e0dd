"""`distance` with paths, and with facilities as ends."""

import random
from itertools import pairwise

import numpy as np
import pytest

from oracle.base.globe import great_circle_m


@pytest.fixture(params=[("walk", "hubs"), ("walk", "planar"), ("car", "hubs")], ids="-".join)
def oracle(request, build_demo):
    return build_demo(*request.param)


def point(rng):
    return rng.uniform(60.166, 60.174), rng.uniform(24.937, 24.95)


def check_path(route):
    if route.cost is None:
        assert route.path is None
        return
    metres = sum(great_circle_m(a[1], a[0], b[1], b[0]) for a, b in pairwise(route.path))
    assert metres == pytest.approx(route.distance_m, abs=0.6, rel=0.001)


def some_facilities(oracle, rng):
    parks = [f.id for f in oracle.find_facilities("park").facilities]
    areas = [i for i in oracle.facilities().id if i.startswith("way/")]
    return parks + rng.sample(areas, 15) + rng.sample(oracle.facilities().id, 15)


def test_a_path_is_as_long_as_its_distance(oracle):
    rng, nodes = random.Random(1), oracle.junctions().node.tolist()
    for _ in range(60):
        start = point(rng)
        near = tuple(degrees + rng.uniform(-2e-4, 2e-4) for degrees in start)
        node = rng.choice(nodes)
        for ends in ((start, near), (start, point(rng)), (start, node), (node, node)):
            route = oracle.distance(*ends, path=True)
            check_path(route)
            assert route.cost == oracle.distance(*ends).cost


def test_a_facility_is_as_far_as_nearest_says(oracle):
    rng = random.Random(2)
    for facility in map(oracle.facility, some_facilities(oracle, rng)):
        for lat, lon in (point(rng), (facility.lat, facility.lon)):
            for direction, step in (("to", 1), ("from", -1)):
                route = oracle.distance(*((lat, lon), facility.id)[::step], path=True)
                answer = oracle.nearest(
                    facility.id, lat=lat, lon=lon, direction=direction, path=True
                )
                expected = [(r.cost, r.path) for r in answer.results] or [(None, None)]
                assert [(route.cost, route.path)] == expected


def test_between_facilities(oracle):
    for start, end in pairwise(some_facilities(oracle, random.Random(3))):
        route = oracle.distance(start, end, path=True)
        check_path(route)
        assert (route.origin.id, route.destination.id) == (start, end)
        assert oracle.distance(start, start).cost == 0
        if not oracle.info["directed"]:
            assert oracle.distance(end, start).cost == route.cost


def test_node_positions(demo):
    junctions = demo.junctions()
    lat, lon = demo.node_positions([*junctions.node.tolist(), -5])
    np.testing.assert_array_equal([lat, lon], [[*junctions.lat, np.nan], [*junctions.lon, np.nan]])
