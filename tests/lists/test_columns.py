"""Which column is taken for what."""

import pytest

from oracle import FacilityList, InputError, open_origins
from oracle.lists.reading.facilities import read_facilities

MALTA = (14.1, 35.8, 14.6, 36.1)
HERE = pytest.approx((35.9025, 14.5125), abs=2e-5)


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "Wells.csv").write_text(text.replace(" / ", "\n"), "utf-8")
        return tmp_path / "Wells.csv"

    return saved


def places(path, **options):
    return read_facilities([FacilityList(path, **options)], MALTA)[0].places


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("nome;latitudine;longitudine / Uno;35,9025;14,5125", {}),
        ("TRACT,INTPTLAT,INTPTLON,URBAN / 04,+35.9025,+014.5125,Y", {}),
        ("X,Y,ddlong,ddlat / 456011,3973242,14.5125,35.9025", {}),
        ("Länge;Breite;X;Y / 30;15;14.5125;35.9025", {}),
        ("ስም,ኬንትሮስ,ኬክሮስ / a,14.5125,35.9025", {}),
        ("Our wells / hely,hosszúság,szélesség / a,14.5125,35.9025", {}),
        ('lat,lon / "35°54\'09""N","14°30\'45""E"', {}),
        ("lat,lon / N 35 54.15,14:30:45", {}),
        ('site,where,open / a,"35.9025, 14.5125",Y', {}),
        ('site,where / a,"[14.5125, 35.9025]"', {}),
        ("site,shape / a,POINT (14.5125 35.9025)", {}),
        ('site,shape / a,"LINESTRING (14.5124 35.9025, 14.5126 35.9025)"', {}),
        ("lat,lon,a,b / 36,14.2,35.9025,14.5125", {"columns": {"lat": "a", "lon": "B"}}),
        ("to_lat,to_lon,at_lat,at_lon / 36,14.2,35.9025,14.5125", {"columns": {"lat": "at_lat"}}),
        ("a_lat,a_lon,b / 35.9025,14.2,14.5125", {"columns": {"lat": "a_lat", "lon": "b"}}),
    ],
)
def test_positions_are_found_for_facilities_and_origins(saved, text, options):
    (place,) = places(saved(text), **options)
    origins = open_origins(saved(text), bounds=MALTA, **options).read()
    assert (place.lat, place.lon) == HERE and (*origins.lat, *origins.lon) == HERE


def test_projected_positions(saved):
    pytest.importorskip("pyproj")
    # The sphere's Mercator formulas give these metres.
    x, y = 1615524.11, 4287213.92
    for text in (f"x,y / {x},{y}", f"shape / POINT ({x} {y})"):
        (place,) = places(saved(text), crs=3857)
        assert (place.lat, place.lon) == HERE
    (place,) = places(saved(f"a,shape / b,SRID=3857;POINT({x} {y})"))
    assert (place.lat, place.lon) == HERE
    with pytest.raises(InputError, match="without --crs"):
        places(saved("lat,lon / 35.9025,14.5125"), crs=3857)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "to_lat,to_lon,at_lat,at_lon / 36.01,14.21,35.91,14.51",
            "two ways.* --column lat='at_lat'",
        ),
        ("a,b,c / 35.91,36.02,14.51", "two ways.* --column"),
        ('site,where / a,"48.21, 16.37"', "--column latlon='where', or --column lonlat="),
        ("x,y / 456011,3973242", "--crs"),
        ("35.9025,14.5125 / 35.9125,14.5025", "no headings"),
        ("site,street / a,b", "--column lat=HEADING"),
    ],
)
def test_doubt_is_refused_with_the_flag_that_settles_it(saved, text, message):
    for read in (places, lambda path: open_origins(path, bounds=MALTA)):
        with pytest.raises(InputError, match=message):
            read(saved(text))


