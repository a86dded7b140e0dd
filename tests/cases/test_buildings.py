"""Nodes inside buildings, and metro stations, are reached by their entrances."""

import osmium
import pytest

from oracle.ingest import store
from oracle.ingest.places.categories import NO_CATEGORIES
from oracle.ingest.read import tag_sets_for
from oracle.ingest.roads.profiles import WALK
from oracle.ingest.sources.formats import open_sources
from tests.drawn_map import DrawnMap

BLOCK = """
    d---n---------------c
      p-e-q
      |   |
      |   |
      |   |
      |   |
      | i |
      |   |
      | f |
      s-g-r
    a---m---------------b
"""
METRES = 4
ROUND_THE_BLOCK = (16 + 10 + 16) * METRES
STRAIGHT = {"i": 4 * METRES, "f": 2 * METRES, "g": METRES}
BY_THE_ENTRANCE = {"i": ROUND_THE_BLOCK + 6 * METRES, "f": ROUND_THE_BLOCK + 8 * METRES}


def block(shop="i", door=None, origin=(50, 10), **tags):
    """The building is 16 m wide. Its entrance `e` is at the back, as seen from `m`."""
    town = DrawnMap(BLOCK, metres=METRES, origin=origin).way("ambcnd", highway="residential")
    return town.node("e", door or {"entrance": "main"}).node(shop, {"shop": "books"} | tags)


