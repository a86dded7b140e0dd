"""Every container gives the places that were put in it, or a message that names the cause."""

import datetime
import gc
import gzip
import json
import struct
import sys
import tempfile
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from shapely import Point, box

from oracle import InputError
from oracle.base import globe
from oracle.ingest.places.categories import read_categories
from oracle.lists.reading.formats.opening import open_table
from oracle.lists.reading.table import LONGEST_CELL

PLACES = [("007", "Café Müller", 47.1402, 9.5201), ("008", "Mill", 47.1411, 9.5223)]
KEYS = ("id", "name", "lat", "lon")
RECORDS = [dict(zip(KEYS, place, strict=True)) for place in PLACES]
CSV = "".join(",".join(map(str, row)) + "\n" for row in [KEYS, *PLACES])
FEATURES = [
    {
        "type": "Feature",
        "properties": {"id": i, "name": n},
        "geometry": Point(x, y).__geo_interface__,
    }
    for i, n, y, x in PLACES
]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frame(system=4326):
    return gpd.GeoDataFrame.from_features(FEATURES, crs=4326).to_crs(system)


def saved(content, name="list"):
    with open(name, "wb") as file:  # noqa: PTH123
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def zipped(members):
    with zipfile.ZipFile("archive", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return "archive"


def book(change=lambda sheet: None, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(sheet)
    workbook.save("book")
    return "book"


def read(source, **options):
    table = open_table(source, **options)
    return [row for rows in table.rows() for row in rows.cells.to_pylist()]


def assert_places(source, **options):
    rows = read(source, **options)
    assert [(row["id"], row["name"]) for row in rows] == [place[:2] for place in PLACES]
    degrees = [float(row[axis]) for row in rows for axis in ("lat", "lon")]
    assert degrees == pytest.approx([d for place in PLACES for d in place[2:]], abs=1e-6)


def refused(source, message, **options):
    with pytest.raises(InputError, match=message):
        read(source, **options)


NESTED = [{"id": i, "tags": {"name": n}, "at": {"lat": y, "lon": x}} for i, n, y, x in PLACES]
ESRI = {
    "spatialReference": {"wkid": 4326},
    "fields": [{"name": "id"}],
    "features": [
        {"attributes": {"id": i, "name": n}, "geometry": {"x": x, "y": y}} for i, n, y, x in PLACES
    ],
}
KML = "<kml><Document>{}</Document></kml>".format(
    "".join(
        f"<Folder><name>F{i}</name><Placemark><name>{n}</name><ExtendedData><Data name='id'>"
        f"<value>{i}</value></Data></ExtendedData><Point><coordinates> {x}, {y},0</coordinates>"
        "</Point></Placemark></Folder>"
        for i, n, y, x in PLACES
    )
)
TEXTS = {
    "csv": CSV,
    "array": json.dumps(RECORDS),
    "wrapped": json.dumps({"links": [{"rel": "next"}], "result": {"records": RECORDS}}),
    "lines": "\r\n".join(map(json.dumps, RECORDS)),
    "nested": json.dumps(NESTED),
    "shaped": json.dumps([f["properties"] | {"where": f["geometry"]} for f in FEATURES]),
    "esri": json.dumps(ESRI),
    "geojson": json.dumps({"type": "FeatureCollection", "features": FEATURES}),
    "kml": KML,
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_is_read_plain_or_packed(text):
    assert_places(saved(text))
    assert_places(saved(text.encode("utf-16")))
    assert_places(saved(gzip.compress(text.encode("utf-8-sig"))))
    assert_places(zipped({"data/list.csv": text, "__MACOSX/._list.csv": "\0", "README.txt": "Hi"}))


def test_what_was_unpacked_is_removed(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    table = open_table(saved(gzip.compress(CSV.encode())))
    assert [rows.bytes_read for rows in table.rows()] == [(tmp_path / "list").stat().st_size]
    del table
    refused(saved(gzip.compress(b"")), "empty")
    gc.collect()
    assert not list(scratch.iterdir())


def test_a_sheet_with_a_title_gaps_and_merged_cells():
    day = datetime.datetime(2024, 2, 1)
    rows = [[], [None, "Clinics"], [], [None, *KEYS, "kind", "beds", "since"]]
    rows += [[None, *PLACES[0], "clinic", 12.0, day], [], [None, *PLACES[1], None, 0.25, True]]
    path = book(lambda sheet: sheet.merge_cells("F5:F7"), Notes=[["About"], ["us"]], Data=rows)
    assert_places(path)
    assert [(row["kind"], row["beds"], row["since"]) for row in read(path)] == [
        ("clinic", "12", "2024-02-01"),
        ("clinic", "0.25", "true"),
    ]
    assert next(open_table(path).rows()).line.tolist() == [5, 7]


def open_document(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in rows
    )
    content = f'<table:table table:name="A">{body}</table:table>'
    content = f"<office:document-content>{content}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def test_an_open_document_sheet():
    blank = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
    blank += 'table:number-columns-repeated="1024"/></table:table-row>'
    assert_places(open_document([KEYS, *PLACES, blank]))
    refused(open_document([KEYS, *PLACES, blank, ["x"] * 90]), "stray cells")


def test_several_lists_in_one_file_need_a_name():
    frame().to_file("two.gpkg", layer="new")
    frame()[:1].to_file("two.gpkg", layer="old")
    for path in (
        book(Old=[("a", "b"), PLACES[0][2:]], New=[KEYS, *PLACES]),
        "two.gpkg",
        zipped({"old.csv": "lat,lon\n1,2", "new.csv": CSV}),
        saved(json.dumps({"old": RECORDS[:1], "new": RECORDS})),
    ):
        refused(path, "several .* --sheet")
        refused(path, "no .* 'newer'", sheet="newer")
        assert_places(path, sheet="new")
    assert [row["folder"] for row in read(saved(KML))] == ["F007", "F008"]
    assert [row["id"] for row in read(saved(KML), sheet="F008")] == ["008"]


@pytest.mark.parametrize("system", [4326, 2056, 4149])
@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb", "geojson", "parquet", "arrow"])
def test_layers_in_any_system(ending, system):
    def write(layer):
        if ending in ("parquet", "arrow"):
            layer.to_parquet(path, geometry_encoding="WKB" if ending == "parquet" else "geoarrow")
        else:
            layer.to_file(path, **({"SPATIAL_INDEX": "NO"} if ending == "fgb" else {}))

    path = f"layer.{ending}"
    write(frame(system))
    assert_places(path)
    areas = [box(x - 1e-3, y - 1e-3, x + 1e-3, y + 1e-3) for *_, y, x in PLACES]
    write(frame().set_geometry(areas, crs=4326).to_crs(system))
    assert_places(path)
    (ring,) = next(open_table(path).rows()).outlines[0]
    assert min(ring)[0] == pytest.approx(47.1392, abs=1e-6)


def test_a_shapefile_zipped_or_with_parts_missing(tmp_path):
    frame(2056).to_file("a.shp", encoding="cp1252")
    parts = {f"x/{p.name.upper()}": p.read_bytes() for p in tmp_path.glob("a.*")}
    assert_places(zipped(parts))
    del parts["x/A.CPG"], parts["x/A.PRJ"]
    assert_places(zipped(parts), crs=2056)
    assert read(zipped(parts))[0]["lat"] > 1e6
    del parts["x/A.DBF"]
    refused(zipped(parts), r"without its \.dbf")
    frame().assign(name="Аптека").to_file("b.shp", encoding="cp1251")
    assert read("b.shp")[0]["name"] == "Аптека"
    (tmp_path / "b.cpg").unlink()
    refused("b.shp", "--encoding")
    assert read("b.shp", encoding="cp1251")[0]["name"] == "Аптека"


@pytest.mark.parametrize("part", ["a.fgb", "a.shp", "a.shx", "a.dbf"])
def test_a_layer_that_is_cut_off_loses_no_row_in_silence(part, tmp_path):
    path = part if part == "a.fgb" else "a.shp"
    frame().to_file(path)
    saved((tmp_path / part).read_bytes()[:-8], part)
    refused(path, "cut off|damaged")


def test_a_kmz_with_its_layers_in_files_of_their_own():
    layer = '<?xml version="1.0"?>' + KML
    assert_places(zipped({"doc.kml": "<kml><NetworkLink/></kml>", "layers/a.kml": layer}))


def test_deeply_nested_categories(tmp_path):
    saved("a = " + "[" * 5000 + "]" * 5000, "deep.toml")
    with pytest.raises(InputError, match="nested too deeply"):
        read_categories(tmp_path / "deep.toml")


def test_a_system_meant_for_another_list_spares_degrees():
    assert_places(saved(TEXTS["geojson"]), crs=2056)


def test_a_datum_is_never_guessed():
    with pytest.raises(InputError, match="no exact conversion"):
        globe.to_degrees([9.5], [47.1], "+proj=longlat +ellps=bessel")


def test_without_the_extra(monkeypatch):
    for name, system in (("a.gpkg", 4326), ("far.geojson", 4149), ("near.geojson", 4258)):
        frame(system).to_file(name)
    frame().to_parquet("a.parquet")
    globe._transformer.cache_clear()
    for module in ("pyproj", "pyogrio"):
        monkeypatch.setitem(sys.modules, module, None)
    refused("a.gpkg", r"nearmost\[gis\]")
    refused("far.geojson", r"nearmost\[gis\]")
    assert_places("near.geojson")
    assert_places("a.parquet")


def test_tables_in_memory():
    plain = pd.DataFrame(RECORDS)
    for table in (
        *(RECORDS, NESTED, FEATURES, pa.Table.from_pylist(RECORDS)),
        plain.set_index("id"),
        plain.astype({"name": "category"}).assign(mixed=[1, "a"]),
        frame(2056).set_index("id"),
        pa.table(frame(2056).to_arrow()),
        [{"id": i, "name": n, "geometry": Point(x, y)} for i, n, y, x in PLACES],
    ):
        assert_places(table)
    refused(5, "Give a path")
    refused([(1, 2)], "record 1")
    gap = frame().set_geometry([Point(9, 47), None], crs=4326)
    assert next(open_table(gap).rows()).problems == {1: "its geometry is missing or damaged"}


@pytest.mark.parametrize(
    "name",
    ["St Mira’s – North", "A – B", "“Old Mill”", "Crèche", "Peña", "São João", "Zürich Genève à"],
)
def test_windows_1252_is_read(name):
    assert read(saved(f"name,lat,lon\n{name},1,2\n".encode("cp1252")))[0]["name"] == name


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Аптека у реки", "cp1251"),
        ("北診療所", "cp932"),
        ("Joaquín", "mac_roman"),
        ("Brčko", "cp1250"),
    ],
)
def test_other_code_pages_are_named(name, page):
    path = saved(f"name,lat,lon\n{name},1,2\n".encode(page))
    refused(path, "--encoding")
    assert read(path, encoding=page)[0]["name"] == name


def test_limits(monkeypatch):
    refused(saved("Title\nlat,lon" + ",c" * 200_000 + "\n1,2"), "200,002 columns")
    refused(saved(json.dumps([dict.fromkeys(map(str, range(20_000)))])), "20,000 columns")
    long = "x" * (LONGEST_CELL + 9)
    refused(saved(f"lat,lon,name\n1,2,{long}\n"), "longer than the limit")
    refused([{"name": long}], "a cell of 'name'")
    refused(book(lambda sheet: sheet.cell(1_048_576, 16_384, "x"), A=[KEYS]), "stray cells")
    far = struct.pack("<BBI", 0, 4, 1_000_000) + struct.pack("<BBI", 2, 4, 16_000)
    refused(zipped({"xl/workbook.bin": "", "xl/worksheets/sheet1.bin": far}), "stray cells")
    monkeypatch.setattr("oracle.lists.reading.table._MOST_UNPACKED_BYTES", 50)
    for path in (saved(gzip.compress(CSV.encode())), zipped({"a.csv": CSV}), book(A=[KEYS])):
        refused(path, "unpacked, it is larger")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 100_000, "nested too deeply"),
        ('{"a":' * 100_000, "nested too deeply"),
        ("<kml>" + "<Folder>" * 5000 + "</Folder>" * 5000 + "</kml>", "nested too deeply"),
        ("<OGRVRTDataSource></OGRVRTDataSource>", "not KML"),
        ("<kml><NetworkLink/></kml>", "only links"),
        (KML[:-9], "not valid KML"),
        (gzip.compress(CSV.encode())[:-9], "cut off"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"SQLite format 3\0" + bytes(600), "damaged GeoPackage"),
        (b"fgb\x03fgb\0" + bytes(600), "damaged FlatGeobuf"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named(content, message):
    refused(saved(content), message)