@pytest.mark.parametrize(
    ("headings", "rows", "expected"),
    [
        ("name", ["Old Well"], (None, "Old Well", ["Wells"])),
        ("shop_id,shop_name,type", ["K-9,Kiosk,kiosk"], ("K-9", "Kiosk", ["kiosk"])),
        ("stop_id,stop_code,stop_name,location_type", ["Q,4,Quay,0"], ("Q", "Quay", ["Wells"])),
        ("owner_name,city_id", ["Ann,7", "Bo,7"], (None, None, ["Wells"])),
        ("place_name,pump_name", ["Ely,Old", "Ely,New"], (None, "Old", ["Wells"])),
        ("country_code,country_name", ["MT,Malta"], (None, None, ["Wells"])),
        ("@type,@id,amenity", ["node,5,bank"], ("node/5", None, ["bank"])),
        ("type,amenity", [",bank", "multipolygon,cafe"], (None, None, ["bank"])),
        ("osm_type,amenity,healthcare", ["way,,lab", "node,clinic,"], (None, None, ["lab"])),
        ("label,type", ["Old Well,well", "New Pump,well"], (None, "Old Well", ["well"])),
        ("label,type", ["well,public", "pump,public"], (None, None, ["well"])),
        ("school_name,school_type", ["Elm,primary"], (None, "Elm", ["primary", "Wells"])),
        ("label", ["bank; cafe"], (None, None, ["bank; cafe", "bank", "cafe"])),
    ],
)
def test_ids_names_and_labels(saved, headings, rows, expected):
    text = " / ".join([f"{headings},lat,lon", *(f"{row},35.9,14.5" for row in rows)])
    first = places(saved(text))[0]
    assert (
        None if first.id.startswith("list/") else first.id,
        first.name,
        first.labels,
    ) == expected


@pytest.mark.parametrize(
    ("headings", "id_heading", "name_heading"),
    [
        ("ATCOCode,CommonName,LocalityName", "ATCOCode", "CommonName"),
        ("NptgLocalityCode,LocalityName,ATCOCODE,COMMONNAME", "ATCOCODE", "COMMONNAME"),
        ("country_code,country_name,city_name,site_code,site_name", "site_code", "site_name"),
        ("town_id,town_name,health_facility_name,code", "code", "health_facility_name"),
        ("LA (code),LA (name),URN,EstablishmentName", "URN", "EstablishmentName"),
        ("Postcode,Practice Code,Practice Name", "Practice Code", "Practice Name"),
        ("Gemeindecode,Ortsname,Haltestellenname", None, "Haltestellenname"),
        ("code_commune,nom_commune,nom_etablissement", None, "nom_etablissement"),
        ("PlaygroundRef,WardName,PlaygroundName", "PlaygroundRef", "PlaygroundName"),
        ("Name (town),place_name,POIName", None, "POIName"),
        ("zip_code,admin1Name,NAME_2,street_name,contact_name,phone_number,No", None, None),
        ("village_id,village_name,district_name", "village_id", "village_name"),
    ],
)
def test_the_places_own_name_and_code_are_found(saved, headings, id_heading, name_heading):
    """Every column differs in each row, so only the headings can tell."""
    rows = [",".join(f"{cell} {n}" for cell in headings.split(",")) for n in range(3)]
    text = " / ".join([f"{headings},lat,lon", *(f"{row},35.9,14.5" for row in rows)])
    first = places(saved(text))[0]
    assert first.name == (name_heading and f"{name_heading} 0")
    assert first.id == f"{id_heading} 0" if id_heading else first.id.startswith("list/")


def test_given_options_overrule_and_every_column_is_a_tag(saved):
    path = saved("id,Who,type,lat,lon / 1,Ann,x,35.9,14.5")
    (place,) = places(path, label="vet", columns={"id": "", "name": "who"})
    assert (place.id, place.name, place.labels) == ("list/ann@35.90000,14.50000", "Ann", ["vet"])
    row = {"id": "1", "Who": "Ann", "type": "x", "lat": "35.9", "lon": "14.5"}
    assert place.tags == row | {"name": "Ann"}


def test_a_column_of_nodes_is_not_overruled_by_a_guess(saved):
    path = saved("node,a_lat,a_lon / 7,35.9025,14.5125")
    assert open_origins(path, bounds=MALTA).columns == {"node": "node"}
    assert not open_origins(path, columns={"lat": "a_lat"}).by_node
