"""The whole engine gives Dijkstra's costs, and gets them from its own index."""

from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import dijkstra

from app.cli import main
from oracle import Oracle
from oracle.base.arrays import NONE, frozen
from oracle.building import indexing
from oracle.errors import InvalidRequestError, NotPlanarError
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planar import preprocessing
from oracle.planar.index import FARTHEST, NO_BOUND
from oracle.planar.shortest_paths import grow
from tests.drawn_map import DrawnMap
from tests.planar.graphs import LARGE, NAMES, drawn, graph_named, labelling, triangulation
from tests.random_graphs import random_graph
from tests.reference import Reference, arc_matrix, check_extract, check_labels, sampled_labels
from tests.sample_data import DEMO_MAP, EXTRACTS, sample, swept


@pytest.fixture
def few_sites(monkeypatch):
    """Sets the number of sites up to which no diagram is made."""
    return lambda count: monkeypatch.setattr(preprocessing, "FEW_SITES", count)


def planar(graph, own=False):
    return Oracle.from_networkx(graph, labelling(graph, own), engine="planar")


def all_pairs(graph):
    """In hundredths."""
    tail, head, length = np.array(list(graph.edges(data="length"))).reshape(-1, 3).T
    arcs = arc_matrix(tail.astype(int), head.astype(int), np.rint(100 * length), len(graph))
    return dijkstra(arcs, directed=False)


def check_costs(oracle, graph, own=False):
    """Check the cost and the facility for every node and every label of `labelling`."""
    labels, nodes = labelling(graph, own), list(graph)
    facilities = [int(name.removeprefix("node/")) for name in oracle.facilities().id]
    table = all_pairs(graph)[:, facilities] / 100
    for label in {label for names in labels.values() for label in names}:
        costs = np.where([label in labels[node] for node in facilities], table, np.inf)
        found = oracle.nearest_many(label, nodes=nodes)
        assert_array_equal(found.cost, costs.min(1), label)
        named = np.where(found.facility < 0, np.inf, costs[range(len(nodes)), found.facility])
        assert_array_equal(found.cost, named, label)


def point_locations(oracle, labels, nodes):
    descents = (d for label in labels for node in nodes for d in oracle.explain(label, node=node))
    return sum(region.point_locations for descent in descents for region in descent.regions)


@pytest.mark.parametrize("few", [0, 16])
@pytest.mark.parametrize("name", NAMES)
def test_generated_graphs(name, few, few_sites):
    few_sites(few)
    graph = graph_named(name)
    own = few > 0 or len(graph) <= 20 or name == "wheel"
    check_costs(planar(graph, own), graph, own)


@pytest.mark.parametrize(("name", "few"), [*((name, 16) for name in LARGE), ("large-some-zero", 1)])
def test_large_graphs_by_point_location(name, few, few_sites):
    few_sites(few)
    graph = graph_named(name)
    oracle = planar(graph)
    check_costs(oracle, graph)
    assert point_locations(oracle, ["some17", "some91", "some226"], range(0, 900, 45)) >= 20


@pytest.mark.parametrize("seed", range(0, 9, 3))
def test_awkward_multigraphs(seed, few_sites):
    few_sites(1)
    edges = nx.convert_node_labels_to_integers(random_graph(seed, 100, False)[0], ordering="sorted")
    graph = drawn([divmod(node, 10) for node in range(100)], [])
    graph.add_edges_from(edges.edges(data=True))
    check_costs(planar(graph), graph)


def check_whole_map(oracle):
    reference = Reference(oracle)
    labels = [entry.label for entry in oracle.labels()]
    # They come largest first.
    labels = swept(labels, labels[:60] + labels[60::10])
    routes = [reference.check_every_vertex(label, "to") for label in labels]
    assert max(routes) > len(reference.vertices) / 2
    assert oracle.info["planar"]["portals"] > 0
    nodes = reference.vertices[::100].tolist()
    assert point_locations(reference.oracle, sampled_labels(oracle), nodes) >= len(nodes)


def test_every_vertex_of_the_demo(build_demo):
    check_whole_map(build_demo("walk", "planar"))


@pytest.mark.parametrize("few", [2, 16])
def test_every_vertex_of_monaco(few, few_sites):
    few_sites(few)
    check_whole_map(Oracle.build(sample("extracts/monaco.osm.pbf"), engine="planar"))


@pytest.mark.parametrize(
    "name", swept([name for name in EXTRACTS if name != "monaco"], ["baltimore"])
)
def test_sampled_labels_of_extracts(name):
    check_extract(name, "walk", "planar")


def test_the_demo_by_time_with_few_short_cuts(few_sites):
    few_sites(4)
    oracle = Oracle.build(DEMO_MAP, metric="time", engine="planar")
    assert oracle.info["metric"] == "time"
    check_labels(oracle, sampled_labels(oracle, 12))


