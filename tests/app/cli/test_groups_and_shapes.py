"""The groups of `--by`, and what `-o` keeps of a list of people."""

import json
from pathlib import Path
from unicodedata import normalize

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import shapely

from oracle import InvalidRequestError, Oracle
from tests.drawn_map import DrawnMap

TOWN = DrawnMap("s-a---b---c", origin=(47.0, 8.0))
TOWN.way("sabc", highway="residential").node("s", amenity="clinic")
ASKED = "--label", "clinic", "--within", "700"
HOMES = [
    ("a", "East", "old", 1),
    ("c", "East", "old", 3),
    ("b", "East", "", 2),
    ("c", "W", "old", 5),
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    Oracle.build(TOWN.write(folder / "town.osm")).save(folder / "town.pkl")
    return folder / "town.pkl"


def homes(rows):
    lines = [",".join(map(str, [*TOWN.position(letter), *rest])) for letter, *rest in rows]
    Path("homes.csv").write_text("\n".join(["lat,lon,ward,age,n", *lines]), "utf-8")
    return "homes.csv"


def test_a_second_by_divides_the_groups(nearmost, town):
    asked = town, homes(HOMES), *ASKED, "--weight", "n", "--by", "ward", "--by", "age"
    groups = json.loads(nearmost("access", *asked, "--json").out)["by"]
    assert [(g["group"], g["values"], g["total"], g["within"][0]["share"]) for g in groups] == [
        ("East / ", ["East", ""], 2, 1),
        ("East / old", ["East", "old"], 4, 0.25),
        ("W / old", ["W", "old"], 5, 0),
    ]
    planned = json.loads(nearmost("site", *asked, "--add", 1, "--json").out)["by"]
    assert [g["values"] for g in planned] == [g["values"] for g in groups]
    assert [g["before"]["within"] for g in planned] == [g["within"] for g in groups]
    for command in (["access"], ["site", "--add", 1]):
        out = nearmost(*command, *asked, "--report", "a.html").out
        for shown in (out, Path("a.html").read_text("utf-8")):
            assert all(text in shown for text in ("ward / age", "East / (empty)", "W / old"))


def test_one_column_gives_plain_names_even_if_it_is_named_twice(nearmost, town):
    asked = "access", town, homes(HOMES), *ASKED, "--json", "--by", "ward"
    once = nearmost(*asked).out
    assert nearmost(*asked, "--by", "WARD").out == once
    assert [(g["group"], "values" in g) for g in json.loads(once)["by"]] == [
        ("East", False),
        ("W", False),
    ]


def groups_of(town, by, count):
    access = Oracle.load(town).access("clinic", 700, nodes=[TOWN.id("a")] * count, by=by)
    return {name: group.rows for name, group in access.by.items()}


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pa.table, lambda by: [*by.values()]])
def test_python_takes_several_columns(town, form):
    by = {"ward": ["E", "E", "W"], "age": [7, 7, 8]}
    assert groups_of(town, form(by), 3) == {("E", "7"): 2, ("W", "8"): 1}


def test_lists_as_values_stay_values_and_short_columns_are_refused(town):
    assert groups_of(town, [["a", "b"], ["a", "b"]], 2) == {"a;b": 2}
    assert groups_of(town, [np.array(["a", "b"])] * 2, 2) == {("a", "a"): 1, ("b", "b"): 1}
    with pytest.raises(InvalidRequestError, match="one value for each"):
        groups_of(town, {"ward": ["E", "W"], "age": [7]}, 2)


@pytest.mark.parametrize("name", ["Évry", "강남구", "ガーデン", "Йошкар", "Quận Một", "Ψυχικό"])
def test_composed_and_decomposed_names_are_one_group(town, name):
    apart = normalize("NFD", name)
    assert apart != name
    assert groups_of(town, [apart, name, "Evry", "①", "1"], 5) == {
        name: 2,
        "Evry": 1,
        "①": 1,
        "1": 1,
    }
    assert groups_of(town, [apart, apart], 2) == {apart: 2}


