import networkx as nx

from oracle import Oracle


def test_json_is_the_http_body(nearmost, town_file, client):
    assert nearmost("info", town_file, "--json").out == client.get("/info").text + "\n"


def test_names_the_source_and_credits_the_map(nearmost, town_file):
    out = nearmost("info", town_file).out
    assert "town.osm" in out
    assert "OpenStreetMap contributors" in out


def test_a_graph_without_geography_is_reported_and_queried(nearmost):
    graph = nx.Graph([(1, 2, {"toll": 3.5})])
    Oracle.from_networkx(graph, labels={2: ["school"]}, weight="toll").save("graph.pkl")
    report = nearmost("info", "graph.pkl").out
    assert "2 vertices" in report
    assert "None" not in report
    assert "3.5" in nearmost("query", "graph.pkl", "school", "--node", 1).out
