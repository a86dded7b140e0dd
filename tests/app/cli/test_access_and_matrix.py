import json

import pandas as pd
import pytest

from app.cli import main

PEOPLE = """zip,lat,lon,pop,district,nearest_id
00100,60.1699,24.9384,10,Kamppi,a
00120,60.1660,24.9450,30,Kamppi,b
00130,60.1720,24.9480,20,,c
00140,,,40,Kruunu,d
"""


@pytest.fixture(scope="module")
def files(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("planning")
    demo.save(folder / "demo.pkl")
    (folder / "people.csv").write_text(PEOPLE)
    return [str(folder / "demo.pkl"), str(folder / "people.csv")]


def test_access(files, demo, tmp_path, capsys):
    command = ["access", *files, "--label", "pharmacy", "--within", "60min", "--weight", "pop"]
    assert main([*command, "--by", "district", "--json", "-o", str(tmp_path / "out.csv")]) == 0
    said = capsys.readouterr()
    summary = json.loads(said.out)
    assert summary["total"] == 100
    assert summary["within"] == [{"cost": 5000, "weight": 60, "share": 0.6, "ratio": None}]
    assert {g["group"]: g["no_road"]["weight"] for g in summary["by"]} == {
        "": 0,
        "Kamppi": 0,
        "Kruunu": 40,
    }
    assert "line 5" in said.err
    rows = pd.read_csv(tmp_path / "out.csv", dtype={"zip": str})
    assert (rows.zip[0], rows.nearest_id[0]) == ("00100", "a")
    assert (
        rows.new_nearest_id[0] == demo.nearest("pharmacy", lat=60.1699, lon=24.9384).results[0].id
    )
    assert main([*command, "--by", "district", "-o", str(tmp_path / "out.geojson")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[:3] == ["Kruunu", "40", "0.0%"]
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"] == [24.9384, 60.1699]
    assert features[3]["geometry"] is None


def test_matrix(files, demo, tmp_path):
    output = str(tmp_path / "out.csv")
    assert main(["matrix", *files, "pharmacy", "-o", output]) == 0
    rows = pd.read_csv(output)
    assert len(rows) == 4 * demo.find_facilities("pharmacy").total
    for row in rows[rows.error.isna()].itertuples():
        assert row.cost == demo.distance((row.origin_lat, row.origin_lon), row.destination_id).cost
    assert set(rows[rows.error.notna()].origin_district) == {"Kruunu"}
    assert main(["matrix", *files, "pharmacy", "-o", output, "--max-cost", "500m"]) == 0
    assert pd.read_csv(output).cost.tolist() == rows.cost[rows.cost <= 500].tolist()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--weight", "people"], "It has 'zip'"),
        (["--weight", "district"], "holds no weights"),
        (["--capacity", "beds"], "No facility has a number"),
        (["-o", "out.doc"], "end its name in"),
    ],
)
def test_refusals(files, capsys, flags, cause):
    assert main(["access", *files, "--label", "pharmacy", "--within", "500", *flags]) == 1
    assert cause in capsys.readouterr().err
