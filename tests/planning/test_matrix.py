"""Each cell is what `distance` gives, and on a graph what networkx gives."""

import pickle

import networkx as nx
import numpy as np
import pytest

from oracle import ORIGIN_ERRORS, InvalidRequestError, OffNetworkError, Oracle, UnknownNodeError

FIGURES = ("cost", "distance_m", "duration_s")
FLOOD = [24.940, 60.167, 24.944, 60.170]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("oracle.routing.matrix._CELLS_PER_BLOCK", 100)


def by_distance(oracle, start, end, **options):
    try:
        trip = oracle.distance(start, end, **options)
    except (OffNetworkError, UnknownNodeError):
        return [np.nan] * 3
    return [np.inf if trip.cost is None else getattr(trip, name) for name in FIGURES]


def check(oracle, origins, destinations, **options):
    matrix = oracle.matrix(origins, destinations, **options)
    expected = [[by_distance(oracle, a, b, **options) for b in destinations] for a in origins]
    np.testing.assert_array_equal(np.stack([getattr(matrix, n) for n in FIGURES], 2), expected)
    return matrix


def all_kinds(oracle):
    """Nodes, points that share edges, parks and points in them, places with many doors, junk."""
    random, junctions = np.random.default_rng(1), oracle.junctions()
    rows = random.choice(len(junctions.node), 4)
    near = np.column_stack([junctions.lat, junctions.lon])[rows].repeat(3, 0)
    points = list(map(tuple, (near + random.normal(0, 1e-4, near.shape)).tolist()))
    parks = oracle.find_facilities("park").facilities[:5]
    doors = np.bincount(oracle._contents.doors.facility)
    assert doors.max() > 1
    ids = [oracle.facilities().id[n] for n in np.argsort(doors)[-3:]] + [p.id for p in parks]
    inside = [(park.lat, park.lon) for park in parks]
    return [*points, *junctions.node[rows].tolist(), *ids, ids[-1], *inside, (0.0, 0.0), 5, "no/1"]


@pytest.mark.parametrize("profile", ["walk", "car"])
@pytest.mark.parametrize("changed", [False, True])
def test_every_kind_of_place(build_demo, profile, changed):
    oracle, options = build_demo(profile, "hubs"), {}
    places = all_kinds(oracle)
    if changed:
        spots = [places[0], places[1], places[-4]]
        vans = [
            {"id": f"van{n}", "label": "van", "lat": a, "lon": b} for n, (a, b) in enumerate(spots)
        ]
        oracle = oracle.with_facilities([*vans, {"id": places[20], "name": "Renamed"}])
        oracle = oracle.with_roads(
            [{"id": "jam", "area": [24.93, 60.16, 24.95, 60.172], "speed_kmh": 2}]
        )
        places, options = [*places, "van0", "van1", "van2"], {"avoid": FLOOD}
    wide = check(oracle, places[::2], places, **options)
    check(oracle, places, places[1::2], **options)
    assert wide.live_version == oracle.live_version
    errors = [ORIGIN_ERRORS[error] for error in wide.destinations.error if error]
    assert errors == ["off_network", "unknown_node", "unknown_node"]
    most = np.median(wide.cost[np.isfinite(wide.cost)])
    bounded = oracle.matrix(places[::2], places, max_cost=most, **options)
    np.testing.assert_array_equal(bounded.cost, np.where(wide.cost > most, np.inf, wide.cost))


def test_a_point_in_a_park_with_no_road_is_at_that_park_only(demo):
    parks = demo.find_facilities("park").facilities
    matrix = check(demo, [(p.lat, p.lon) for p in parks], [p.id for p in parks], radius=0.01)
    assert set(matrix.to_pandas().query("cost == 0").error.isna()) == {True}
    assert np.isnan(matrix.cost).any()


@pytest.mark.parametrize("name", [int, str, lambda n: (n, -n)])
def test_against_networkx(name):
    graph, random = nx.gnm_random_graph(70, 130, seed=2, directed=True), np.random.default_rng(2)
    nx.set_edge_attributes(graph, {e: int(random.integers(0, 50)) for e in graph.edges}, "toll")
    graph = nx.relabel_nodes(graph, name)
    nodes = list(graph)
    matrix = Oracle.from_networkx(graph, {nodes[0]: "x"}, "toll").matrix(nodes, nodes[:50])
    np.testing.assert_array_equal(
        matrix.cost, nx.floyd_warshall_numpy(graph, nodes, "toll")[:, :50]
    )
    assert np.isinf(matrix.cost).any()
    assert not np.isfinite(matrix.duration_s).any()


@pytest.mark.parametrize(
    "filters", [{}, {"where": "wheelchair=yes"}, {"open_at": "2026-03-15T09:00"}, {"private": True}]
)
def test_a_label_has_the_facilities_that_nearest_finds(demo, filters):
    filters = filters | {"exclude": demo.find_facilities("cafe").facilities[0].id}
    matrix = demo.matrix(np.array([[60.17, 24.94]]), "cafe", **filters)
    found = demo.nearest("cafe", lat=60.17, lon=24.94, k=100, **filters).results
    assert 0 < len(found) < 100
    table = pickle.loads(pickle.dumps(matrix)).to_pandas()
    assert dict(zip(table.destination_id, table.cost, strict=True)) == {r.id: r.cost for r in found}


def test_an_empty_side(demo):
    assert demo.matrix([], [1, 2]).cost.shape == (0, 2)
    assert len(demo.matrix("cafe", []).to_arrow()) == 0


@pytest.mark.parametrize(
    ("origins", "destinations", "options", "cause"),
    [
        ((60.17, 24.94), "cafe", {}, "write one point as"),
        (7, "cafe", {}, "must be a list"),
        (np.zeros((2, 3)), "cafe", {}, "shape"),
        ([("a", "b")], "cafe", {}, "numbers"),
        ([1], [2], {"where": "fee=no"}, "neither side"),
        ([1], "cafe", {"open_at": "arrival"}, "arrival"),
        (range(20_000), range(20_000), {}, "100,000,000 cells"),
    ],
)
def test_refusals(demo, origins, destinations, options, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        demo.matrix(origins, destinations, **options)