@pytest.mark.parametrize("few", [0, 16])
def test_nobody_steps_off_a_bridge(few, few_sites, tmp_path):
    few_sites(few)
    town = DrawnMap("""
        m-n-e
        a-|-b-c
          s
    """)
    town.way("abe", highway="residential").way("en", highway="residential")
    town.way("mn", highway="residential").way("bc", highway="residential")
    town.way("ns", highway="residential", bridge="yes", layer=1).node("s", shop="bakery")
    oracle = Oracle.build(town.write(tmp_path / "town.osm"), engine="planar")
    assert oracle.info["planar"]["crossings"] == oracle.info["planar"]["lifted_edges"] == 1
    (result,) = oracle.nearest("shop=bakery", node=town.id("a")).results
    assert result.cost == pytest.approx(400 + 100 + 200 + 200, abs=0.1)


def test_a_saved_oracle_answers_alike_and_two_builds_give_the_same_bytes(few_sites, tmp_path):
    few_sites(8)
    graph, paths = graph_named("large-bridges"), [tmp_path / "one.pkl", tmp_path / "two.pkl"]
    for path in paths:
        planar(graph).save(path)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    few_sites(16)
    loaded = Oracle.load(paths[0])
    check_costs(loaded, graph)
    assert point_locations(loaded, ["some91"], range(0, 900, 45)) > 0


def test_the_nearest_needs_no_hub_lists(monkeypatch):
    def refuse(*arguments):
        raise LookupError("hub lists")

    graph = graph_named("large-bridges")
    oracle = planar(graph)
    oracle._parts.index._stored = (None, None)
    for name in ("buckets_of", "search_buckets"):
        monkeypatch.setattr(f"oracle.routing.index.{name}", refuse)
    check_costs(oracle, graph)
    with pytest.raises(LookupError, match="hub lists"):
        oracle.nearest("all", node=0, k=2)


class TableProbe(NamedTuple):
    table: np.ndarray
    source: np.ndarray
    """The source and its limit, or NONE between two."""
    asked: np.ndarray

    def begin(self, source, limit):
        if self.source[0] != NONE:
            raise AssertionError("The last source was never ended.")
        self.source[0], self.source[1] = source, limit

    def distance(self, target, limit):
        if self.source[0] == NONE or limit > self.source[1]:
            raise AssertionError("No source was begun for this limit.")
        self.asked[0] += 1
        return min(self.table[self.source[0], target], limit)

    def end(self):
        self.source[0] = NONE


class Table:
    """A D that shares nothing with the product's: all pairs, from scipy."""

    def __init__(self, graph):
        self.costs, self._counts = all_pairs(graph), []

    @property
    def asked(self):
        return int(np.sum(self._counts))

    def _table(self):
        weights = np.nan_to_num(self.costs, posinf=0).astype(np.int64) << COST_SHIFT
        return np.ascontiguousarray(np.where(np.isinf(self.costs), UNREACHABLE, weights))

    def probe(self, inbound):
        probe = TableProbe(self._table(), np.full(2, NONE), np.zeros(1, np.int64))
        self._counts.append(probe.asked)
        return probe

    def weights(self, sources, first, targets, inbound, extras=None):
        self._counts.append([first[-1]])
        return self._table()[np.repeat(sources, np.diff(first)), targets[: first[-1]]]


def with_only(table, contents):
    """Give an oracle whose D is the table, and whose hub labels and buckets know no route."""

    def emptied(runs):
        return runs._replace(first=frozen(np.zeros_like(runs.first)))

    labels = [one._replace(runs=emptied(one.runs)) for one in contents.hub_labels]
    buckets = [one._replace(sites=emptied(one.sites)) for one in contents.hub_lists]
    oracle = Oracle(contents._replace(hub_labels=labels, hub_lists=buckets, upward_arcs=[]))
    assert np.isinf(oracle.nearest_many(oracle.labels()[0].label, nodes=range(50)).cost).all()
    oracle._parts.index.distances = table
    return oracle


def without_upper_bounds(contents):
    """The index knows the greatest cost in each last region, and looks no further than that."""
    visits = contents.planar.visits.copy()
    visits[:, FARTHEST] = NO_BOUND
    return contents._replace(planar=contents.planar._replace(visits=frozen(visits)))


@pytest.mark.parametrize("name", ["bridges", "components"])
def test_another_distance_oracle_serves_as_well(name, few_sites):
    few_sites(1)
    graph = graph_named(name)
    contents, table = planar(graph)._contents, Table(graph)
    oracle = with_only(table, contents)
    check_costs(oracle, graph)
    before = oracle.nearest_many("some17", nodes=list(graph)).cost
    one_by_one = [oracle.nearest("some17", node=node).results for node in graph]
    assert_array_equal([found[0].cost if found else np.inf for found in one_by_one], before)
    table.costs *= 2
    oracle = with_only(table, without_upper_bounds(contents))
    assert_array_equal(oracle.nearest_many("some17", nodes=list(graph)).cost, 2 * before)


