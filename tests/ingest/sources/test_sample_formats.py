"""Files that other programs wrote, against osmnx, pyosmium and the cases' own answers."""

import json
import re
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx
import osmium
import osmnx
import pytest
import shapely

from oracle.errors import InputError
from oracle.ingest.read import read_map
from tests.drawn_map import DrawnMap
from tests.ingest.routes import contents, graph_of
from tests.ingest.sources.test_overpass import as_xml
from tests.sample_data import sample


@pytest.fixture
def road(tmp_path):
    return DrawnMap("a-b").way("ab", highway="path").write(tmp_path / "road.osm")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formats/overpass-runtime-error.json", "Query timed out.*longer timeout"),
        ("formats/overpass-runtime-error.xml", "Query timed out.*longer timeout"),
        ("formats/overpass-out-geom.json", "No roads"),
        ("formats/overpass-out-geom.xml", "No roads"),
        ("formats/piedmont-no-coords.graphml", "no coordinates.*save_graphml"),
        ("formats/tokyo-pois-only.osm.pbf", "No roads.*highway="),
        ("osm-testdata/xml/100-correct_but_no_data/data.osm", "No roads"),
        ("osm-testdata/xml/120-correct_gzip_file_without_data/data.osm.gz", "No roads"),
        ("osm-testdata/xml/200-nodes/data.osm", "No roads"),
        ("osm-testdata/xml/300-change-file/data.osc", "change file.*apply-changes"),
    ],
)
def test_a_file_that_is_no_road_map_says_why(name, cause):
    with pytest.raises(InputError, match=cause):
        read_map([sample(name)], "walk")


@pytest.mark.parametrize("suffix", ["json", "xml"])
def test_out_center_gives_its_florist(road, suffix):
    (place,) = read_map([road, sample(f"formats/overpass-out-center.{suffix}")], "walk").places
    assert place.id == "way/225576797"
    assert (place.lat, place.lon) == pytest.approx((41.8954998, 12.5032265), abs=1e-6)


def test_json_reads_as_libosmium_reads_the_same_objects(tmp_path):
    path = sample("formats/manhattan-overpass.json")
    (tmp_path / "same").write_text(as_xml(json.loads(path.read_bytes())["elements"]), "utf-8")
    assert contents(read_map([path], "car")) == contents(read_map([tmp_path / "same"], "car"))


@pytest.mark.parametrize(
    "name",
    [
        "formats/monaco-lz4.osm.pbf",
        "formats/neukolln-overpass.osm",
        "formats/piedmont-osmnx-export.osm",
        "osm-testdata/misc/64bit_ids.osm",
    ],
)
def test_every_segment_is_one_that_pyosmium_finds(name):
    positions, pairs = {}, set()
    for item in osmium.FileProcessor(sample(name)):
        if item.is_node():
            positions[item.id] = item.lat, item.lon
        elif item.is_way():
            refs = [node.ref for node in item.nodes]
            pairs.update(pairwise(refs))
    roads = read_map([sample(name)], "walk").roads
    ids = roads.node_id.tolist()
    drawn = roads.take(~roads.crossing)
    read = {(ids[a], ids[b]) for a, b in zip(drawn.tail, drawn.head, strict=True)}
    read = {(a, b) for a, b in read if a != b and a in positions and b in positions}
    assert len(read) > 400
    assert read <= pairs
    points = zip(ids, zip(roads.lat, roads.lon, strict=True), strict=True)
    assert all(positions.get(id_, at) == at for id_, at in points)


def test_graphml_gives_the_distances_that_osmnx_stored():
    path = sample("formats/small-osmnx.graphml")
    graph = osmnx.load_graphml(path)
    graph.remove_edges_from(
        [e for *e, tags in graph.edges(keys=True, data=True) if tags.get("access") == "no"]
    )
    roads = read_map([path], "car").roads
    ids, start = roads.node_id.tolist(), 41542771
    ours = nx.single_source_dijkstra_path_length(graph_of(roads), ids.index(start), weight="metres")
    theirs = nx.single_source_dijkstra_path_length(graph, start, weight="length")
    assert {ids[row]: m for row, m in ours.items() if ids[row] > 0} == pytest.approx(
        theirs, abs=0.1
    )


@pytest.mark.parametrize("case", ["140-unicode", "141-entities", "142-whitespace"])
def test_text_survives(tmp_path, road, case):
    text = sample(f"osm-testdata/xml/{case}/data.osm").read_bytes()
    text = text.replace(b"</node>", b'<tag k="shop" v="tea"/></node>')
    (tmp_path / "shops").write_bytes(text)
    nodes = (node for node in ElementTree.fromstring(text).iter("node") if len(node))
    expected = {f"node/{n.get('id')}": {t.get("k"): t.get("v") for t in n} for n in nodes}
    places = read_map([road, tmp_path / "shops"], "walk").places
    assert {place.id: place.tags for place in places} == expected != {}


def test_each_area_of_the_grid_is_one_facility_that_lies_within_it(tmp_path, road):
    checked = 0
    for case in sorted(sample("osm-testdata/grid").iterdir()):
        text = (case / "data.osm").read_text("utf-8")
        tagged = re.sub(r"""<tag k=["']test:id""", r'<tag k="shop" v="tea"/>\g<0>', text)
        (tmp_path / "case").write_text(tagged, "utf-8")
        places = read_map([road, tmp_path / "case"], "walk").places
        by_id = {name: place for place in places for name in (place.id, *place.aliases)}
        for area in (
            json.loads((case / "test.json").read_bytes()).get("areas", {}).get("default", [])
        ):
            place = by_id[f"{area['from_type']}/{area['from_id']}"]
            assert shapely.intersects_xy(shapely.from_wkt(area["wkt"]), place.lon, place.lat), case
            checked += 1
    assert checked > 60
