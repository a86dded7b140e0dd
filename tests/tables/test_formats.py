"""What GeoPandas and openpyxl read of the files that we write."""

import csv
import datetime
import sys

import geopandas
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from openpyxl.utils.escape import unescape

from oracle import InvalidRequestError, write_batch, write_rows, write_table


def read_layer(path):
    return geopandas.read_parquet(path) if "parquet" in path.suffix else geopandas.read_file(path)


def read_sheet(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


def listed(folder, *rows):
    with (folder / "homes.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    return folder / "homes.csv"


@pytest.mark.parametrize("name", ["out.parquet", "out.geoparquet", "gpkg (1).gpkg"])
def test_answers_are_layers(street, tmp_path, name):
    header = ["fid", "geom", "GEOM", "Geometry", "", "lat", "lon"]
    homes = listed(tmp_path, header, ["007", *"abcd", 50, 10], ["007", *"efgh", "", ""])
    write_batch(street, homes, tmp_path / name, "cafe")
    layer = read_layer(tmp_path / name)
    assert layer.geometry.tolist() == [shapely.Point(10, 50), None]
    assert layer.crs.equals("EPSG:4326", ignore_axis_order=True)
    assert layer.iloc[0, :5].tolist() == ["007", *"abcd"]
    assert layer.cafe_cost[0] == pytest.approx(200, abs=0.1)
    write_table(street, tmp_path / name, "cafe")
    layer = read_layer(tmp_path / name)
    assert layer.node.tolist() == street.junctions().node.tolist()
    assert layer.geometry.x.tolist() == street.junctions().lon.tolist()
    assert {path.name for path in tmp_path.iterdir()} == {"homes.csv", name}


def test_geoparquet_keeps_its_own_geometry(street, tmp_path):
    shapes = geopandas.GeoSeries([shapely.Point(10, 50)], crs=4326).to_crs(3857)
    geopandas.GeoDataFrame({"lat": [50.0], "lon": [10.0]}, geometry=shapes).to_parquet(
        tmp_path / "in.parquet"
    )
    write_batch(street, tmp_path / "in.parquet", tmp_path / "out.parquet", "cafe")
    layer = read_layer(tmp_path / "out.parquet")
    assert (layer.geometry.tolist(), layer.crs) == (shapes.tolist(), shapes.crs)


def test_text_stays_text_in_a_workbook(street, tmp_path):
    texts = ["=1+1", "{=A1}", "007", "#N/A", " a\x01\tb\n", "<r><t>x</r>", "_x0041_", "mailto:a"]
    homes = listed(tmp_path, ["=note", "lat", "lon"], *([text, 50, 10] for text in texts))
    write_batch(street, homes, tmp_path / "out.xlsx", "cafe", where="wheelchair=yes")
    rows = read_sheet(tmp_path / "out.xlsx")
    assert [unescape(row[0].value) for row in rows] == ["=note", *texts]
    assert {row[column].data_type for row in rows for column in (0, 4)} == {"s"}
    assert (rows[1][4].value, round(rows[1][5].value)) == ("=Corner", 600)


def test_types_in_a_workbook_and_a_geopackage(tmp_path):
    moment = datetime.datetime(2020, 1, 2, 3, 4)
    row = {"id": 2**60 + 1, "n": 3, "yes": True, "at": moment, "old": datetime.date(1850, 1, 1)}
    table = pa.Table.from_pylist([row | {"list": [1], "none": None, "far": float("inf")}])
    write_rows(table, tmp_path / "out.xlsx")
    cells = [cell.value for cell in read_sheet(tmp_path / "out.xlsx")[1]]
    assert cells == [str(2**60 + 1), 3, True, moment, "1850-01-01", "[1]", None, "inf"]
    write_rows(table, tmp_path / "out.gpkg")
    assert read_layer(tmp_path / "out.gpkg").iloc[0, :4].tolist() == [2**60 + 1, 3, True, moment]


@pytest.mark.parametrize(
    ("name", "columns", "cause"),
    [
        ("out.xlsx", {"n": pa.nulls(2**20, pa.int8())}, "1,048,575 rows"),
        ("out.xlsx", {"note": ["😀" * 16_384]}, "32,767 characters, and the column 'note'"),
        ("out.xlsx", {str(n): pa.nulls(0) for n in range(16_385)}, "16,384 columns"),
        ("out.gpkg", {str(n): pa.nulls(0) for n in range(1_999)}, "1,998 columns"),
    ],
    ids=["rows", "cell", "columns", "fields"],
)
def test_limits_are_named(tmp_path, name, columns, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        write_rows(columns, tmp_path / name)
    assert not any(tmp_path.iterdir())


def test_refusals_come_before_the_work(street, tmp_path, monkeypatch):
    homes, shares = listed(tmp_path, ["note", "lat", "lon"], ["x" * 40_000, 50, 10]), []
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    for name, cause in [("out.xlsx", "32,767"), ("out.gpkg", r"nearmost\[gis\]")]:
        with pytest.raises(InvalidRequestError, match=cause):
            write_batch(street, homes, tmp_path / name, "cafe", progress=shares.append)
    assert not shares


@pytest.mark.parametrize("suffix", [".gpkg", ".xlsx"])
def test_an_interruption_leaves_the_old_file(street, tmp_path, suffix):
    def interrupt(done):
        if done:
            raise KeyboardInterrupt

    (output := tmp_path / f"out{suffix}").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(street, output, "cafe", progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", [".parquet", ".gpkg", ".geojson", ".csv", ".xlsx"])
@pytest.mark.parametrize("rows", [3, 0])
def test_any_geometry_is_written(tmp_path, suffix, rows):
    square, line = shapely.box(10, 50, 10.5, 51), shapely.LineString([(1, 2), (3, 4)])
    output = tmp_path / f"out{suffix}"
    write_rows(pa.table({"n": [1, 2, 3]})[:rows], output, [square, line.wkb, None][:rows])
    if suffix == ".xlsx":
        shapes = [shapely.from_wkt(row[1].value) for row in read_sheet(output)[1:]]
    elif suffix == ".csv":
        lines = csv.DictReader(output.read_text().splitlines())
        shapes = [shapely.from_wkt(row["geometry"] or None) for row in lines]
    else:
        shapes = read_layer(output).geometry.tolist()
    assert shapes == [square, line, None][:rows]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ([" 12", "", "-3"], [12, None, -3]),
        (["1.250", "2", "1e-05"], [1.25, 2, 1e-5]),
        (["1,5", "2"], [1.5, 2]),
        (["9007199254740993"], [9007199254740993]),
        *((texts, texts) for texts in (["12", "007"], ["+4930123"], ["1,250", "900"], ["12E3"])),
        *((texts, texts) for texts in (["9" * 19], ["9007199254740993", "0.5"], ["1", "n/a"])),
    ],
)
def test_typed_converts_only_plain_numbers(street, tmp_path, cells, values):
    homes = listed(tmp_path, ["value", "lat", "lon"], *([cell, 50, 10] for cell in cells))
    tally = write_batch(street, homes, tmp_path / "out.parquet", "cafe", typed=True)
    assert pq.read_table(tmp_path / "out.parquet")["value"].to_pylist() == values
    assert ("value" in tally.typed) == (cells != values)


def test_a_point_may_part_thousands_where_commas_are_decimal(street, tmp_path):
    homes = listed(tmp_path, ["people", "lat", "lon"], ["1.250", "50,0001", "10,0001"])
    tally = write_batch(street, homes, tmp_path / "out.parquet", "cafe", typed=True)
    assert tally.typed == ["lat", "lon"]


def test_tags_become_columns(street, tmp_path):
    homes = listed(tmp_path, ["lat", "lon"], [50, 10], [51, 10])
    write_batch(street, homes, tmp_path / "out.parquet", "cafe", k=2, tags=True)
    home, sea = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert (home["cafe_1_wheelchair"], home["cafe_2_wheelchair"]) == (None, "yes")
    assert (home["cafe_2_tag_cost"], round(home["cafe_2_cost"])) == ("low", 600)
    assert (home["cafe_1_amenity"], sea["cafe_1_amenity"]) == ("cafe", None)
