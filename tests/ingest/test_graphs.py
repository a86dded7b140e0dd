import math

import networkx as nx
import numpy as np
import pytest
from shapely import LineString

from oracle import InputError, InvalidRequestError, Oracle, UnknownLabelError, UnknownNodeError

STEP = 100 / math.radians(6_371_008.8)
"""100 m, in degrees at the equator."""
BEND = [(0, 0), (0, STEP), (2 * STEP, STEP), (2 * STEP, 0)]


def from_graph(graph, labels, weight="length"):
    return Oracle.from_networkx(graph, labels, weight, engine="hubs")


def street(kind=nx.MultiDiGraph, arcs=((1, 2), (2, 1)), **attributes):
    """A street of 400 m from node 1 to node 2, as OSMnx gives it: north, east, then south."""
    graph = kind(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": 0, "y": 0}), (2, {"x": 2 * STEP, "y": 0, "name": "Corner"})])
    for arc in arcs:
        line = LineString(BEND if arc == (1, 2) else BEND[::-1])
        graph.add_edge(*arc, geometry=line, **(attributes or {"length": 400, "travel_time": 40}))
    return graph


def costs_from_point(graph, weight="length", direction="to"):
    """To nodes 1 and 2, from 10 m beside the street's 150th metre."""
    oracle = from_graph(graph, {1: "a", 2: "b"}, weight)
    point = {"lat": [1.1 * STEP], "lon": [0.5 * STEP], "direction": direction}
    costs = [oracle.nearest_many(label, **point).cost[0] for label in "ab"]
    return pytest.approx(costs, abs=0.02)


@pytest.mark.parametrize(
    "graph", [street(), street(nx.Graph, [(1, 2)]), street(nx.MultiGraph, [(2, 1)])]
)
def test_a_point_goes_either_way_along_a_two_way_street(graph):
    assert costs_from_point(graph) == [160, 260]
    assert costs_from_point(graph, "travel_time") == [15 + 7.2, 25 + 7.2]


def test_a_point_obeys_a_one_way_street():
    assert costs_from_point(street(arcs=[(1, 2)])) == [np.inf, 260]
    assert costs_from_point(street(arcs=[(1, 2)]), direction="from") == [160, np.inf]


def test_an_edges_own_weight_is_spread_over_its_geometry():
    assert costs_from_point(street(length=800)) == [310, 510]
    assert costs_from_point(street(travel_time=80), "travel_time") == [37.2, 57.2]


def test_results_hold_what_the_graph_knows():
    [result] = from_graph(street(), {2: "b"}, "travel_time").nearest("b", node=1).results
    assert (result.id, result.name, result.lon) == ("node/2", "Corner", round(2 * STEP, 7))
    assert (result.cost, result.distance_m, result.duration_s) == (40, 400, 40)
    bare = from_graph(nx.Graph([("a", "b", {"toll": 1.234})]), {"b": "b"}, "toll")
    [result] = bare.nearest("b", node="a").results
    assert (result.cost, result.distance_m, result.duration_s, result.lat) == (1.23, *[None] * 3)


@pytest.mark.parametrize("weight", ["toll", "time", "distance"])
def test_metres_off_the_road_are_never_added_to_weights_of_unknown_units(weight):
    oracle = from_graph(street(**{weight: 4}), {2: "b"}, weight)
    assert oracle.nearest("b", node=1).results[0].cost == 4
    assert oracle.info["example"]["lat"] is None
    with pytest.raises(InvalidRequestError, match="Give a node"):
        oracle.nearest("b", lat=1.1 * STEP, lon=0)


def test_projected_coordinates_are_not_taken_for_degrees():
    graph = street()
    graph.graph["crs"] = "+proj=of-our-own +datum=WGS84"
    with pytest.warns(UserWarning, match="no points"):
        oracle = from_graph(graph, {2: "b"})
    with pytest.raises(InvalidRequestError, match="Give a node"):
        oracle.nearest("b", lat=0, lon=0)


def test_a_graph_that_osmnx_projected_takes_points():
    import osmnx

    graph = street()
    graph.graph["simplified"] = True
    projected = osmnx.project_graph(graph, to_crs="EPSG:32631")
    assert projected.nodes[1]["x"] > 100_000
    assert costs_from_point(projected) == costs_from_point(graph).expected


@pytest.mark.parametrize("graph", [nx.empty_graph(1), street(), street(arcs=[])])
def test_a_graph_without_labels_is_saved_and_knows_none(graph, tmp_path):
    from_graph(graph, {}).save(tmp_path / "oracle.pkl")
    oracle = Oracle.load(tmp_path / "oracle.pkl")
    oracle.warm_up()
    assert (oracle.labels(), oracle.facilities().id, oracle.verify()) == ([], [], 0)
    with pytest.raises(UnknownLabelError):
        oracle.nearest("a", node=next(iter(graph)))


@pytest.mark.parametrize("node", ["c", 0, ["a"], ("a", [])])
def test_an_unknown_node(node):
    oracle = from_graph(nx.empty_graph("ab"), {"a": "a"})
    with pytest.raises(UnknownNodeError, match="not in the graph"):
        oracle.nearest("a", node=node)


@pytest.mark.parametrize(
    ("graph", "labels", "words"),
    [
        ({1: [2]}, {}, "networkx graph"),
        (nx.Graph(), {}, "no nodes"),
        (street(weight=1), {}, "has no 'length'"),
        *((street(length=bad), {}, "finite number") for bad in (-1, np.nan, np.inf, "4", None)),
        (street(), {3: "a"}, "not in the graph"),
        (street(), [1], "must map nodes"),
        (street(), {1: [4]}, "non-empty texts"),
        (street(), {1: " "}, "non-empty texts"),
        (nx.empty_graph([frozenset()]), {}, "relabel_nodes"),
    ],
)
def test_bad_input_is_named(graph, labels, words):
    with pytest.raises(InputError, match=words):
        from_graph(graph, labels)
