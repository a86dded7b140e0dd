import csv
import datetime
import decimal
import json
import os
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oracle import Oracle
from oracle.lists.reading.formats import delimited
from oracle.lists.writing import blocks
from tests.app.town import BIG_FACILITY, BIG_NODE, BLOCK_M, CAFE_NAME, ISLAND_NODE

HOMES = "id,lat,lon\n007,50.0,10.0\nisland,50.0,10.1\nsea,50.0,10.05\nblank,,10\n"
PARTS = ["id", "name", "cost", "distance_m", "duration_s"]


def read_csv(path="out.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def read_records(path):
    if path.endswith(".parquet"):
        return pq.read_table(path).to_pylist()
    if path.endswith(".geojson"):
        return [f["properties"] for f in json.loads(Path(path).read_bytes())["features"]]
    header, *rows = read_csv(path)
    return [{name: cell or None for name, cell in zip(header, row, strict=True)} for row in rows]


@pytest.fixture
def batch(nearmost, town_file):
    def run(content, *options, output="out.csv", label="pharmacy"):
        if isinstance(content, str):
            Path("in").write_text(content, encoding="utf-8")
        else:
            pq.write_table(content, "in")
        status, out, err = nearmost(
            "batch", town_file, "in", "-o", output, "--label", label, *options
        )
        assert (status, err) == (0, "")
        return out

    return run


def test_the_summary_says_which_numbers_are_text(batch):
    homes = "id,people,lat,lon\n007,12,50.0,10.0\n"
    assert "--typed" not in batch(homes)
    assert "people, lat, lon. --typed" in batch(homes, output="out.parquet")
    assert read_records("out.parquet")[0]["people"] == "12"
    options = ("--typed", "--label", "pharmacy", "cafe", "--tags")
    assert "As numbers" in batch(homes, *options, output="out.parquet")
    (home,) = read_records("out.parquet")
    assert (home["id"], home["people"], home["cafe_amenity"]) == ("007", 12, "cafe")


@pytest.mark.parametrize("output", ["out.csv", "out.geojson", "out.parquet"])
def test_every_row_comes_back_with_an_answer_or_a_reason(batch, output):
    summary = batch(HOMES, "cafe", output=output)
    home, island, sea, blank = read_records(output)
    added = [f"{label}_{part}" for label in ("pharmacy", "cafe") for part in PARTS]
    geometry = ["geometry"] if output == "out.parquet" else []
    assert list(home) == ["id", "lat", "lon", *added, "origin_error", *geometry]
    assert (home["id"], home["lat"], home["cafe_name"]) == ("007", "50.0", CAFE_NAME)
    assert home["pharmacy_id"] == f"node/{BIG_FACILITY}"
    assert float(home["pharmacy_distance_m"]) == pytest.approx(2 * BLOCK_M, abs=0.1)
    assert {row[name] for row in (island, sea, blank) for name in added} == {None}
    assert home["origin_error"] is island["origin_error"] is None
    assert sea["origin_error"] == "off_network: no road lies within 1000 m"
    assert blank["origin_error"] == "invalid_request: lat is empty"
    assert "pharmacy: 1 answered, 1 with none in reach" in summary
    assert "2, the first at line 4: off_network" in summary


@pytest.mark.parametrize("threads", [1, 3])
def test_many_blocks_keep_their_order(batch, town_file, monkeypatch, threads):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 900)
    monkeypatch.setattr(blocks, "CELLS_PER_BLOCK", 200)
    monkeypatch.setattr(pa, "cpu_count", lambda: threads)
    lats = np.random.default_rng(0).uniform(50, 50.003, 300).tolist()
    cells = [f"bad{n}" if n % 17 == 0 else lat for n, lat in enumerate(lats)]
    batch("lat,lon\n" + "".join(f"{lat},10\n" for lat in cells), "-k", 2, "--max-cost", 250)
    oracle = Oracle.load(town_file)
    for lat, row in zip(cells, read_records("out.csv"), strict=True):
        assert row["lat"] == str(lat)
        if isinstance(lat, str):
            assert repr(lat) in row["origin_error"]
            continue
        results = oracle.nearest("pharmacy", lat=lat, lon=10, k=2, max_cost=250).results
        found = [[row[f"pharmacy_{n}_{part}"] for part in PARTS] for n in (1, 2)]
        assert [[*f[:2], *map(float, f[2:])] for f in found if f[0]] == [
            [getattr(result, part) for part in PARTS] for result in results
        ]


def test_where_and_radius(batch):
    batch(HOMES, "--where", "name=Far Pharmacy", "--radius", 5000)
    home, _, sea, _ = read_records("out.csv")
    assert (home["pharmacy_name"], sea["origin_error"]) == ("Far Pharmacy", None)


def test_nodes_get_their_position(batch):
    batch(f"node\n{BIG_NODE}\n{ISLAND_NODE}\n999\n", output="out.geojson")
    home, island, unknown = json.loads(Path("out.geojson").read_bytes())["features"]
    assert home["geometry"]["coordinates"] == [10, 50]
    assert island["geometry"]["coordinates"] == [10.1, 50]
    assert unknown["geometry"] is None
    assert unknown["properties"]["origin_error"].startswith("unknown_node")


