"""Graphs that osmnx itself makes and saves, against the map that they were made from."""

import sys

import networkx as nx
import osmnx
import pytest

from oracle import Oracle
from oracle.errors import InputError
from oracle.ingest.read import read_map
from tests.drawn_map import write_osm
from tests.ingest.routes import contents, graph_of

GRID = {
    10 * row + col: (45 + row / 1000, 9 + col / 1000) for row in range(1, 6) for col in range(5)
}
STREET = {"highway": "residential"}
WAYS = [
    ([10, 11, 12, 13], STREET),
    ([11, 21, 22, 12], STREET | {"oneway": "yes"}),
    ([13, 23, 33], STREET | {"oneway": "-1"}),
    ([13, 14, 24], STREET),
    ([24, 34, 33], {"highway": "footway"}),  # Merged with the last when simplified.
    ([33, 43, 42, 33], STREET | {"junction": "roundabout"}),
    ([10, 20, 30, 31, 10], STREET),
    ([43, 53], STREET | {"maxspeed": "10"}),
    ([42, 52], STREET),
]
JUNCTIONS = [10, 11, 12, 13, 33, 43, 42, 53, 52]


@pytest.fixture
def town(tmp_path):
    lines = [f'<node id="{n}" lat="{lat:.3f}" lon="{lon:.3f}"/>' for n, (lat, lon) in GRID.items()]
    for number, (refs, tags) in enumerate(WAYS, 1):
        parts = [f'<nd ref="{ref}"/>' for ref in refs]
        parts += [f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()]
        lines.append(f'<way id="{number}">{"".join(parts)}</way>')
    return write_osm(tmp_path / "town.osm", lines)


def saved(graph, town):
    osmnx.save_graphml(graph, town.with_name("graph"))
    return town.with_name("graph")


def costs(path, profile, unit):
    roads = read_map([path], profile).roads
    rows = [roads.node_id.tolist().index(junction) for junction in JUNCTIONS]
    found = dict(nx.all_pairs_dijkstra_path_length(graph_of(roads), weight=unit))
    return [found[a].get(b, -1) for a in rows for b in rows]


FORMS = {
    "simplified": lambda town: osmnx.graph_from_xml(town),
    "whole": lambda town: osmnx.graph_from_xml(town, simplify=False),
    "projected": lambda town: osmnx.project_graph(osmnx.graph_from_xml(town)),
    "undirected": lambda town: osmnx.convert.to_undirected(osmnx.graph_from_xml(town)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("profile", "unit"), [("walk", "seconds"), ("bike", "metres"), ("car", "seconds")]
)
def test_a_graph_gives_the_costs_of_its_map(town, form, profile, unit):
    path = saved(FORMS[form](town), town)
    assert costs(path, profile, unit) == pytest.approx(costs(town, profile, unit), abs=0.05)
    assert len(read_map([path], "walk").roads.tail) == sum(len(refs) - 1 for refs, _ in WAYS)


def test_a_graph_with_one_arc_a_way_follows_its_tags(town, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    path = saved(osmnx.graph_from_xml(town, simplify=False), town)
    assert costs(path, "car", "metres") == pytest.approx(costs(town, "car", "metres"))


def test_a_walking_network_is_not_driven_on(town):
    path = saved(osmnx.graph_from_xml(town, bidirectional=True), town)
    assert costs(path, "walk", "metres") == pytest.approx(costs(town, "walk", "metres"), abs=0.01)
    with pytest.raises(InputError, match="walking network"):
        read_map([path], "car")


def test_facilities_come_from_a_file_alongside_and_osmnx_is_not_needed(town, monkeypatch):
    graph = osmnx.graph_from_xml(town)
    path = saved(graph, town)
    shop = '<node id="900" lat="45.005" lon="9.003"><tag k="shop" v="tea"/></node>'
    for module in ("osmnx", "networkx", "pyproj"):
        monkeypatch.setitem(sys.modules, module, None)
    assert contents(read_map([path, path], "car")) == contents(read_map([path], "car"))
    monkeypatch.undo()
    oracle = Oracle.build(path, write_osm(town.with_name("shops"), [shop]), engine="hubs")
    expected = nx.shortest_path_length(graph.to_undirected(), 10, 53, weight="length")
    assert oracle.nearest("tea", node=10).results[0].distance_m == pytest.approx(expected, abs=0.2)


def test_a_graph_that_cannot_be_measured_is_refused(town, monkeypatch):
    graph = osmnx.graph_from_xml(town)
    projected = osmnx.project_graph(graph)
    for *_, attributes in graph.edges(data=True):
        attributes.pop("geometry", None)
    with pytest.raises(InputError, match="no `geometry`"):
        read_map([saved(graph, town)], "walk")
    del graph.nodes[10]["x"]
    with pytest.raises(InputError, match="no coordinates for node '10'"):
        read_map([saved(graph, town)], "walk")
    for crs, cause in (("epsg:4326", "not degrees"), ("mine", "unknown crs")):
        projected.graph["crs"] = crs
        with pytest.raises(InputError, match=cause):
            read_map([saved(projected, town)], "walk")
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(InputError, match="needs the gis extra"):
        read_map([town.with_name("graph")], "walk")


def test_the_report_warns_of_what_osmnx_may_have_lost(town):
    two_way = osmnx.graph_from_xml(town, bidirectional=True)
    for *_, tags in two_way.edges(data=True):
        tags.pop("junction", None)
    graph = saved(two_way, town)
    assert "no one-way street" in Oracle.build(graph, profile="car").info["notes"][0]
    assert Oracle.build(graph).info["notes"] == Oracle.build(town).info["notes"] == []
    exported = town.with_name("exported.osm")
    exported.write_text(town.read_text().replace("<osm ", '<osm generator="OSMnx 2.1" '))
    assert "lost their bends" in Oracle.build(exported).info["notes"][0]
