"""Every option of `nearest` against a table of all costs and a filter in plain Python."""

import itertools
import pickle
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import dijkstra

from oracle import InvalidRequestError, Oracle, OracleFileError
from oracle.network.weights import COST_SHIFT
from tests.reference import Reference, check_labels, sampled_labels
from tests.sample_data import DEMO_MAP, read_demo

BUILDS = [("walk", "planar"), ("walk", "hubs"), ("car", "hubs")]
LABELS = [["restaurant"], ["pharmacy"], ["cafe", "restaurant", "amenity=cafe"], ["park", "hotel"]]
FILTERS = [{}, {"wheelchair": "yes"}, {"wheelchair": "yes", "addr:city": "Helsinki"}, {"a": "b"}]


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
@pytest.mark.parametrize("direction", ["to", "from"])
def test_options_agree_with_brute_force(build_demo, profile, engine, direction):
    reference = Reference(build_demo(profile, engine))
    oracle, sites = reference.oracle, reference._sites[direction]
    ids = oracle.facilities().id
    places = {place.id: place for place in read_demo(profile).places}
    origins = random.Random(0).sample(range(len(reference.vertices)), 6)
    searched = reference._searched[direction][origins]
    to_vertex = dijkstra(reference._from_origin[direction], indices=searched)
    costs = np.full((len(origins), len(ids)), np.inf)
    for row, reached in zip(costs, to_vertex, strict=True):
        door_to_door = reached[sites.vertex] + (sites.offset >> COST_SHIFT)
        np.minimum.at(row, sites.facility, door_to_door / 100)

    longest = 0
    for labels, where, k, limit in itertools.product(LABELS, FILTERS, (1, 4, 30), (None, 250)):
        matches = [
            not set(labels).isdisjoint(places[id_].labels)
            and where.items() <= places[id_].tags.items()
            for id_ in ids
        ]
        allowed = np.where(np.array(matches) & (costs <= (limit or np.inf)), costs, np.inf)
        options = {"k": k, "max_cost": limit, "direction": direction, "where": where}
        many = oracle.nearest_many(labels, nodes=origins, **options)
        assert_array_equal(many.cost, np.sort(allowed)[:, :k])
        for origin, row in zip(origins, allowed, strict=True):
            results = oracle.nearest(labels, node=origin, **options).results
            assert [r.cost for r in results] == np.sort(row[row < np.inf])[:k].tolist()
            assert [r.cost for r in results] == [row[ids.index(r.id)] for r in results]
            assert len({r.id for r in results}) == len(results)
            longest = max(longest, len(results) if where else 0)
    assert longest == 30


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
def test_a_reported_cost_passes_as_its_own_limit(build_demo, profile, engine):
    oracle = build_demo(profile, engine)
    nodes = oracle.junctions().node[::40]
    costs = oracle.nearest_many("cafe", nodes=nodes).cost
    routed = [(n, c) for n, c in zip(nodes, costs, strict=True) if 0.01 <= c < np.inf]
    assert len(routed) > 20
    for node, cost in routed:
        assert oracle.nearest("cafe", node=node, max_cost=cost).results[0].cost == cost
        assert oracle.nearest("cafe", node=node, max_cost=cost - 0.005).results == []


@pytest.mark.parametrize(("profile", "engine"), BUILDS)
@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_table_is_a_batch_of_all_junctions(build_demo, profile, engine, direction):
    oracle = build_demo(profile, engine)
    junctions = oracle.junctions()
    assert len(set(junctions.node)) == len(junctions.node) > 500
    origin = oracle.nearest("cafe", node=junctions.node[7]).origin
    assert (origin.lat, origin.lon) == (junctions.lat[7], junctions.lon[7])
    for labels, where, limit in itertools.product(LABELS, FILTERS, (None, 250)):
        options = {"max_cost": limit, "direction": direction, "where": where}
        table = vars(oracle.table(labels, **options))
        for name, column in vars(
            oracle.nearest_many(labels, nodes=junctions.node, **options)
        ).items():
            assert_array_equal(table[name], column, name)


