"""Both routers answer each question of the interface as scipy does."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import dijkstra

from oracle import Oracle, WorkLimitError, limited_work
from oracle.base.arrays import NONE, indexes
from oracle.distance.shortlist import empty_shortlists
from oracle.network.phantoms import vertex_phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.routing.guided import GuidedRouter
from oracle.routing.matrix import Places
from tests.reference import arc_matrix

HERE = {"lat": 60.17, "lon": 24.94}
WORKS = {"id": "works", "area": [24.941, 60.168, 24.943, 60.171]}


def guided(oracle):
    """On roads that have not changed, it must answer as the index does."""
    return GuidedRouter(oracle._parts.potentials, oracle._contents.metric)


def costs(weights):
    return np.where(weights < UNREACHABLE, weights >> COST_SHIFT, np.inf)


def places(vertices):
    count = len(vertices)
    nowhere, none = np.full(count, np.nan), np.full(count, NONE, np.int32)
    first, error = indexes(np.arange(count + 1)), np.zeros(count, np.int8)
    return Places(first, vertex_phantoms(vertices), nowhere, nowhere, none, none, error)


@pytest.mark.parametrize("inbound", [False, True])
@pytest.mark.parametrize("make", [lambda oracle: oracle._parts.index, guided])
@pytest.mark.parametrize(("profile", "engine"), [("car", "hubs"), ("walk", "planar")])
def test_the_interface(build_demo, profile, engine, make, inbound):
    oracle = build_demo(profile, engine)
    router = make(oracle)
    graph, weight = router.network.routing, router.metric.routing_weight
    arcs = np.flatnonzero(weight < UNREACHABLE)
    roads = arc_matrix(
        graph.tail[arcs], graph.tail[arcs ^ 1], costs(weight[arcs]), graph.vertex_count
    )
    origins, others = np.random.default_rng(0).choice(graph.vertex_count, (2, 12))
    expected = dijkstra(roads.T if inbound else roads, indices=origins)
    assert np.isfinite(expected[:, others]).mean() > 0.3

    (target,), sites = oracle._parts.labels.select(["restaurant"]), router.sites[inbound]
    members = target.members
    nearest = (expected[:, sites.vertex[members]] + costs(sites.offset[members])).min(1)
    found, phantoms = empty_shortlists(len(origins), UNREACHABLE), vertex_phantoms(origins)
    router.nearest([target], phantoms, inbound, found)
    assert_array_equal(costs(found.weight), nearest)
    for each in (target, target._replace(key=None)):
        assert_array_equal(
            costs(router.to_all([each], inbound, UNREACHABLE).weight[origins]), nearest
        )

    sides = places(origins), places(others)
    (block,) = router.matrix(*sides[:: -1 if inbound else 1], UNREACHABLE)
    assert_array_equal(costs(block.weight.T if inbound else block.weight), expected[:, others])
    for phantom, row, other in zip(phantoms, expected, others.tolist(), strict=True):
        assert_array_equal(costs(router.weights(phantom, indexes(others), inbound)), row[others])
        if row[other] < np.inf:
            total, _, travelled = router.route(phantom, other, inbound, with_arcs=True)
            assert total == weight[travelled].sum()
            assert total >> COST_SHIFT == row[other]


@pytest.mark.parametrize(
    "ask",
    [
        lambda oracle: oracle.nearest("pharmacy", **HERE, k=3, path=True),
        lambda oracle: oracle.distance((60.17, 24.94), (60.169, 24.946)),
        lambda oracle: oracle.coverage("pharmacy"),
        lambda oracle: oracle.matrix([(60.17, 24.94)], "pharmacy").cost.tolist(),
    ],
)
def test_a_search_that_is_given_up_leaves_nothing_behind(demo, ask):
    expected = ask(demo.with_roads(WORKS))
    changed = Oracle(demo._contents).with_roads(WORKS)
    for steps in (0, 3, 20):
        with pytest.raises(WorkLimitError), limited_work(steps):
            ask(changed)
        assert ask(changed) == expected
    with limited_work(100_000):
        assert ask(changed) == expected
    with limited_work(0):
        assert ask(demo)


def test_the_limit_is_on_all_the_searches_of_a_block(demo):
    changed = demo.with_roads(WORKS)
    with limited_work(2_000):
        assert changed.nearest("pharmacy", **HERE).results
        with pytest.raises(WorkLimitError):
            for _ in range(2_000):
                changed.nearest("pharmacy", **HERE)
