"""Lists that other systems export: those of OpenStreetMap, and the stops of GTFS."""

from zipfile import ZipFile

import pytest

from oracle import FacilityList, InputError, Oracle, read_people
from tests.drawn_map import DrawnMap

TOWN = DrawnMap(
    """
    a-n-----------b
          pq  tu
          sr  wv
    """,
    metres=50,
    origin=(47.0, 8.0),
    ids={"n": 2},
)
TOWN.way("anb", highway="residential").node("n", amenity="clinic", name="Point")
TOWN.way("pqrsp", amenity="clinic", name="Area")
TOWN.way("tuvwt", amenity="clinic", name="Unlisted")
assert TOWN.way_id("pqrsp") == TOWN.id("n")


def at(letter):
    return ",".join(map(str, TOWN.position(letter)))


@pytest.fixture
def built(tmp_path):
    def built(lines, name="list.csv", **options):
        if lines:
            (tmp_path / name).write_text("\n".join(lines))
        listed = FacilityList(tmp_path / name, **options)
        return Oracle.build(TOWN.write(tmp_path / "town.osm"), facilities=listed)

    return built


def found(oracle, label="clinic"):
    lat, lon = TOWN.position("a")
    return [(one.id, one.name) for one in oracle.nearest(label, lat=lat, lon=lon, k=9).results]


def clinics(headings, node, way):
    return [
        f"{headings},amenity,name,lat,lon",
        f"{node},clinic,One,{at('n')}",
        f"{way},clinic,Two,{at('p')}",
    ]


@pytest.mark.parametrize(
    ("headings", "node", "way"),
    [
        ("osm_id,osm_type", "2,node", "2,way"),
        ("OSM_TYPE,OSM_ID", "N,2.0", "W,2.0"),
        ("osm_id,osm_type", "2,nodes", "2,ways_poly"),
        ("@type,@id", "node,2", "way,2"),
        ("type,id", "node,2", "way,2"),
        ("element_type,osmid", "node,2", "way,2"),
        ("fid,full_id,osm_id,osm_type", "1,n2,2,node", "2,w2,2,way"),
        ("@id", "n2", "a4"),
        ("id", "n2", "w2"),
        ("osm_url", "https://www.openstreetmap.org/node/2", "https://osm.org/way/2"),
        ("osm_id,osm_way_id", "2,", ",2"),
        ("osm_id", "2", "2"),
        ("id,osm_id,osm_type", "A,2,node", "B,2,way"),
    ],
)
def test_a_row_of_an_export_joins_its_object(built, headings, node, way):
    assert found(built(clinics(headings, node, way))) == [
        ("node/2", "One"),
        ("way/2", "Two"),
        ("way/3", "Unlisted"),
    ]


def test_a_lists_own_id_still_finds_the_facility(built):
    oracle = built(clinics("id,osm_id,osm_type", "A-1,2,node", "B-1,2,way"))
    assert found(oracle, "B-1") == [("way/2", "Two")]
    assert oracle.info["lists"][0]["unattached"] == 0


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (clinics("id", "W3", "N2"), {}),
        (clinics("osm_id", "3", "77"), {}),
        (clinics("id,type", "2,N", "3,W"), {"label": "clinic"}),
        (clinics("osm_id,osm_type", "2,node", "2,way"), {"columns": {"id": ""}}),
    ],
)
def test_a_number_that_only_looks_alike_joins_nothing(built, lines, options):
    names = {name for _, name in found(built(lines, **options))}
    assert names == {"One", "Two", "Point", "Area", "Unlisted"}


def test_tenants_of_one_object_stay_apart(built):
    lines = [*clinics("osm_id,osm_type", "2,node", "2,way"), f"2,way,clinic,Three,{at('q')}"]
    assert {name for _, name in found(built(lines))} == {"One", "Two", "Three", "Unlisted"}


STOPS = [
    "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
    "inner,,,,3,hub",
    f"hub,Hub,{at('p')},1,",
    f"hub1,Hub,{at('q')},,hub",
    f"door,Hub North,{at('n')},2,hub",
    "front,,,,4,hub1",
    f"pier,Pier,{at('t')},1,",
    f"gate,Pier Gate,{at('n')},2,pier",
    f"pole,Pole,{at('b')},0,",
]


def test_only_the_stops_of_gtfs_count(built, tmp_path):
    with ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("stop_times.txt", "trip_id,stop_id\n1,pole")
        feed.writestr("stops.txt", "\n".join(STOPS))
    for oracle in (built(STOPS, "stops.txt"), built(None, "feed.zip", label="stops")):
        assert {id_ for id_, _ in found(oracle, "stops")} == {"hub1", "pier", "pole"}
        assert [oracle.info["lists"][0][key] for key in ("rows", "no_stops")] == [8, 5]
    people = read_people(tmp_path / "stops.txt", by="stop_id")
    assert people.group == ["hub1", "pier", "pole"]
    assert (people.batch.line.tolist(), people.batch.problems) == ([4, 7, 9], {})


def test_a_stop_still_needs_its_position(built):
    with pytest.raises(InputError, match="line 10: lat is empty"):
        built([*STOPS, "lost,Lost,,,0,"])


def test_another_lists_location_type_is_no_gtfs(built):
    lines = ["id,location_type,lat,lon", f"x,2,{at('p')}", f"y,3,{at('q')}"]
    assert len(found(built(lines), "list")) == 2
