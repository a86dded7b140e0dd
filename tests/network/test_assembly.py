"""The built network against the segments that it was built from."""

from collections import defaultdict

import numpy as np
import pytest

from oracle import Oracle
from oracle.building.indexing import build_contents
from oracle.building.maps import attach_map
from oracle.ingest.read import read_map
from oracle.network.map_data import NO_NODE_ID
from tests.raw_reference import RawReference
from tests.reference import DIRECTIONS, PROFILES, Reference
from tests.sample_data import DEMO_MAP, sample


@pytest.fixture(
    scope="module", params=[(n, p) for n in ("demo", "monaco") for p in PROFILES], ids="-".join
)
def built(request, build_demo):
    name, profile = request.param
    if name == "demo":
        path, oracle = DEMO_MAP, build_demo(profile, "hubs")
    else:
        path = sample(f"extracts/{name}.osm.pbf")
        oracle = Oracle.build(path, profile=profile, engine="hubs")
    data = read_map([path], profile)
    # Delays are stored with the turns, and are left out with them.
    none = np.zeros(len(data.roads.tail))
    roads = data.roads._replace(forward_delay_s=none, backward_delay_s=none)
    return oracle, data.places, RawReference(roads, profile != "walk", data.obstacles)


def without_turns(oracle):
    attached = attach_map(oracle.recipe, lambda stage: None)
    metric = attached.metric._replace(routing_weight=attached.metric.road_weight)
    attached = attached._replace(network=attached.network._replace(turns=None), metric=metric)
    return Oracle(build_contents(attached, "hubs", False, lambda stage: None))


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_costs_at_every_road_node_equal_those_on_raw_segments(built, direction):
    oracle, places, raw = built
    # The segments know no turns, which have a reference of their own.
    oracle = oracle if oracle._contents.network.turns is None else without_turns(oracle)
    ids, first = np.unique(raw.roads.node_id, return_index=True)
    ids, first = ids[ids != NO_NODE_ID], first[ids != NO_NODE_ID]
    attached = set(oracle.facilities().id)
    points = [p for p in places if p.id in attached and not p.outline and not p.entrances]
    routes = 0
    for place in np.random.default_rng(1).choice(points, 15):
        found = oracle.nearest_many(place.id, nodes=ids, direction=direction).cost
        possible = raw.costs_of_door(place.lat, place.lon, direction)
        # Every segment is rounded to a centimetre, and every edge to a hundredth of a second.
        assert any(np.allclose(found, c[first], rtol=5e-4, atol=0.15) for c in possible), place.id
        routes += np.isfinite(found).sum()
    assert routes > 5 * len(ids)


@pytest.mark.parametrize("radius", [30, 1000])
def test_points_snap_where_brute_force_does(built, radius):
    oracle, _, raw = built
    random = np.random.default_rng(2)
    near = random.integers(len(raw.roads.lat), size=150)
    shift = random.normal(size=(2, 150)) * random.choice([2e-4, 4e-3], 150)
    lat, lon = raw.roads.lat[near] + shift[0], raw.roads.lon[near] + shift[1]
    expected = [
        min((metres for *_, metres in raw.snap(*point, radius)), default=np.nan)
        for point in zip(lat, lon, strict=True)
    ]
    found = oracle.nearest_many("pharmacy", lat=lat, lon=lon, radius=radius)
    np.testing.assert_allclose(found.origin_snap_m, expected, atol=0.02)
    assert np.isfinite(expected).sum() > 50


def test_labels_name_the_places_that_carry_them(built):
    oracle, places, _ = built
    ids, reference, carriers = oracle.facilities().id, Reference(oracle), defaultdict(set)
    for place in (place for place in places if not place.private):
        for label in place.labels:
            if label.startswith(("amenity=", "shop=")) and label.islower() and " " not in label:
                carriers[label].add(place.id)
    assert len(carriers) > 30
    for label, expected in carriers.items():
        assert {ids[number] for number in reference.sites(label)[2]} == expected & set(ids)
