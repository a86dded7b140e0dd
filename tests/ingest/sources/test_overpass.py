"""One town as Overpass writes it under each `out` statement, against the same town as plain XML."""

import bz2
import gzip
import json
from itertools import permutations
from xml.etree.ElementTree import Element, SubElement, tostring

import networkx as nx
import pytest

from oracle import Oracle
from oracle.errors import InputError
from oracle.ingest.read import read_map
from oracle.network.map_data import NO_NODE_ID
from tests.ingest.routes import contents, graph_of

BIG = 2**53 + 1
# A thousandth of a degree is 111.2 m here.
AT = {1: (0, 0), -2: (0, 1), BIG: (0, 2), 4: (1, 1), 5: (2, 1), 6: (2, 2), 7: (3, 2), 8: (3, 1)}
PATH = {"highway": "residential"}
SCHOOL = {"amenity": "school", "name": "École 東"}
RING = [5, 6, 7, 8, 5]
CENTRE = {"lat": 0.0025, "lon": 0.0015}
BOUNDS = {"minlat": 0.002, "maxlat": 0.003, "minlon": 0.001, "maxlon": 0.002}


def point(ref):
    return {"lat": AT[ref][0] / 1000, "lon": AT[ref][1] / 1000}


def node(ref, **tags):
    return {"type": "node", "id": ref, **point(ref), "tags": tags}


def way(id_, refs, tags, ids=True, geometry=False):
    fields = {"type": "way", "id": id_, "tags": tags} | ({"nodes": refs} if ids else {})
    return fields | ({"geometry": [point(ref) for ref in refs]} if geometry else {})


def roads(**how):
    return [way(10, [1, -2, BIG], PATH, **how), way(11, [-2, 4], PATH, **how)]


def as_json(elements):
    return json.dumps({"elements": elements}, ensure_ascii=False, indent=1)


def as_xml(elements):
    def add(parent, tag, fields):
        plain = {k: str(v) for k, v in fields.items() if not isinstance(v, list | dict)}
        element = SubElement(parent, tag, plain)
        for part in ("bounds", "center"):
            if part in fields:
                add(element, part, fields[part])
        refs, line = fields.get("nodes", []), fields.get("geometry", [])
        for n in range(max(len(refs), len(line))):
            add(element, "nd", ({"ref": refs[n]} if refs else {}) | ((line and line[n]) or {}))
        for member in fields.get("members", []):
            add(element, "member", member)
        for k, v in fields.get("tags", {}).items():
            SubElement(element, "tag", k=k, v=v)

    root = Element("osm", version="0.6")
    for fields in elements:
        add(root, fields["type"], {k: v for k, v in fields.items() if k != "type"})
    return tostring(root, "unicode")


