"""Lists through the commands: their flags, their report, and what the recipe keeps."""

import csv
import json
from pathlib import Path

import pytest

from nearmost.app.admin.folders import DataFolder
from nearmost.app.admin.rebuild import next_recipe
from oracle import FacilityList, InputError, InvalidRequestError, Oracle, write_batch
from tests.sample_data import DEMO_MAP

LANE = """<osm version="0.6">
<node id="1" lat="35.900" lon="14.510"/><node id="2" lat="35.902" lon="14.512"/>
<node id="3" lat="35.901" lon="14.511"><tag k="amenity" v="bank"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""
BUILD = ("build", "lane.osm", "--engine", "hubs", "--facilities")


@pytest.fixture(autouse=True)
def files(nearmost):
    Path("lane.osm").write_text(LANE)
    Path("own.csv").write_text(
        "id,type,lat,lon\n1,Bank,35.9001,14.5101\n2,Bank,,\n3,Bank,36.5,14\n"
    )
    Path("ru.csv").write_bytes("id,name,lat,lon\n1,Почта,35.9019,14.5119\n".encode("cp1251"))
    Path("both.toml").write_text(
        '[[list]]\nfile = "own.csv"\nskip_bad_rows = true\n'
        '[[list]]\nfile = "ru.csv"\nlabel = "post"\nencoding = "cp1251"\n'
    )


def ids(label, oracle=None):
    answer = (oracle or Oracle.load("oracle.pkl")).nearest(label, node=1, k=9)
    return [result.id for result in answer.results]


def test_the_report_says_what_was_taken_skipped_and_pooled(nearmost, refusal):
    assert "--skip-bad-rows builds with the other 2" in nearmost(*BUILD, "own.csv").err
    for out in (
        nearmost(*BUILD, "own.csv", "--skip-bad-rows").out,
        nearmost("info", "oracle.pkl").out,
    ):
        assert "own.csv: 3 rows, 1 skipped, 1 far from every road" in out
        assert "label='type', id='id'" in out and "labels: Bank (1)" in out
        assert "pooled with the map's: Bank (1)" in out and "skipped line 3: lat is empty" in out
    assert ids("bank") == ["1", "node/3"]
    assert "pooled" not in nearmost(*BUILD, "own.csv", "--skip-bad-rows", "--no-map-facilities").out
    assert ids("bank") == ["1"]
    assert "--facilities" in refusal("build", "lane.osm", "--label", "x")
    assert "ROLE=HEADING" in refusal(*BUILD, "own.csv", "--column", "lat")
    assert "no role 'north'" in refusal(*BUILD, "own.csv", "--column", "north=lat")


def test_lists_that_differ_are_described_and_recorded(nearmost):
    assert "its ids begin with ru/" in nearmost(*BUILD, "both.toml", "--label", "ours").out
    assert (ids("ours"), ids("post")) == (["1"], ["ru/1"])
    oracle, data = Oracle.load("oracle.pkl"), DataFolder(Path.cwd())
    for changes in ({}, {"facilities": ["own.csv", "ru.csv"]}):
        lists = next_recipe(oracle.recipe, changes, data).lists()
        again = Oracle.build("lane.osm", engine="hubs", facilities=lists)
        assert again.data_version == oracle.data_version
    Path("out.toml").write_text('[[list]]\nfile = "../own.csv"')
    with pytest.raises(InvalidRequestError, match="outside the data folder"):
        next_recipe(oracle.recipe, {"facilities": ["out.toml"]}, data)


def test_renaming_a_list_keeps_the_version():
    versions = set()
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("label,lat,lon\nx,35.901,14.511")
        versions.add(Oracle.build("lane.osm", engine="hubs", facilities=name).data_version)
    assert len(versions) == 1


@pytest.mark.parametrize("kind", ["dicts", "arrow", "pandas"])
def test_tables_in_memory(kind):
    rows = [{"id": 7.0, "label": "kiosk", "lat": 35.901, "lon": 14.511}]
    arrow = pytest.importorskip("pyarrow").Table.from_pylist(rows)
    table = {"dicts": rows, "arrow": arrow}.get(kind) or pytest.importorskip("pandas").DataFrame(
        rows
    )
    for given in (table, [table], FacilityList(table, label="kiosk")):
        Oracle.build("lane.osm", engine="hubs", facilities=given).save("oracle.pkl")
        assert ids("kiosk") == ["7"]
    oracle = Oracle.load("oracle.pkl")
    shares = []
    assert (
        write_batch(oracle, table, "out.csv", "bank", progress=shares.append).answered["bank"] == 1
    )
    assert max(shares) == 1
    with pytest.raises(InvalidRequestError, match=r"cannot be rebuilt.* in memory"):
        next_recipe(oracle.recipe, {}, DataFolder(Path.cwd()))
    with pytest.raises(InputError, match="label="):
        Oracle.build("lane.osm", facilities=arrow.drop_columns("label"))


def test_batch_takes_the_same_flags(nearmost):
    nearmost(*BUILD[:-1])
    Path("trips.csv").write_text("a_lat,a_lon,b_lat,b_lon\n35.9001,14.5101,35.901,14.511")
    command = ("batch", "oracle.pkl", "trips.csv", "--label", "bank", "-o", "out.csv")
    assert "--column lat='b_lat'" in nearmost(*command).err
    assert "lat='b_lat', lon='b_lon'" in nearmost(*command, "--column", "lat=b_lat").out
    (row,) = csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines())
    assert float(row["bank_distance_m"]) < 1


def test_the_examples_lie_on_the_demo_map(nearmost):
    examples = Path(__file__).parents[3] / "examples"
    nearmost("build", DEMO_MAP, "--engine", "hubs", "--facilities", examples / "clinics.csv")
    (facts,) = json.loads(nearmost("info", "oracle.pkl", "--json").out)["lists"]
    assert facts["labels"]["day clinic"] == facts["rows"] == 4
    tally = write_batch(Oracle.load("oracle.pkl"), examples / "homes.csv", "out.csv", "day clinic")
    assert tally.answered == {"day clinic": 8}
