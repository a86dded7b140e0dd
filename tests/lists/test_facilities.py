import json

import pytest

from oracle import FacilityList, InputError
from oracle.lists.reading.facilities import read_facilities

MALTA = (14.1, 35.8, 14.6, 36.1)
HEADER = "id,name,label,lat,lon,beds\n"
PLAIN = HEADER + "007,Café Müller,Day Centre,35.9,14.5,12\n008,,clinic,35.85,14.4,\n"


@pytest.fixture
def read(tmp_path):
    def read(*contents, bounds=MALTA):
        paths = [tmp_path / f"list{number}.txt" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            content = json.dumps(content) if isinstance(content, dict) else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        lists = read_facilities([FacilityList(path) for path in paths], bounds)
        return [place for one in lists for place in one.places]

    return read


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"label": "park"} | properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.encode("mac_roman"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.rstrip(),
        PLAIN.replace("Müller", "Müller\0"),
        PLAIN.replace("35.9,14.5", "３５．９,14.5° E"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Clinics, by name\n,,,\n\n" + PLAIN,
        PLAIN.replace("\n", "\n\n,,,,,\n  \n"),
        PLAIN.replace("\n", ",,\n"),
        HEADER + PLAIN.removeprefix(HEADER).replace("\n", ",\n"),
        PLAIN.replace("14.4,", "14.4"),
        PLAIN.replace("id,name,label,lat,lon", "ID,Name,Category,Latitude (deg),LNG"),
        PLAIN.replace("label,lat,lon", "type,Y,X"),
    ],
)
def test_lists_read_alike_however_they_are_saved(read, content):
    assert [(p.id, p.name, p.labels, p.lat, p.lon, p.tags.get("beds")) for p in read(content)] == [
        ("007", "Café Müller", ["Day Centre"], 35.9, 14.5, "12"),
        ("008", None, ["clinic"], 35.85, 14.4, None),
    ]


@pytest.mark.parametrize("page", ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk"])
def test_a_code_page_is_read_rightly_or_refused(read, page):
    names = ["Crèche", "Peña", "Łódź", "Plzeň", "Čačak", "Аптека", "Φαρμακείο", "Şişli", "薬局"]
    for name in [*names, "São João", "Tromsø", "Győr", "Joe’s", "Аптека Nova Pharma", "ABC中"]:
        if name.encode(page, "ignore").decode(page) == name:
            try:
                found = read(f"name,label,lat,lon\n{name},a,35.9,14.5\n".encode(page))[0].name
            except InputError as error:
                assert "line 2 is not UTF-8" in str(error) and "CSV UTF-8" in str(error)
            else:
                assert found == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04...", "workbook"),
        ("", "empty"),
        (PLAIN.encode() + b"9,Caf\xe9,x,35.9,14.5,\n", "line 4 is not UTF-8"),
        (PLAIN + "9,,x,14.5 E,35.9 N,\n", "line 4: lat '14.5 E'"),
        (HEADER, "no facilities"),
        ("name,address\na,b\n", "lat and lon. Its columns are 'name', 'address'"),
        (PLAIN + "007,,x,35.9,14.5,\n", "line 4: id '007' is also on line 2.* --column id="),
        ("label,lat,lon,LAT\na,35.9,14.5,3\n", "two columns"),
        (PLAIN + '\n9,"a\nb",x,35.9,14.5,\n10,,x,north,14.5,\n', "line 7: lat 'north'"),
        (PLAIN + "9,,,35.9,14.5,\n10,,x,35.9,,\n", "line 4: 'label' is empty; line 5: lon is"),
        (PLAIN + "9,,x,35,9,14,5,\n", "line 4: it has 8 cells"),
        (PLAIN + "9,,x,14.5,35.9,\n", "line 4: .* swapped"),
        (PLAIN + "9,,x,139.7,35.6,\n", "line 4: .* swapped"),
        (PLAIN + "9,,x,3972000,456000,\n", "line 4: .* projected"),
        (PLAIN + "9,,x,0,0,\n", "line 4: .* both 0"),
        (PLAIN + "9,,x,nan,1,\n" * 7, "line 8: .*; and 2 more"),
        (PLAIN + '9,,x,35.9,14.5,"3\n10,,x,35.9,14.5,4\n', "line 4 opens a quote"),
        (PLAIN + '9,"a,x,35.9,14.5,\n10,"b",x,35.9,14.5,\n', "line 4 opens a quote"),
        ('{"type": "FeatureCollection", "feat', "not valid JSON"),
        (collection(crs={"properties": {"name": "EPSG:99999"}}), "no coordinate system"),
        (collection(feature("Point", [14.5, 35.9]), feature("Point", [])), "feature 2: its geo"),
        (collection(feature("Point", [35.9, 14.5])), "feature 1: .* swapped"),
    ],
)
def test_a_fault_is_named_in_one_line(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "list0.txt" in str(caught.value) and "\n" not in str(caught.value)


def test_the_ids_of_lists_stay_apart(read):
    ids = [place.id for place in read(PLAIN, PLAIN + "node/1,,x,35.9,14.5,\n")]
    assert ids == ["007", "008", "list1/007", "list1/008", "node/1"]


def test_made_ids_are_distinct_and_survive_sorting(read):
    header, a, b = "name,label,lat,lon\n", "St Anne,x,35.9,14.5\n", ",y,35.8,14.4\n"
    ids = ["list/st_anne@35.90000,14.50000", "list/y@35.80000,14.40000"]
    assert [place.id for place in read(header + a + b)] == ids
    assert [place.id for place in read(header + b + a + a)] == [ids[1], ids[0], ids[0] + "~2"]


def test_south_and_west_across_the_180th_meridian(read):
    fiji = (179.0, -17.0, -179.0, -16.0)
    places = read("label,lat,lon\na,−16.5,−179.5\na,16.5°S,179.5 W\n", bounds=fiji)
    assert [(place.lat, place.lon) for place in places] == [(-16.5, -179.5)] * 2


def test_a_list_wider_than_the_map_is_not_taken_for_swapped(read):
    egypt = "label,lat,lon\na,30.04,31.23\na,31.2,30.0\na,24.1,32.9\na,25.7,32.6\n"
    assert len(read(egypt, bounds=(31.0, 29.9, 31.5, 30.2))) == 4


def test_geojson_points_and_polygons(read):
    ring = [[14.4, 35.8], [14.6, 35.8], [14.6, 36.0], [14.4, 36.0], [14.4, 35.8]]
    point = feature("Point", [14.5, 35.85, 20], open=True, lat="x") | {"id": 2**63 + 1}
    first, second = read(collection(point, feature("MultiPolygon", [[ring]], name="Green")))
    assert (first.id, first.lat, first.outline) == (str(2**63 + 1), 35.85, [])
    assert first.tags == {"label": "park", "open": "true", "lat": "x", "id": first.id}
    assert (second.name, second.lat, second.lon) == ("Green", 35.9, 14.5)
    assert second.outline == [[(lat, lon) for lon, lat in ring]]