def test_few_of_a_large_labels_sites_are_scored():
    graph = triangulation(1000)
    built = Oracle.from_networkx(graph, dict.fromkeys(range(0, 1000, 2), "half"), engine="planar")
    table = Table(graph)
    found = with_only(table, built._contents).nearest_many("half", nodes=list(graph))
    assert_array_equal(found.cost, table.costs[::2].min(0) / 100)
    assert len(graph) <= table.asked <= 40 * len(graph)


def test_a_distance_oracle_from_outside_leaves_nothing_in_the_kernel_cache():
    graph = graph_named("bridges")
    check_costs(with_only(Table(graph), planar(graph)._contents), graph)
    # This is oracle/planar's folder in the cache, under each state of its modules.
    kept = Path(grow.stats.cache_path)
    indexes = list(kept.parents[1].glob(f"*/{kept.name}/query.*.nbi"))
    assert indexes and not any(b"TableProbe" in index.read_bytes() for index in indexes)


def candidates(oracle, label, node):
    (descent,) = oracle.explain(label, node=node)
    return [candidate.cost for region in descent.regions for candidate in region.candidates]


@pytest.mark.parametrize("name", ["bridges", "components"])
def test_the_candidates_hold_the_answer_under_another_distance_oracle(name, few_sites):
    few_sites(1)
    graph = graph_named(name)
    oracle = planar(graph)
    nearest = oracle.nearest_many("some17", nodes=list(graph)).cost
    table = oracle._parts.index.distances = Table(graph)
    table.costs *= 2
    least = [min(set(candidates(oracle, "some17", n)) - {None}, default=np.inf) for n in graph]
    assert_array_equal(least, 2 * nearest)


def test_few_of_a_large_labels_sites_are_candidates():
    graph = triangulation(1000)
    oracle = Oracle.from_networkx(graph, dict.fromkeys(range(0, 1000, 2), "half"), engine="planar")
    assert all(1 <= len(candidates(oracle, "half", node)) <= 45 for node in range(0, 1000, 13))


@pytest.mark.parametrize(
    ("graph", "reason"),
    [
        (nx.complete_graph(5), "not planar, and its nodes have no coordinates"),
        (nx.complete_bipartite_graph(3, 3), "not planar, and its nodes have no coordinates"),
    ],
)
def test_planar_refuses_and_auto_takes_hubs_with_the_reason(graph, reason):
    nx.set_edge_attributes(graph, 1, "length")
    with pytest.raises(NotPlanarError, match=reason):
        planar(graph)
    info = Oracle.from_networkx(graph, {0: "shop"}).info
    assert info["engine"] == "hubs" and reason in info["engine_reason"]


def test_auto_takes_planar_below_a_size(monkeypatch):
    graph = graph_named("tangle")
    for limit, engine, reason in [
        (61, "planar", "under 61 vertices"),
        (60, "hubs", "60 vertices or"),
    ]:
        monkeypatch.setattr(indexing, "AUTO_PLANAR_BELOW", limit)
        info = Oracle.from_networkx(graph, {0: "shop"}).info
        assert info["engine"] == engine and reason in info["engine_reason"]
    assert planar(graph).info["engine_reason"] == "asked for"


def test_auto_takes_hubs_for_one_way_roads():
    info = Oracle.build(DEMO_MAP, profile="car").info
    assert info["engine"] == "hubs" and "one-way roads" in info["engine_reason"]


def test_a_tie_leads_to_another_draw(monkeypatch):
    draw, seeds = preprocessing.draw_tie_breaks, []

    def all_equal_at_first(edge_count, vertex_count, seed):
        seeds.append(seed)
        return draw(edge_count, vertex_count, seed) if seeds[1:] else np.ones(edge_count, np.int64)

    monkeypatch.setattr(preprocessing, "draw_tie_breaks", all_equal_at_first)
    graph = graph_named("unit-grid")
    check_costs(planar(graph), graph)
    assert len(seeds) == len(set(seeds)) == 2


def test_explain_shows_the_regions_and_the_candidates(tmp_path, capsys):
    oracle, path = planar(graph_named("triangulation")), tmp_path / "mesh.pkl"
    oracle.save(path)
    (descent,) = oracle.explain("some101", node=7)
    faces = [region.faces for region in descent.regions]
    assert faces[0] == 2 * 200 - 4 and faces == sorted(set(faces), reverse=True) and faces[2:]
    candidates = [candidate for region in descent.regions for candidate in region.candidates]
    assert min(c.cost for c in candidates) == oracle.nearest("some101", node=7).results[0].cost
    assert main(["query", str(path), "some101", "--node", "7", "--explain"]) == 0
    out = capsys.readouterr().out
    for depth, region in enumerate(descent.regions):
        assert f"depth {depth}: {region.faces} faces, {region.point_locations} point loc" in out
    assert all(f"{c.cost:,.2f}  {c.id}" in out for c in candidates)


def test_the_hubs_engine_has_nothing_to_explain():
    oracle = Oracle.from_networkx(graph_named("triangle"), {0: "shop"}, engine="hubs")
    with pytest.raises(InvalidRequestError, match="Only the planar engine"):
        oracle.explain("shop", node=1)
