import random

import pytest

from oracle.ingest.read import read_map
from oracle.ingest.sources import opl
from tests.drawn_map import DrawnMap, write_osm
from tests.ingest.routes import contents, cost, read

DRAWING = """
    a-b-c-d-e
    s   p-q
        r-t
"""


def town(ids=None):
    drawn = DrawnMap(DRAWING, ids=ids).way("abc", highway="path").way("cde", highway="path")
    return drawn.node("s", shop="tea").multipolygon(outer=["pqt", "trp"], amenity="school")


def test_a_clipped_way_keeps_its_parts_and_invents_no_link(tmp_path):
    drawn = DrawnMap("1-2---4-5").way("12345", highway="path")
    trips = [cost(drawn, tmp_path, "walk", trip) for trip in ("12", "45", "24")]
    assert trips == [200, 200, None]
    assert read(drawn, tmp_path).left_out == {"road segments with a missing node": 2}


def test_negative_and_huge_ids_survive(tmp_path):
    ids = {"a": -1, "b": 2**53 + 1, "c": 2**63 - 2, "d": -(2**60) - 1, "e": 0, "s": -7, "p": -9}
    data = read(town(ids), tmp_path)
    assert data.roads.node_id.tolist() == sorted(ids[letter] for letter in "abcde")
    assert [place.id for place in data.places] == ["node/-7", "relation/1"]
    assert cost(town(ids), tmp_path, "walk", "ae") == 800


@pytest.mark.parametrize("seed", range(8))
def test_order_and_overlap_change_nothing(tmp_path, monkeypatch, seed):
    expected = contents(read(town(), tmp_path))
    monkeypatch.setattr(opl, "_BLOCK_BYTES", 50)
    chance = random.Random(seed)
    elements = town().elements()
    elements += chance.sample(elements, seed)
    chance.shuffle(elements)
    halves = [write_osm(tmp_path / f"{n}.osm", elements[n::2]) for n in (0, 1)]
    assert contents(read_map(halves, "walk")) == expected
    assert contents(read_map([write_osm(tmp_path / "all.osm", elements)], "walk")) == expected


ROAD = '<nd ref="99"/><nd ref="100"/><nd ref="101"/><tag k="highway" v="path"/>'


@pytest.mark.parametrize(
    ("change", "points", "places"),
    [
        ('<way id="2" version="2" visible="false"/>', "abc", 2),
        (f'<way id="2" version="1" action="delete">{ROAD}</way>', "abc", 2),
        ('<way id="2" version="2"><nd ref="99"/><nd ref="100"/></way>', "abc", 2),
        ('<way id="2" version="1"><nd ref="99"/><nd ref="100"/></way>', "abcde", 2),
        ('<node id="101" version="2" visible="false"/>', "abcd", 2),
        ('<node id="101" version="2" lat="95" lon="0"/>', "abcd", 2),
        ('<node id="115" version="2" lat="0" lon="0"/>', "abcde", 1),
        ("<node id='115' version='1' action='delete' lat='0' lon='0'/>", "abcde", 1),
        ('<node id="115" version="1" lat="0" lon="0"/>', "abcde", 2),
        ('<relation id="1" version="2" visible="false"/>', "abcde", 1),
        ('<relation id="1" version="2"/>', "abcde", 1),
    ],
)
def test_the_last_version_counts_wherever_it_stands(tmp_path, change, points, places):
    for elements in ([change, *town().elements()], [*town().elements(), change]):
        data = read_map([write_osm(tmp_path / "history.osm", elements)], "walk")
        assert "".join(map(chr, data.roads.node_id)) == points
        assert len(data.places) == places


def test_an_edit_in_one_file_overrides_the_same_version_in_another(tmp_path):
    edit = '<way id="2" version="1" action="modify"><nd ref="99"/></way>'
    files = [town().write(tmp_path / "town.osm"), write_osm(tmp_path / "edit.osm", [edit])]
    for sources in (files, files[::-1]):
        assert read_map(sources, "walk").roads.node_id.tolist() == [97, 98, 99]


def test_repeated_nodes_loops_and_twin_positions_stay_connected(tmp_path):
    drawn = DrawnMap("a-b-c\n    d").twin("B", of="b")
    drawn.way("aabBc", highway="path").way("cdc", highway="path")
    roads = read(drawn, tmp_path).roads
    assert (roads.tail != roads.head).all()
    assert cost(drawn, tmp_path, "walk", "ad") == 500
