"""Seeded awkward graphs, and a check of an engine against networkx on them."""

import math
import random

import networkx as nx
import numpy as np
from numpy.testing import assert_array_equal

from oracle import Oracle

NAMINGS = (lambda i: 7 * i - 20, lambda i: f"n{i}", lambda i: (i // 5, f"r{i % 5}"))
LENGTHS = ((0, 1, 1, 2), (1,), (0, 0.01, 0.29, 3.5, 17.25, 120.07, 999.99))


def random_graph(seed, size, directed):
    """Give a grid with gaps, long arcs, loops, parallel arcs, ties and islands, and its labels."""
    rng = random.Random(seed)
    nodes, lengths = list(map(NAMINGS[seed % 3], range(size))), LENGTHS[seed // 3 % 3]
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(rng.sample(nodes, size))
    width, mainland = math.isqrt(size), size - size // 10
    pairs = [(i, i + step) for i in range(size) for step in (1, width) if rng.random() < 0.85]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(size // 20)]
    pairs += [(i, i) for i in range(size) if rng.random() < 0.1]
    pairs += rng.sample(pairs, len(pairs) // 10)
    for pair in pairs:
        if max(pair) < size and (pair[0] < mainland) == (pair[1] < mainland):
            a, b = rng.sample([nodes[i] for i in pair], 2)
            graph.add_edge(a, b, length=rng.choice(lengths))
            if directed and rng.random() < 0.6:
                graph.add_edge(b, a, length=rng.choice(lengths))
    labels = {}
    for label, count in (("one", 1), ("few", 5), ("some", 12), ("many", size // 3 + 1)):
        for node in rng.sample(nodes, min(count, size)):
            labels.setdefault(node, []).append(label)
    return graph, labels


def networkx_costs(graph, facilities, direction):
    """Give a row for each node and a column for each facility."""
    if graph.is_directed() and direction == "to":
        graph = graph.reverse()
    plain = nx.DiGraph() if graph.is_directed() else nx.Graph()
    plain.add_nodes_from(graph)
    dearest_first = sorted(graph.edges(data="length"), key=lambda edge: -edge[2])
    plain.add_weighted_edges_from((a, b, round(length * 100)) for a, b, length in dearest_first)
    reached = [nx.single_source_dijkstra_path_length(plain, node) for node in facilities]
    return np.array([[costs.get(node, np.inf) for costs in reached] for node in graph]) / 100


def check_graph(graph, labels, engine):
    """Check every node, label and direction. Give the share of queries that found a route."""
    oracle, nodes = Oracle.from_networkx(graph, labels, engine=engine), list(graph)
    node_of_id = {f"node/{node}": node for node in labels}
    facilities = [node_of_id[name] for name in oracle.facilities().id]
    assert len(facilities) == len(labels)
    names, routed = sorted({name for names in labels.values() for name in names}), []
    for direction in ("to", "from") if graph.is_directed() else ("to",):
        all_costs = networkx_costs(graph, facilities, direction)
        for wanted in [*([name] for name in names), names[:2], names[-2:]]:
            carries = [not set(wanted).isdisjoint(labels[node]) for node in facilities]
            # The padding fills up short lists, and answers for the facility -1.
            padding = np.full((len(nodes), 40), np.inf)
            costs = np.hstack([np.where(carries, all_costs, np.inf), padding])
            for k in (1, 3, 16, 40):
                found = oracle.nearest_many(wanted, nodes=nodes, k=k, direction=direction)
                assert_array_equal(found.cost, np.sort(costs)[:, :k])
                assert_array_equal(found.cost, np.take_along_axis(costs, found.facility, 1))
                listed = np.sort(found.facility)
                assert not ((listed[:, 1:] == listed[:, :-1]) & (listed[:, 1:] >= 0)).any()
                _check_independence(oracle, wanted, nodes, found, k=k, direction=direction)
            routed.append(np.isfinite(costs.min(1)).mean())
    return np.mean(routed)


def _check_independence(oracle, label, nodes, whole, **options):
    """Ties too must fall the same way alone, in a part of the batch and in any order."""
    order = np.random.default_rng(0).permutation(len(nodes))
    for rows in (order, order[:3], order[:30]):
        part = oracle.nearest_many(label, nodes=[nodes[row] for row in rows], **options)
        assert_array_equal(part.cost, whole.cost[rows])
        assert_array_equal(part.facility, whole.facility[rows])
    ids = oracle.facilities().id
    for row in order[:10]:
        alone = oracle.nearest(label, node=nodes[row], **options).results
        pairs = zip(whole.facility[row], whole.cost[row], strict=True)
        assert [(r.id, r.cost) for r in alone] == [(ids[f], cost) for f, cost in pairs if f >= 0]
