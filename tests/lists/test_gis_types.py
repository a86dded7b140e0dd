"""Merged cells, curves, Parquet's geometry and datums, for facilities and origins alike."""

import json
import math
import sqlite3
import struct
from contextlib import closing
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from oracle import FacilityList, InputError, open_origins
from oracle.lists.reading.facilities import read_facilities

WORLD = (-180, -80, 180, 80)


def places(path, **options):
    found = read_facilities([FacilityList(path, **options)], WORLD)[0].places
    origins = open_origins(path, **options).read()
    assert [(p.lat, p.lon) for p in found] == list(zip(origins.lat, origins.lon, strict=True))
    return found


def cell(text, rows=1, repeats=1, tag="table-cell"):
    return (
        f'<table:{tag} office:value-type="string" table:number-rows-spanned="{rows}" '
        f'table:number-columns-repeated="{repeats}"><text:p>{text}</text:p></table:{tag}>'
    )


def test_merged_cells_of_an_ods_count_for_each_row(tmp_path):
    def covered(count):
        return f'<table:covered-table-cell table:number-columns-repeated="{count}"/>'

    hidden, empty = cell("stale", tag="covered-table-cell"), "<table:table-cell/>"
    rows = [
        "".join(map(cell, ["type", "name", "lat", "lon", "ward", "town"])),
        cell("vet", 3) + cell("A") + cell("1.5", 2) + cell("2.5") + cell("Ely", 2, repeats=2),
        covered(1) + cell("B") + covered(1) + cell("2.6") + covered(2),
        hidden + cell("C") + cell("1.7") + cell("2.7") + empty + empty,
        cell("lab") + cell("D") + cell("1.8") + cell("2.8") + empty + cell("Rye"),
    ]
    body = f'<table:table-row table:number-rows-repeated="2">{empty}</table:table-row>'
    body += "".join(f"<table:table-row>{empty}{row}</table:table-row>" for row in rows)
    notes = f"<table:table-row>{empty * 5}{cell('Notes', 9)}</table:table-row>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with ZipFile(path := tmp_path / "list.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Notes">{notes}</table:table>'
            f'<table:table table:name="Vets &amp; labs">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert [(p.labels, p.lat, p.tags.get("ward"), p.tags.get("town")) for p in places(path)] == [
        (["vet"], 1.5, "Ely", "Ely"),
        (["vet"], 1.5, "Ely", "Ely"),
        (["vet"], 1.7, None, None),
        (["lab"], 1.8, None, "Rye"),
    ]


def wkb(kind, *members, order="<", height=False):
    """A geometry of points, or of other geometries. The points are in km from (500, 5000) km."""
    head = struct.pack(f"{order}BII", order == "<", kind + 1000 * height, len(members))
    return head + b"".join(
        m
        if isinstance(m, bytes)
        else struct.pack(f"{order}{2 + height}d", *in_metres(m), *[9] * height)
        for m in members
    )


def in_metres(point):
    return 500_000 + 1000 * point[0], 5_000_000 + 1000 * point[1]


SQUARE = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)
CIRCLE = wkb(8, (-1, 0), (1, 0), (-1, 0))
HALF = wkb(9, wkb(8, (-1, 0), (0, 1), (1, 0)), wkb(2, (1, 0), (-1, 0)))
THREE_QUARTERS = wkb(8, (1, 0), (-1, 0), (0, -1), order=">", height=True)
TRIANGLE = struct.pack("<BII", 1, 17, 1) + wkb(2, *SQUARE[:3], SQUARE[0])[5:]


