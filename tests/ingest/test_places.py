import pytest

from oracle.ingest.places.labels import labels_of
from oracle.ingest.read import read_map
from tests.drawn_map import DrawnMap
from tests.ingest.routes import read

CAMPUS = """
    y---------------z
    a---e---x-------b
    |   p-------q   |
    | n |   m   |   |  o
    |   s-------r   |
    d---------------c
"""


def campus(**options):
    return DrawnMap(CAMPUS, metres=10, **options).way("yz", highway="residential")


@pytest.mark.parametrize(
    ("tags", "labels"),
    [
        ({"amenity": "cafe; bar"}, ["amenity=cafe", "cafe", "amenity=bar", "bar"]),
        (
            {"amenity": "pharmacy", "healthcare": "pharmacy"},
            ["amenity=pharmacy", "pharmacy", "healthcare=pharmacy"],
        ),
        (
            {"shop": "yes", "brand": "K;k", "cuisine": "pizza"},
            ["shop=yes", "brand=K", "cuisine=pizza"],
        ),
        ({"amenity": "hospital", "emergency": "yes"}, ["amenity=hospital", "hospital"]),
        ({"highway": "bus_stop", "railway": "rail"}, ["highway=bus_stop", "bus_stop"]),
    ],
)
def test_labels(tags, labels):
    assert labels_of(tags) == labels


@pytest.mark.parametrize(
    "tags",
    [
        {"disused:amenity": "pub"},
        {"shop": "no"},
        {"shop": " ; "},
        {"brand": "Esso"},
        {"highway": "service", "emergency": "yes"},
    ],
)
def test_what_is_no_facility(tmp_path, tags):
    assert read(campus().node("n", tags).way("ab", tags), tmp_path).places == []


def test_an_area_has_its_tags_outline_and_ways_in(tmp_path):
    tags = {"amenity": "hospital", "name": "General", "beds": "80"}
    drawn = campus().way("aexbcda", tags).node("e", entrance="main")
    drawn.node("x", entrance="emergency").node("c", entrance="exit")
    [place] = read(drawn, tmp_path).places
    assert (place.id, place.name, place.tags) == ("way/2", "General", tags)
    assert place.entrances == [drawn.position("e")]
    assert place.outline == [[drawn.position(letter) for letter in "aexbcda"]]
    assert (place.lat, place.lon) == pytest.approx(drawn.position("m"), abs=2e-7)


def test_a_multipolygon_is_one_place_whose_point_is_not_in_its_hole(tmp_path):
    drawn = campus().multipolygon(outer=["abc", "adc"], inner=["pqrsp"], amenity="school")
    [place] = read(drawn, tmp_path).places
    assert (place.id, len(place.outline)) == ("relation/1", 3)
    a, p, r, c = (drawn.position(letter) for letter in "aprc")
    assert c[0] < place.lat < a[0] and a[1] < place.lon < c[1]
    assert not (r[0] < place.lat < p[0] and p[1] < place.lon < r[1])


def test_an_area_across_the_180th_meridian(tmp_path):
    drawn = campus(origin=(-16.8, 179.9995)).way("abcda", shop="mall", name="Dateline")
    [place] = read(drawn.node("n", shop="mall", name="Dateline"), tmp_path).places
    assert (place.lat, place.lon) == pytest.approx(drawn.position("m"), abs=2e-7)


def test_clipped_and_broken_outlines(tmp_path):
    drawn = campus().way("abKdL", shop="a").way("acbda", shop="b").way("KL", shop="c")
    data = read(drawn.way("o", shop="d"), tmp_path)
    clipped, _, dot = data.places
    assert clipped.outline == [[drawn.position(n) for n in line] for line in ("ab", "dd")]
    assert (dot.lat, dot.lon) == drawn.position("o")
    assert data.left_out == {"facilities whose nodes are all missing": 1}


def test_a_node_and_a_building_merge_into_their_grounds(tmp_path):
    school = {"amenity": "school", "name": "Elm"}
    drawn = campus().way("abcda", school).way("pqrsp", school).node("p", entrance="main")
    drawn.node("m", amenity="school;library", name="ELM", wheelchair="yes")
    drawn.node("o", school).node("n", amenity="cafe", name="Elm")
    cafe, outside, grounds = read(drawn, tmp_path).places
    assert (cafe.id, outside.id, grounds.id) == ("node/110", "node/111", "way/2")
    assert grounds.aliases == ["node/109", "way/3"]
    assert "library" in grounds.labels
    assert grounds.tags == {**school, "wheelchair": "yes"}
    assert grounds.entrances == [drawn.position("p")]


def test_an_outer_way_that_repeats_its_multipolygon_is_merged(tmp_path):
    drawn = campus().way("abcda", leisure="park")
    drawn.multipolygon(outer=["abcda"], inner=["pqrsp"], leisure="park")
    [place] = read(drawn, tmp_path).places
    assert (place.id, place.aliases) == ("relation/1", ["way/2"])


def test_the_demo_has_facilities_and_no_contact_details(pytestconfig):
    places = read_map([pytestconfig.rootpath / "app/demo/helsinki.osm.pbf"], "walk").places
    assert sum("pharmacy" in place.labels for place in places) >= 3
    keys = {key.split(":")[0] for place in places for key in place.tags}
    assert not keys & {"phone", "email", "contact", "note", "source", "operator"}