def test_formulas_stay_text_and_negative_numbers_stay_numbers(batch):
    risky = ["=1+1", "+356 21", "-1+2", "@A1", " =A1", "\tx", '=HYPERLINK("a","b")']
    safe = ["-3", "-14,5", "-1e-3", "a=b", "a;=b", 'two\n"lines"', " padded "]
    quoted = (cell.replace('"', '""') for cell in risky + safe)
    batch("=note,lat,lon\n" + "".join(f'"{cell}",50,10\n' for cell in quoted))
    assert [row[0] for row in read_csv()] == [f"'{c}" for c in ["=note", *risky]] + safe
    assert '"a;=b"' in Path("out.csv").read_text()


def test_names_that_are_taken(batch):
    summary = batch("a,a,Pharmacy_Name,origin_error,lat,lon\n1,2,3,4,50,10\n", output="o.parquet")
    (row,) = read_records("o.parquet")
    assert [row[name] for name in ("a", "a_2", "Pharmacy_Name", "origin_error")] == list("1234")
    assert list(row)[6:-1] == [*(f"new_pharmacy_{part}" for part in PARTS), "new_origin_error"]
    assert "new_pharmacy_id" in summary


def test_parquet_types(batch):
    own = {
        "lat": [50.0, None],
        "lon": [10.0, -1.5],
        "day": [datetime.date(2026, 1, 2), None],
        "raw": [b"\xff", None],
        "list": [[1, 2], None],
        "price": [decimal.Decimal("-1.50"), None],
        "kind": pa.array(["=a", None]).dictionary_encode(),
    }
    for output in ("out.parquet", "out.csv", "out.geojson"):
        batch(pa.table(own), output=output)
    assert pq.read_table("out.parquet").select(list(own)).equals(pa.table(own))
    assert read_csv()[1][:7] == ["50", "10", "2026-01-02", "ff", "[1,2]", "-1.50", "'=a"]
    assert read_csv()[2][:7] == ["", "-1.5", "", "", "", "", ""]
    assert list(read_records("out.geojson")[0].values())[2:5] == ["2026-01-02", "ff", [1, 2]]


def test_geojson_keeps_its_shapes_and_types(batch):
    ring = [[10, 50], [10.0001, 50], [10, 50.0001], [10, 50]]
    own = {"beds": 12, "big": 2**70, "tags": {"a": None}}
    shape = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "id": 7, "geometry": shape, "properties": own}
    batch(json.dumps({"type": "FeatureCollection", "features": [feature]}), output="out.geojson")
    (written,) = json.loads(Path("out.geojson").read_bytes())["features"]
    assert written["properties"]["pharmacy_name"] == "Near Pharmacy"
    assert written | {"properties": dict(list(written["properties"].items())[:3])} == feature


@pytest.mark.parametrize("output", ["out.csv", "out.geojson", "out.parquet"])
def test_no_rows(batch, output):
    batch("lat,lon\n", output=output)
    assert read_records(output) == []


@pytest.mark.parametrize(
    "words",
    [
        "FILE in --label cafe pharmacy -o out.csv",
        "FILE in --label=cafe pharmacy --label cafe -o out.csv",
        "--label cafe FILE in -o out.csv --label pharmacy",
    ],
)
def test_ways_to_give_labels(nearmost, town_file, words):
    Path("in").write_text(HOMES)
    assert nearmost("batch", *(town_file if w == "FILE" else w for w in words.split())).status == 0
    assert read_csv()[0][3::5] == ["cafe_id", "pharmacy_id", "origin_error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--label cafe pharmcy -o out.csv", "Did you mean 'pharmacy'"),
        ("--label cafe -o in.csv", "one of the sources"),
        ("--label cafe -o out.xls", ".csv, .geojson, .parquet"),
        ("--label cafe -o out.csv -k 0", "k must be"),
        ("--label cafe -o out.csv --radius -1", "radius must be"),
        ("--label cafe -o out.csv stray", "stray"),
        ("--label cafe -o out --scheduler unused", "needs whole Parquet files"),
        ("--label cafe -o . --scheduler unused", "new or empty folder"),
    ],
)
def test_mistakes_write_nothing(refusal, town_file, words, cause):
    Path("in.csv").write_text(HOMES)
    assert cause in refusal("batch", town_file, "in.csv", *words.split())
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"in.csv": HOMES}


def test_a_late_fault_keeps_the_earlier_output(refusal, town_file, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 50)
    Path("in.csv").write_text("lat,lon\n" + "50,10\n" * 100 + '"50,10\n50,10\n')
    Path("out.csv").write_text("earlier")
    assert "line 102" in refusal("batch", town_file, "in.csv", "--label", "cafe", "-o", "out.csv")
    assert Path("out.csv").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 2


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress(batch, monkeypatch):
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stderr, os.fdopen(screen, "rb", 0) as shown:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stderr)
            batch(HOMES)
        stderr.flush()
        assert b"100%" in shown.readline()