@pytest.fixture(params=[as_json, as_xml])
def save(request, tmp_path):
    def save(elements, name="reply", writer=request.param):
        (tmp_path / name).write_text(writer(elements), "utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def plain(save):
    town = [*map(node, AT), *roads(), way(12, RING, SCHOOL)]
    return save(town, "plain", as_xml)


PACKINGS = {
    "plain": str.encode,
    "gz": lambda text: gzip.compress(text.encode()),
    "bz2 of utf-16": lambda text: bz2.compress(text.encode("utf-16")),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_out_geom_reads_as_the_plain_map_unless_cut_off(save, plain, packing):
    path = save([*roads(geometry=True), way(12, RING, SCHOOL, geometry=True)])
    whole = PACKINGS[packing](path.read_text("utf-8"))
    path.write_bytes(whole)
    assert contents(read_map([path], "walk")) == contents(read_map([plain], "walk"))
    path.write_bytes(whole[:-9])
    with pytest.raises(InputError, match="cut off"):
        read_map([path], "walk")


def test_ways_without_node_ids_meet_by_position_and_show_no_ids(save):
    path = save([*roads(ids=False, geometry=True), node(4, shop="tea")])
    assert set(read_map([path], "walk").roads.node_id.tolist()) == {NO_NODE_ID, 4}
    (found,) = Oracle.build(path, engine="hubs").nearest("tea", lat=0, lon=0).results
    assert found.distance_m == pytest.approx(222.4, abs=0.2)


def test_a_barrier_from_another_file_blocks_ways_without_node_ids(save):
    paths = [save(roads(ids=False, geometry=True)), save([node(-2, barrier="bollard")], "more")]
    for profile, pieces in (("walk", 1), ("car", 3)):
        graph = graph_of(read_map(paths, profile).roads)
        assert nx.number_weakly_connected_components(graph) == pieces


@pytest.mark.parametrize("ids", [True, False])
def test_a_point_outside_the_box_leaves_a_gap(save, ids):
    clipped = way(10, [1, -2, 4, 5, 6], PATH, ids=ids, geometry=True)
    clipped["geometry"][2] = None
    data = read_map([save([clipped])], "walk")
    assert (len(data.roads.tail), data.left_out) == (2, {"road segments with a missing node": 2})


@pytest.mark.parametrize("where", [{"center": CENTRE}, {"bounds": BOUNDS}])
@pytest.mark.parametrize("ids", [True, False])
def test_a_facility_with_only_a_centre_or_bounds_stands_there(save, where, ids):
    members = [{"type": "way", "ref": 99, "role": "outer"}] * ids
    tags = {"type": "multipolygon", "leisure": "park"}
    park = {"type": "relation", "id": 12, "members": members, "tags": tags}
    elements = [*roads(geometry=True), node(5), way(12, RING, SCHOOL, ids) | where, park | where]
    places = read_map([save(elements)], "walk").places
    assert [(p.id, p.lat, p.lon) for p in places] == [
        ("way/12", 0.0025, 0.0015),
        ("relation/12", 0.0025, 0.0015),
    ]


def test_a_relation_takes_its_outline_from_its_members(save):
    members = [
        {"type": "way", "ref": ref, "role": "outer", "geometry": list(map(point, refs))}
        for ref, refs in ((20, RING[:3]), (21, RING[2:]))
    ]
    tags = SCHOOL | {"type": "multipolygon"}
    school = {"type": "relation", "id": 3, "bounds": BOUNDS, "members": members, "tags": tags}
    door = node(6, entrance="main")
    (place,) = read_map([save([*roads(geometry=True), school, door])], "walk").places
    assert (place.lat, place.lon, place.entrances) == (0.0025, 0.0015, [(0.002, 0.002)])
    assert [len(line) for line in place.outline] == [3, 3]


def test_overlapping_files_of_mixed_formats_double_nothing(save, plain):
    centres = save([way(12, RING, SCHOOL, ids=False) | {"center": CENTRE}], "centres")
    for paths in permutations([plain, centres, save(roads(geometry=True))]):
        assert contents(read_map(paths, "walk")) == contents(read_map([plain], "walk"))


@pytest.mark.parametrize("change", [{"version": 2, "visible": "false"}, {"action": "delete"}])
def test_a_deletion_counts_beside_inline_positions(save, change):
    first, second = roads(geometry=True)
    assert len(read_map([save([second | change, first, second])], "walk").roads.tail) == 2


def test_roads_with_only_a_centre_are_refused_with_the_way_out(save):
    with pytest.raises(InputError, match="together with their nodes"):
        read_map([save([road | {"center": CENTRE} for road in roads()])], "walk")


def test_the_gap_between_two_touching_rings_is_no_part_of_the_area(save):
    members = [
        {
            "type": "way",
            "ref": ref,
            "geometry": [{"lat": y / 1000, "lon": x / 1000} for x, y in ring],
        }
        for ref, side in ((20, 1), (21, -1))
        for ring in [[(0, 2), (side, 0), (0, -2), (2 * side, 0), (0, 2)]]
    ]
    tags = SCHOOL | {"type": "multipolygon"}
    school = {"type": "relation", "id": 3, "members": members, "tags": tags}
    (place,) = read_map([save([*roads(geometry=True), school])], "walk").places
    assert abs(place.lon) + abs(place.lat) / 2 > 0.001