@pytest.mark.parametrize("command", [["access"], ["site", "--add", 1]])
@pytest.mark.parametrize(
    ("one", "other", "is_told"),
    [
        ("NORTH", "North", True),
        ("KADIKÖY İÇİ", "Kadıköy içi", True),
        ("Évry", normalize("NFD", "Évry"), False),
        ("Évry", "Evry", False),
    ],
)
def test_groups_that_differ_only_in_case_are_named(nearmost, town, command, one, other, is_told):
    people = homes([("a", "x", one, 1), ("c", "x", other, 1)])
    by = "--by", "ward", "--by", "age"
    err = nearmost(*command, town, people, *ASKED, *by, "--report", "a.html").err
    assert (f"letter case are counted apart: {one!r} and {other!r}" in err) == is_told
    assert ("letter case" in err) == ("letter case" in Path("a.html").read_text("utf-8")) == is_told


def test_a_plan_says_what_bound_and_line_mean(nearmost, town):
    out = nearmost("site", town, homes(HOMES), *ASKED, "--add", 1, "--report", "a.html").out
    for shown in (out, Path("a.html").read_text("utf-8")):
        assert "Bound is a proven limit" in shown and "covers more people" in shown
        assert "Line is the number of the line in homes.csv" in shown


@pytest.fixture
def blocks():
    geopandas = pytest.importorskip("geopandas")
    a, b, c = (shapely.Point(TOWN.position(letter)[::-1]) for letter in "abc")
    ring = a.buffer(3e-4, 2) - a.buffer(1e-4, 1)
    shapes = [ring, shapely.MultiPolygon([b.buffer(1e-4, 1), c.buffer(2e-4, 1)]), c]
    columns = {"zip": ["007", "12", "13"], "n": [4, 0, 2**53 + 1], "share": [0.5, None, 2.0]}
    return geopandas.GeoDataFrame(
        columns | {"urban": [True, False, True]}, geometry=shapes, crs=4326
    )


@pytest.mark.parametrize("output", ["out.geojson", "out.gpkg", "out.parquet"])
@pytest.mark.parametrize("source", ["in.geojson", "in.gpkg", "in.parquet", "located.parquet"])
def test_access_keeps_polygons_and_types(nearmost, town, blocks, source, output):
    import geopandas

    given = blocks if source == "in.geojson" else blocks.to_crs(2056)
    if source == "located.parquet":
        given = given.assign(lat=47.0, lon=8.001)
    (given.to_parquet if source.endswith("parquet") else given.to_file)(source)
    assert nearmost("access", town, source, *ASKED, "-o", output).status == 0
    back = (geopandas.read_parquet if output.endswith("parquet") else geopandas.read_file)(output)
    assert back.geometry.name == "geometry"
    assert shapely.equals_exact(back.normalize()[:2], blocks.normalize()[:2], 1e-7).all()
    assert back.geom_type[2] == "Point" and back.lat.dtype == float
    columns = ["zip", "n", "share", "urban"]
    pd.testing.assert_frame_equal(pd.DataFrame(back[columns]), pd.DataFrame(blocks[columns]))


@pytest.mark.parametrize("source", ["in.csv", "in.kml", "esri.json"])
def test_polygons_of_other_formats_are_kept(nearmost, town, blocks, source):
    ring = blocks.geometry[0]
    if source == "in.csv":
        Path(source).write_text(f'name,shape\nA,"{ring.wkt}"')
    elif source == "in.kml":
        blocks[:1].to_file(source, driver="KML")
    else:
        feature = {
            "attributes": {"n": 1},
            "geometry": {"rings": ring.__geo_interface__["coordinates"]},
        }
        Path(source).write_text(
            json.dumps({"spatialReference": {"wkid": 4326}, "features": [feature]})
        )
    assert nearmost("access", town, source, *ASKED, "-o", "out.geojson").status == 0
    (feature,) = json.loads(Path("out.geojson").read_text())["features"]
    assert (
        shapely.geometry.shape(feature["geometry"]).normalize().equals_exact(ring.normalize(), 1e-7)
    )


@pytest.mark.parametrize("command", [["access"], ["site", "--add", 1]])
@pytest.mark.parametrize("source", ["in.xlsx", "in.json"])
def test_numbers_of_a_workbook_or_records_stay_numbers(nearmost, town, command, source):
    lat, lon = TOWN.position("c")
    frame = pd.DataFrame({"zip": "12", "n": 4, "mixed": [1, "x"], "lat": lat, "lon": lon})
    if source == "in.xlsx":
        frame.to_excel(source, index=False, startrow=1, startcol=1)
    else:
        frame.to_json(source, orient="records")
    assert nearmost(*command, town, source, *ASKED, "-o", "out.xlsx").status == 0
    first = list(openpyxl.load_workbook("out.xlsx").active.values)[1]
    assert first[:5] == ("12", 4, "1", lat, lon)
