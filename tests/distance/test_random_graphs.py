import networkx as nx
import pytest

from oracle import BuildError, Oracle
from tests.random_graphs import check_graph, random_graph

either_kind = pytest.mark.parametrize("directed", [False, True])


@either_kind
@pytest.mark.parametrize("size", [1, 2, 3, 7, 30])
def test_tiny_graphs_equal_networkx(size, directed):
    shares = [check_graph(*random_graph(seed, size, directed), "hubs") for seed in range(9)]
    assert sum(shares) / len(shares) > 0.5


@either_kind
@pytest.mark.parametrize("seed", [0, 1, 4, 5, 8])
def test_graphs_with_a_core_equal_networkx(seed, directed):
    graph, labels = random_graph(seed, 450, directed)
    assert Oracle.from_networkx(graph, labels, engine="hubs")._contents.hub_labels[0].core_count
    assert 0.5 < check_graph(graph, labels, "hubs") < 1


@pytest.mark.parametrize("length", [0, 2.5])
@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(60),
        nx.path_graph(400),
        nx.star_graph(400),
        nx.complete_graph(70),
        nx.cycle_graph(400, nx.DiGraph),
    ],
    ids=["no edges", "path", "star", "complete", "one-way ring"],
)
def test_graphs_unlike_roads_equal_networkx(graph, length):
    nx.set_edge_attributes(graph, length, "length")
    assert check_graph(graph, {node: ["a"] for node in list(graph)[3::6]}, "hubs") > 0.1


@pytest.mark.parametrize("size", [8, 400])
def test_routes_too_long_for_the_weights_are_refused(size):
    graph = nx.path_graph(size)
    nx.set_edge_attributes(graph, 9e6, "length")
    with pytest.raises(BuildError, match="the limit is 10,000,000"):
        Oracle.from_networkx(graph, {0: "a"}, engine="hubs")


def test_space_does_not_grow_as_labels_times_vertices():
    def bytes_per_label(width):
        graph = nx.grid_2d_graph(width, width)
        nx.set_edge_attributes(graph, {e: 10 + hash(e) % 90 for e in graph.edges}, "length")
        nodes = list(graph)[:: width * width // 400][:400]
        sizes = []
        for count in (10, 400):
            labels = {node: [f"label {i // 10}"] for i, node in enumerate(nodes[:count])}
            oracle = Oracle.from_networkx(graph, labels, engine="hubs")
            sizes.append(sum(oracle.info["bytes"].values()))
        return (sizes[1] - sizes[0]) / 39

    # With 16 times the vertices, a table would take 16 times the room for each label.
    assert 0 < bytes_per_label(120) < 6 * bytes_per_label(30)