def test_lists_made_on_demand_stay_within_their_room(demo):
    oracle, origin = (
        Oracle(demo._contents, cache_bytes=200_000),
        {"lat": 60.17, "lon": 24.94, "k": 50},
    )
    labels = [entry.label for entry in oracle.labels() if entry.facilities > 40]
    first = [oracle.nearest(label, **origin) for label in labels]
    assert 0 < len(oracle._parts.index._on_demand._entries) < len(labels) / 2
    assert [oracle.nearest(label, **origin) for label in labels] == first


@pytest.mark.parametrize("where", ["wheelchair", "=yes", "wheelchair="])
def test_a_filter_needs_a_key_and_a_value(demo, where):
    with pytest.raises(InvalidRequestError, match="key=value"):
        demo.nearest("cafe", lat=60.17, lon=24.94, where=where)


def test_a_loaded_oracle_travels_as_its_path_and_version(build_demo, tmp_path):
    path, walk = tmp_path / "oracle.pkl", build_demo("walk", "planar")
    expected = walk.nearest("cafe", lat=60.17, lon=24.94)
    assert pickle.loads(pickle.dumps(walk)).nearest("cafe", lat=60.17, lon=24.94) == expected
    walk.save(path)
    message = pickle.dumps(Oracle.load(path))
    assert len(message) < 1000
    build_demo("car", "hubs").save(path)
    with pytest.raises(OracleFileError, match=walk.data_version):
        pickle.loads(message)
    walk.save(path)
    assert pickle.loads(message).nearest("cafe", lat=60.17, lon=24.94) == expected


# Most of a planar file is its own index, which stays as it is.
@pytest.mark.parametrize(("engine", "share"), [("planar", 0.98), ("hubs", 0.85)])
def test_a_compact_oracle_is_smaller_and_as_exact(build_demo, engine, share):
    compact = Oracle.build(DEMO_MAP, engine=engine, compact=True)
    usual = build_demo("walk", engine)
    assert sum(compact.info["bytes"].values()) < share * sum(usual.info["bytes"].values())
    check_labels(compact, sampled_labels(compact))


def test_a_large_batch_of_points_answers_as_each_does_alone(build_demo):
    oracle, draw = build_demo("walk", "planar"), np.random.default_rng(0)
    lat, lon = draw.uniform(60.15, 60.18, 3000), draw.uniform(24.93, 24.96, 3000)
    whole = oracle.nearest_many(["cafe", "park"], lat=lat, lon=lon, max_cost=900)
    assert np.isfinite(whole.cost).any() and np.isinf(whole.cost).any() and whole.error.any()
    for rows in np.split(np.arange(3000), 30):
        part = oracle.nearest_many(["cafe", "park"], lat=lat[rows], lon=lon[rows], max_cost=900)
        assert_array_equal(part.duration_s, whole.duration_s[rows])
        assert_array_equal(part.facility, whole.facility[rows])
    assert oracle.nearest_many("cafe", nodes=[-1] * 3000).error.all()


def test_points_that_are_sorted_for_snapping_come_back_in_their_own_order(demo):
    draw = np.random.default_rng(1)
    lat, lon = draw.uniform(60.16, 60.18, 6000), draw.uniform(24.93, 24.96, 6000)
    lat[:3], lon[3:5] = (np.nan, np.inf, -1e300), (np.nan, 200)
    whole = demo.nearest_many("cafe", lat=lat, lon=lon)
    halves = [demo.nearest_many("cafe", lat=lat[n::2], lon=lon[n::2]) for n in range(2)]
    for start, half in enumerate(halves):
        assert_array_equal(half.cost, whole.cost[start::2])
        assert_array_equal(half.error, whole.error[start::2])
    assert whole.error[:5].all()
