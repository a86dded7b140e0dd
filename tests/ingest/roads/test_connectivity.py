"""The pieces of a road network, against networkx."""

import networkx as nx
import numpy as np
import pytest

from oracle.ingest.roads.connectivity import Arcs, components


@pytest.mark.parametrize("share_open", [0, 0.3, 0.6, 1])
@pytest.mark.parametrize("connection", ["strong", "weak"])
def test_each_point_gets_the_least_of_its_piece(connection, share_open):
    rng, count = np.random.default_rng(1), 300
    tail, head = rng.integers(count, size=(2, 450), dtype=np.int32)
    forward, backward = rng.random((2, 450)) < share_open
    graph = nx.empty_graph(count, nx.DiGraph)
    graph.add_edges_from(zip(tail[forward], head[forward], strict=True))
    graph.add_edges_from(zip(head[backward], tail[backward], strict=True))
    pieces = getattr(nx, f"{connection}ly_connected_components")(graph)
    least = {point: min(piece) for piece in pieces for point in piece}
    found = components(Arcs(tail, head, forward, backward), count, connection)
    assert dict(enumerate(found.tolist())) == least