SHAPES = {
    "way": lambda town: town.way("peqrgsp", building="yes"),
    "part": lambda town: town.way("peqrgsp", {"building:part": "yes"}),
    "mall": lambda town: town.way("peqrgsp", shop="mall"),
    "facility": lambda town: town.way("peqrgsp", building="yes", amenity="townhall"),
    "multipolygon": lambda town: town.multipolygon(outer=["peqr", "psgr"], building="retail"),
    "relation": lambda town: town.way("pqrsp").relation(
        [("outline", "pqrsp"), ("entrance", "e")], type="building", building="yes"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("profile", "origin"), [("walk", (50, 10)), ("car", (-17, 179.9999))])
def test_a_node_is_reached_by_the_entrance_of_its_building(build, shape, profile, origin):
    built = build(SHAPES[shape](block(origin=origin)), profile)
    for direction in ("to", "from"):
        assert built.costs("books", "m", direction=direction) == [BY_THE_ENTRANCE["i"]]


@pytest.mark.parametrize("held_nodes", [3, 1000])
def test_a_pbf_file_and_split_files_give_the_same(build, tmp_path, monkeypatch, held_nodes):
    monkeypatch.setattr(store, "_MOST_HELD_NODES", held_nodes)
    town = SHAPES["way"](block())
    files = [tmp_path / "ways.osm.pbf", tmp_path / "nodes.osm.pbf"]
    for file, kind in zip(files, (osmium.osm.WAY, osmium.osm.NODE), strict=True):
        with osmium.SimpleWriter(file) as writer:
            for item in osmium.FileProcessor(town.write(tmp_path / "whole.osm"), kind):
                writer.add(item)
    assert build(town, sources=files).costs("books", "m") == [BY_THE_ENTRANCE["i"]]


def test_a_building_without_an_entrance_takes_no_memory(tmp_path):
    file = SHAPES["way"](block(door={"note": "no door"})).write(tmp_path / "town.osm")
    with open_sources([file], WALK, lambda _: None) as sources:
        assert store.load_store(sources, tag_sets_for(WALK, NO_CATEGORIES)).way_id.tolist() == [1]


@pytest.mark.parametrize(
    ("building", "door", "shop", "tags", "is_by_entrance"),
    [
        ({"building": "apartments"}, "staircase", "f", {}, False),
        ({"building": "apartments"}, "main", "f", {}, False),
        ({"building": "apartments"}, "yes", "i", {"level": "0"}, False),
        ({"building": "yes", "building:levels": "6"}, "yes", "i", {}, False),
        ({"building": "yes"}, "staircase", "i", {}, False),
        ({"building": "yes"}, "yes", "f", {}, False),
        ({"building": "retail"}, "service", "i", {}, False),
        ({"building": "retail"}, "emergency", "i", {}, False),
        ({"building": "retail"}, "main", "g", {}, False),
        ({"building": "retail"}, "main", "f", {"amenity": "atm"}, False),
        ({"building": "retail"}, "main", "i", {"highway": "bus_stop"}, False),
        ({"building": "train_station", "layer": "-1"}, "main", "i", {}, False),
        ({"building": "train_station", "layer": "-1"}, "main", "i", {"level": "-1"}, True),
        ({"building": "roof"}, "main", "i", {}, False),
        ({"building": "retail"}, "main", "f", {}, True),
        ({"building": "apartments"}, "shop", "i", {}, True),
        ({"building": "apartments"}, "staircase", "f", {"level": "2"}, True),
    ],
)
def test_who_has_a_door_of_their_own(build, building, door, shop, tags, is_by_entrance):
    town = block(shop, {"entrance": door}, **tags).way("peqrgsp", building)
    cost = (BY_THE_ENTRANCE if is_by_entrance else STRAIGHT)[shop]
    assert build(town).costs("books", "m") == [cost]


def test_each_origin_takes_its_best_entrance(build):
    built = build(SHAPES["way"](block()).node("g", entrance="yes"))
    assert [built.costs("books", node) for node in "mn"] == [[16], [24]]


@pytest.mark.parametrize(("access", "cost"), [("yes", 16), ("private", BY_THE_ENTRANCE["i"])])
def test_a_public_path_to_the_wall_is_an_entrance_too(build, access, cost):
    town = SHAPES["way"](block()).way("mg", highway="footway", access=access)
    assert build(town).costs("books", "m") == [cost]


def test_a_wall_without_a_street_is_no_street_front(build):
    rows = ["d-n" + "-" * 20 + "c", "p-e-q", *[""] * 12, "  f", "s---r", *[""] * 8]
    town = DrawnMap("\n".join([*rows, "a-m" + "-" * 20 + "b"]), metres=4)
    town.way("dncbma", highway="path").way("peqrsp", building="yes").node("e", entrance="yes")
    assert build(town.node("f", shop="books")).costs("books", "n") == [14 * 4]


def test_a_courtyard_is_outside(build):
    drawing = "d--n------c\np--e--q\n\n  t-u\n   i\n  w-v\ns-----r\na--m------b"
    town = DrawnMap(drawing, metres=10).way("ambcnd", highway="path")
    town.node("e", entrance="main").node("i", shop="books")
    town.multipolygon(outer=["peqrsp"], inner=["tuvwt"], building="retail")
    assert build(town).costs("books", "m") == [30]


def test_a_building_that_is_a_shop_is_not_entered_by_the_stairs(build):
    town = DrawnMap("a-m---b\np---q\n\ns-e-r\n\nd-----c", metres=10).way("ambcd", highway="path")
    town.way("pqresp", building="apartments", shop="tea").node("e", entrance="staircase")
    assert build(town).costs("tea", "a") == [10]


@pytest.mark.parametrize(("at", "cost"), [("i", BY_THE_ENTRANCE["i"]), ("b", 16 * METRES)])
def test_a_row_of_a_list_keeps_the_entrances_unless_it_moves_away(build, tmp_path, at, cost):
    town = SHAPES["way"](block())
    lat, lon = town.position(at)
    file = tmp_path / "mine.csv"
    file.write_text(f"id,lat,lon\nnode/{town.id('i')},{lat},{lon}\n")
    assert build(town, facilities=file).costs("mine", "m") == [cost]


METRO = """
    p--q
    a-s-x---e---f
    r--t
"""


def metro(station, entrance=None, *, drawn="s", others=()):
    town = DrawnMap(METRO, metres=50).way("axef", highway="residential")
    (town.node if drawn == "s" else town.way)(drawn, station)
    town.node("e", entrance or {}, railway="subway_entrance").node("f", railway="subway_entrance")
    members = [("", letters) for letters in (drawn, "e", "f", *others)]
    return town.relation(members, type="public_transport", public_transport="stop_area")


SUBWAY = {"railway": "station", "station": "subway"}


@pytest.mark.parametrize(
    ("station", "entrance", "drawn", "cost"),
    [
        (SUBWAY, {}, "s", 400),
        (SUBWAY, {}, "pqtrp", 400),
        ({"railway": "station"}, {}, "s", 400),
        ({"public_transport": "station", "subway": "yes"}, {}, "s", 400),
        ({"railway": "station", "train": "yes", "layer": "-3"}, {}, "s", 400),
        (SUBWAY, {"entrance": "exit"}, "s", 600),
        (SUBWAY, {"access": "no"}, "s", 600),
        ({"railway": "station", "train": "yes"}, {}, "s", 100),
        ({"public_transport": "station", "amenity": "bus_station"}, {}, "s", 100),
    ],
)
def test_a_metro_station_is_reached_by_the_entrances_of_its_stop_area(
    build, station, entrance, drawn, cost
):
    assert build(metro(station, entrance, drawn=drawn)).costs("station", "a") == [cost]


def test_the_other_stops_of_the_area_keep_their_ways_in(build):
    town = metro(SUBWAY, others="xa").node("x", highway="bus_stop", public_transport="platform")
    built = build(town.node("a", railway="station"), "car")
    assert built.costs("bus_stop", "a") == [200]
    assert built.costs("station", "a", k=2) == [0, 400]
    assert built.costs("station", "f") == [0]