@pytest.mark.parametrize(
    ("kind", "geometry", "area", "length"),
    [
        ("MULTISURFACE", wkb(12, wkb(10, wkb(2, *SQUARE))), 1, 4),
        ("CURVEPOLYGON", wkb(10, CIRCLE), math.pi, math.tau),
        ("SURFACE", wkb(10, wkb(8, (2, 0), (-2, 0), (2, 0)), CIRCLE), 3 * math.pi, 6 * math.pi),
        ("MULTISURFACE", wkb(12, wkb(10, HALF)), math.pi / 2, math.pi + 2),
        ("CIRCULARSTRING", THREE_QUARTERS, 0, 1.5 * math.pi),
        ("CURVE", wkb(8, (0, 0), (1, 0), (3, 0)), 0, 3),
        ("MULTICURVE", wkb(11, HALF, wkb(2, (0, 2), (1, 2))), 0, math.pi + 3),
        ("GEOMETRY", wkb(16, TRIANGLE), 0.5, 2 + math.sqrt(2)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_curves_and_surfaces_of_a_geopackage(tmp_path, kind, geometry, area, length):
    pyogrio, pyproj = pytest.importorskip("pyogrio"), pytest.importorskip("pyproj")
    point = shapely.Point(in_metres((5, 5))).wkb
    pyogrio.write_arrow(
        pa.table({"name": ["curve", "point"], "geom": [point, point]}),
        path := tmp_path / "parks.gpkg",
        geometry_name="geom",
        geometry_type="Unknown",
        crs="EPSG:32632",
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    with closing(sqlite3.connect(path)) as database, database:
        blob = b"GP\0\1" + struct.pack("<i", 32632) + geometry
        database.execute("UPDATE parks SET geom = ? WHERE name = 'curve'", [blob])
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = ?", [kind])
    curve, other = places(path)
    back = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
    lines = [[back(lon, lat) for lat, lon in line] for line in curve.outline]
    assert shapely.MultiLineString(lines).length / 1e3 == pytest.approx(length, rel=1e-3)
    assert back(other.lon, other.lat) == pytest.approx(in_metres((5, 5)), abs=0.01)
    shape = open_origins(path).shapes()[1]
    in_plane = shapely.transform(shape, back, interleaved=False)
    assert in_plane.area / 1e6 == pytest.approx(area, rel=1e-3)
    if kind == "MULTISURFACE":
        assert in_plane.bounds[1::2] == pytest.approx((5_000_000, 5_001_000), abs=1)


def test_curves_as_text(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "name,shape\n"
        'a,"MultiSurface Z (((5 5 0, 6 5 0, 6 6 0, 5 5 0)), CurvePolygon Z (CompoundCurve Z ('
        'CircularString Z (-1 0 0, 0 1 0, 1 0 0), (1 0 0, -1 0 0))))"\n'
        'b,"CIRCULARSTRING (1 0, 2 1)"\nc,"CURVEPOLYGON ((0 0, 1 0"\nd,POINT (3 4)\n'
    )
    origins = open_origins(path)
    (shape,) = origins.shapes().values()
    assert shape.area == pytest.approx(0.5 + math.pi / 2, rel=1e-3)
    assert shape.contains(shapely.Point(0, 0.9))
    assert (list(origins.read().problems), origins.read().lat[3]) == ([1, 2], 4)


class Wkb(pa.ExtensionType):
    """Arrow writes a column of this name as Parquet's GEOMETRY or GEOGRAPHY."""

    def __init__(self, details):
        self._details = details
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self._details).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, details):
        return cls(json.loads(details))


def write_native(path, shapes, details, metadata=None):
    columns = {"tags": [{"a": 1, "b": 2}], "name": ["Well"]} | {
        name: Wkb(details).wrap_array(pa.array([shape.wkb])) for name, shape in shapes.items()
    }
    table = pa.table(columns)
    with pq.ParquetWriter(path, table.schema, store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata or {})
    assert "Geo" in str(pq.ParquetFile(path).schema)
    return path


# The sphere's Mercator formulas give these metres.
DEGREES, MERCATOR = shapely.Point(14.5125, 35.9025), shapely.Point(1615524.11, 4287213.92)


@pytest.mark.parametrize(
    "crs", [None, "geography", "EPSG:3857", "srid:3857", "projjson:mine", "inline"]
)
def test_parquets_own_geometry_is_read_in_its_system(tmp_path, crs):
    system = pytest.importorskip("pyproj").CRS(3857).to_json_dict()
    special = {None: {}, "geography": {"edges": "spherical"}, "inline": {"crs": system}}
    details = special.get(crs, {"crs": crs})
    point = MERCATOR if "crs" in details else DEGREES
    shapes = {"depot": shapely.Point(1, 1), "geom": point}
    path = write_native(tmp_path / "a.parquet", shapes, details, {"mine": json.dumps(system)})
    (place,) = places(path)
    assert (place.lon, place.lat) == pytest.approx((DEGREES.x, DEGREES.y), abs=1e-6)


def test_a_system_that_parquet_names_and_lacks_is_refused(tmp_path):
    path = write_native(tmp_path / "a.parquet", {"shape": DEGREES}, {"crs": "projjson:gone"})
    with pytest.raises(InputError, match="description of its geometry"):
        places(path)


def meridian_arc(lat):
    """Metres from the equator on the ellipsoid of CGCS2000, by summing its curvature."""
    squared = (2 - 1 / 298.257222101) / 298.257222101
    angles = np.linspace(0, math.radians(lat), 10_001)
    radii = 6_378_137 * (1 - squared) / (1 - squared * np.sin(angles) ** 2) ** 1.5
    return np.trapezoid(radii, angles)


@pytest.mark.parametrize(
    ("code", "easting", "lon"), [(4547, 500_000, 114), (4527, 39_500_000, 117), (4490, 0, 111)]
)
@pytest.mark.parametrize("spelling", ["code", "WKT1_ESRI", "WKT2_2019"])
def test_systems_on_a_datum_that_is_taken_as_wgs84(tmp_path, code, easting, lon, spelling):
    system = pytest.importorskip("pyproj").CRS(code)
    x, y = (easting, meridian_arc(31.25)) if easting else (lon, 31.25)
    (path := tmp_path / "a.csv").write_text(f"x,y\n{x},{y}")
    crs = code if spelling == "code" else system.to_wkt(spelling)
    origins = open_origins(path, crs=crs).read()
    assert (*origins.lon, *origins.lat) == pytest.approx((lon, 31.25), abs=1e-7)


@pytest.mark.parametrize("crs", ["EPSG:2383", "+proj=tmerc +lon_0=114 +x_0=500000 +ellps=krass"])
def test_other_datums_are_still_refused(tmp_path, crs):
    pytest.importorskip("pyproj")
    (path := tmp_path / "a.csv").write_text("x,y\n500000,3400000")
    with pytest.raises(InputError, match="no exact conversion"):
        places(path, crs=crs)
