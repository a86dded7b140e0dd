import bz2
import gzip

import osmium
import pytest

from oracle.errors import InputError
from oracle.ingest.read import read_map
from tests.drawn_map import DrawnMap, write_osm
from tests.ingest.routes import contents
from tests.sample_data import sample

NAME = "Café 100%20%, a=b @ 東京 🍰 & <co>\tx"


@pytest.fixture
def xml(tmp_path):
    town = DrawnMap("a-b-c s").way("abc", highway="path").node("s", amenity="cafe", name=NAME)
    return town.write(tmp_path / "town.osm")


def converted(xml, osmium_format):
    target = osmium.io.File(xml.with_suffix(".out"), osmium_format)
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        osmium.apply(xml, writer)
    return xml.with_suffix(".out").read_bytes()


FORMS = {
    "pbf": lambda xml: converted(xml, "pbf"),
    "lz4": lambda xml: converted(xml, "pbf,pbf_compression=lz4"),
    "no metadata": lambda xml: converted(xml, "pbf,add_metadata=false"),
    "gzipped pbf": lambda xml: gzip.compress(converted(xml, "pbf")),
    "gz": lambda xml: gzip.compress(xml.read_bytes()),
    "bz2": lambda xml: bz2.compress(xml.read_bytes()),
    "bom": lambda xml: xml.read_text("utf-8").encode("utf-8-sig"),
    "code page": lambda xml: (
        xml.read_text("utf-8")
        .replace("UTF-8", "windows-1252")
        .encode("cp1252", "xmlcharrefreplace")
    ),
    "utf-16": lambda xml: xml.read_text("utf-8").replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16 that declares utf-8": lambda xml: xml.read_text("utf-8").encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_format_is_told_from_the_content(xml, form):
    path = xml.with_name("misnamed.osc.bz2")
    path.write_bytes(FORMS[form](xml))
    data = read_map([path], "walk")
    assert contents(data) == contents(read_map([xml], "walk"))
    assert data.places[0].name == NAME


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("share", [0.5, 0.95])
def test_a_cut_off_file_is_refused(xml, form, share):
    whole = FORMS[form](xml)
    xml.write_bytes(whole[: int(len(whole) * share)])
    with pytest.raises(InputError, match="cut off"):
        read_map([xml], "walk")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html>\n<html><body>504</body></html>", "HTML page"),
        (b'<?xml version="1.0"?>\n<!DOCTYPE html PUBLIC "x">\n<html></html>', "HTML page"),
        (b'<osmChange version="0.6"/>', "change file"),
        (b'<?xml version="1.0" encoding="rot13"?><osm version="0.6"/>', "saved as UTF-8"),
        (b'<osm version="0.6"><action type="create"/></osm>', "lists changes"),
        (b'{"elements": [], "remark": "runtime error: Query timed out"}', "timed out"),
        (b'{"elements": [{"type": "node", "id": 1', "cut off"),
        (b'{"elements": [{"type": "node"}]}', "lacks its 'id'"),
        (b'{"elements": [7]}', "not as Overpass writes it"),
        (b'{"elements": [{"type": "node", "id": 1e30}]}', "damaged"),
        (b'{"elements": [{"type": "node", "id": 1, "lat": 91, "lon": 0}]}', "not in degrees"),
        (b'{"elements": ["caf\xe9"]}', "save it as UTF-8"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON.*--facilities"),
        (b"[]", "no list of `elements`"),
        (b"<graphml>caf\xe9 </graphml>", "save it as UTF-8"),
        (b"<graphml/>", "No roads"),
        (b"<gpx/>", "<gpx>"),
        (b"PK\x03\x04....", "zip archive"),
        (b"lat,lon\n1,2\n", "no known map format"),
        (b'<osm version="0.6"/>', "No roads for the walk profile"),
        (b'<osm version="0.6"><remark>runtime error: Query timed out</remark></osm>', "timed out"),
        (b'<osm version="0.6"><node id="1" lat="north" lon="0"/></osm>', "coordinate"),
        (b'<osm version="0.6"><node id="x" lat="0" lon="0"/></osm>', "illegal id"),
        (
            b'<osm version="0.6"><way id="1"><nd ref="1"/><nd ref="2"/>'
            b'<tag k="highway" v="path"/></way></osm>',
            "together with their nodes",
        ),
    ],
)
def test_a_bad_file_is_refused_in_one_line_that_names_it(tmp_path, content, cause):
    path = tmp_path / "bad.osm.pbf"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause) as raised:
        read_map([path], "walk")
    assert "bad.osm.pbf" in str(raised.value)
    assert "\n" not in str(raised.value)


def test_positions_stored_on_ways_are_read(xml):
    path = xml.with_suffix(".pbf")
    with osmium.SimpleWriter(osmium.io.File(path, "pbf,locations_on_ways=true")) as writer:
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        osmium.apply(xml, locations, osmium.filter.EmptyTagFilter(), writer)
    assert contents(read_map([path], "walk")) == contents(read_map([xml], "walk"))


def test_bad_arguments_are_refused(tmp_path, xml):
    for sources, profile, cause in [
        ([tmp_path / "none.pbf"], "walk", "does not exist"),
        ([tmp_path], "walk", "is a folder"),
        ([], "walk", "No map"),
        ([xml], "horse", "walk, bike, car"),
        ([xml], "car", "No roads for the car profile"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_map(sources, profile)


def test_a_harmless_remark_and_a_file_with_no_roads_may_accompany_a_map(tmp_path, xml):
    shop = '<node id="1" lat="0" lon="0"><tag k="shop" v="tea"/></node>'
    extra = write_osm(tmp_path / "extra.osm", ["<remark>runtime remark: slow</remark>", shop])
    assert [place.id for place in read_map([xml, extra], "walk").places] == ["node/1", "node/115"]


def test_a_real_extract_agrees_with_pyosmium_object_by_object():
    path = sample("extracts/monaco.osm.pbf")
    data = read_map([path], "walk")
    positions, tags = {}, {}
    for item in osmium.FileProcessor(path):
        if item.is_node():
            positions[item.id] = (item.lat, item.lon)
        if item.tags:
            kind = {"n": "node", "w": "way", "r": "relation"}[item.type_str()]
            tags[f"{kind}/{item.id}"] = dict(item.tags)
    points = zip(*(column.tolist() for column in data.roads[:3]), strict=True)
    assert all(positions[id_] == (lat, lon) for id_, lat, lon in points if id_ > 0)
    assert all(place.tags == tags[place.id] for place in data.places if not place.aliases)
    shops = {name for name in tags if tags[name].get("shop") == "supermarket"}
    found = {n for p in data.places if "shop=supermarket" in p.labels for n in [p.id, *p.aliases]}
    assert found == shops != set()
