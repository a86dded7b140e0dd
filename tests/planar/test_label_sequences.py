"""Which routes arrive across a separator path, and the Davenport-Schinzel bound on their runs."""

import itertools

import networkx as nx
import pytest

from oracle.base.arrays import NONE, indexes
from oracle.planar.label_sequences import runs_of, visit_regions
from tests.planar import plain
from tests.planar.graphs import LARGE, SHAPES, TANGLED
from tests.planar.stages import central_tree, stages_of


def routes_within(stages, routes, region):
    """Give the site's or portal's vertex for each vertex whose whole route lies in a region."""
    darts, twin = stages.darts_in(region), stages.triangulation.graph.twin
    darts |= {twin[dart] for dart in darts}
    origins = {}
    for vertex in stages.vertices_in(region) & set(routes.reached.tolist()):
        origin = vertex
        while routes.last_dart[origin] in darts:
            origin = routes.parent[origin]
        if routes.last_dart[origin] == NONE:
            origins[vertex] = origin
    return origins, darts


def splits(stages, routes, few_sites):
    """Give the routes within each region that is split, with the visit of each of its children."""
    visits = visit_regions(stages.decomposition, routes, few_sites)
    for visit in visits:
        if visit.first_child != NONE:
            origins, _ = routes_within(stages, routes, visit.region)
            for child in visits[visit.first_child :][:2]:
                if stages.decomposition.ranks_in(child.region):
                    yield origins, child


@pytest.mark.parametrize("name", SHAPES)
def test_arrivals_and_last_sites_equal_the_plain_ones(name):
    stages = stages_of(name)
    for _, routes in stages.labels():
        for origins, child in splits(stages, routes, 3):
            inside, darts = routes_within(stages, routes, child.region)
            entering = origins.keys() & stages.vertices_in(child.region)
            expected = [v for v in sorted(entering) if routes.last_dart[v] not in {NONE, *darts}]
            found = [row for path in child.arrivals for row in zip(*path, strict=True)]
            assert sorted(found) == [(v, routes.cost[v], routes.site[v]) for v in expected]
            if child.first_child == NONE:
                assert set(child.sites) == {routes.site[origin] for origin in inside.values()}
                assert len(child.sites) <= 3 or len(stages.darts_in(child.region)) == 3


@pytest.mark.parametrize("name", [*LARGE, "wheel", "all-zero", "components", "tangle"])
def test_a_path_has_at_most_2s_minus_1_runs(name):
    stages, longest = stages_of(name), 0
    depth_order = {vertex: index for index, vertex in enumerate(central_tree(name))}
    for _, routes in stages.labels():
        for origins, child in splits(stages, routes, 8):
            for path in child.arrivals:
                along = sorted(path.vertex.tolist(), key=depth_order.get)
                runs = [origin for origin, _ in itertools.groupby(origins[v] for v in along)]
                # Counting only the sites and portals that appear is stricter than counting all.
                assert len(runs) <= max(2 * len(set(runs)) - 1, 0)
                for a, b in itertools.combinations(set(runs), 2):
                    assert len(list(itertools.groupby(r for r in runs if r in (a, b)))) <= 3
                assert len(runs_of(routes.site[along])[0]) <= len(runs)
                longest = max(longest, len(runs))
    assert longest >= 3 or name not in LARGE


def test_runs_are_contracted():
    sites, run = runs_of(indexes([7, 7, 2, 7, 5, 5]))
    assert (sites.tolist(), run.tolist()) == ([7, 2, 7, 5], [0, 0, 1, 2, 3, 3])


@pytest.mark.parametrize("name", TANGLED)
def test_portals_restore_the_true_costs(name):
    stages, portals, wrong_without = stages_of(name), 0, 0
    plane, kept = stages.plane, ~stages.plane.lifted
    flat = nx.empty_graph(plane.vertex_count)
    flat.add_weighted_edges_from(
        zip(
            *plane.tail.reshape(-1, 2)[kept].T.tolist(), plane.cost[::2][kept].tolist(), strict=True
        )
    )
    for vertices, routes in stages.labels():
        expected = plain.true_costs(stages.graph, vertices)
        starts = [v for v in routes.reached.tolist() if routes.last_dart[v] == NONE]
        assert routes.portal_count == sum(routes.parent[v] != NONE for v in starts)
        for v in starts:
            assert plain.true_costs(stages.graph, [vertices[routes.site[v]]])[v] == expected[v]
        with_portals = flat.to_directed()
        with_portals.add_weighted_edges_from(("label", v, int(routes.cost[v])) for v in starts)
        found = nx.single_source_dijkstra_path_length(with_portals, "label")
        assert found == expected | {"label": 0}
        portals += routes.portal_count
        wrong_without += nx.multi_source_dijkstra_path_length(flat, set(vertices)) != expected
    assert portals and wrong_without
