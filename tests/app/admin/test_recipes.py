"""Which build a request asks for, and the services that cannot rebuild."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from nearmost.app.admin.folders import DataFolder
from nearmost.app.admin.rebuild import next_recipe
from oracle import FacilityList, InvalidRequestError, Oracle, Recipe
from tests.app.admin.operator_site import nearest_pharmacy, rebuild
from tests.drawn_map import DrawnMap

ELSEWHERE = Path("/home/someone/data")
RECORDED = Recipe(
    (ELSEWHERE / "maps/a.osm",), "car", "distance", "hubs", (ELSEWHERE / "own.csv",),
    ELSEWHERE / "labels.toml", compact=True,
)  # fmt: skip


@pytest.fixture
def data(tmp_path):
    (tmp_path / "maps").mkdir()
    for name in ("maps/a.osm", "a.osm", "own.csv", "labels.toml"):
        (tmp_path / name).touch()
    return DataFolder(tmp_path)


def test_a_moved_file_is_found_by_the_longest_tail_of_its_path(data):
    moved = RECORDED.with_paths(lambda path: data.path / path.relative_to(ELSEWHERE))
    assert next_recipe(RECORDED, {}, data) == moved


def test_absent_fields_are_kept_and_replaced_files_need_not_exist(data):
    (data.path / "own.csv").unlink()
    with pytest.raises(InvalidRequestError, match=r"'own\.csv', which is not in the data folder"):
        next_recipe(RECORDED, {}, data)
    changes = {"facilities": [], "categories": None, "metric": None, "sources": ["a.osm"]}
    expected = Recipe((data.path / "a.osm",), "car", None, "hubs", compact=True)
    assert next_recipe(RECORDED, changes, data) == expected


@pytest.mark.parametrize("recorded", [None, replace(RECORDED, place="Malta")])
def test_a_graph_or_a_download_needs_sources(data, recorded):
    with pytest.raises(InvalidRequestError, match="sources"):
        next_recipe(recorded, {"profile": "bike"}, data)
    recipe = next_recipe(recorded, {"sources": ["a.osm"]}, data)
    assert (recipe.sources, recipe.place) == ((data.path / "a.osm",), None)


def test_a_damaged_file_is_mended_from_a_data_folder_elsewhere(site, connect, tmp_path):
    file = Path(shutil.move(site.file, tmp_path))
    data = site.data.rename(tmp_path / "mounted")
    with connect(file, data_dir=data) as client:
        assert client.post("/admin/reload").json() == {"data_version": site.version}
        file.write_bytes(b"not an oracle")
        refusal = client.post("/admin/reload")
        assert (refusal.status_code, refusal.json()["code"]) == (409, "invalid_oracle_file")
        assert str(tmp_path) not in refusal.text
        assert nearest_pharmacy(client) == "Near Pharmacy"
        assert rebuild(client)["data_version"] == site.version
        assert Oracle.load(file).recipe.sources == (data / "town.osm",)
        assert "no previous file" in client.post("/admin/rollback").json()["detail"]


def test_the_demo_is_not_rebuilt(connect):
    assert "demo" in connect(None).post("/admin/rebuild").json()["detail"]


def test_a_system_without_fcntl_still_serves(site):
    script = """
import sys
from fastapi.testclient import TestClient
sys.modules["fcntl"] = None
from app.main import Settings, create_app
with TestClient(create_app(Settings(oracle_file=sys.argv[1], admin_token="t"))) as client:
    assert client.get("/nearest?label=cafe&node=2").status_code == 200
    assert client.post("/admin/rebuild", headers={"Authorization": "Bearer t"}).status_code == 409
"""
    subprocess.run([sys.executable, "-c", script, site.file], check=True)


def test_a_rebuild_repeats_a_lists_options_and_tells_of_rows_left_out(site, connect):
    own, (place,) = (
        site.data / "own.csv",
        Oracle.load(site.file).nearest("pharmacy", node=2).results,
    )
    own.write_text(f"a,b\n{place.lat},{place.lon}\n")
    listed = FacilityList(own, label="well", columns={"lat": "a", "lon": "b"}, skip_bad_rows=True)
    Oracle.build(site.map, engine="hubs", facilities=listed, map_facilities=False).save(site.file)
    own.write_text(own.read_text() + "?,1\n")
    with connect(site.file) as client:
        job = rebuild(client)
    assert (job["state"], job["rows_left_out"]) == ("succeeded", 1)
    assert "own.csv: 1 skipped (line 3: lat '?'" in job["left_out"]
    assert Oracle.load(site.file).labels() == [("well", 1)]


def test_a_rebuild_keeps_the_region_of_the_holidays(site, connect):
    town = DrawnMap("ab", origin=(48.4, 10.9)).way("ab", highway="residential")
    town.node("b", amenity="pharmacy", opening_hours="24/7; PH off").write(site.map)
    Oracle.build(site.map, engine="hubs", region="DE-BY").save(site.file)
    with connect(site.file, data_dir=site.data) as client:
        rebuild(client, compact=True)
    info = Oracle.load(site.file).info
    assert (info["compact"], info["hours"]["regions"]) == (True, ["DE-BY"])
