import re
import subprocess
import sys

import httpx
import pytest

from deploy.entrypoint import BUILD_OPTIONS, built_for_each, built_once
from oracle import InputError, Oracle
from tests.app.processes import wait_until
from tests.deploy.programs import ROOT, environment, free_port


@pytest.fixture
def prepare(tmp_path, data, monkeypatch):
    """Do what a start does before it serves, and give the file."""
    for name in BUILD_OPTIONS:
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "volume").mkdir()
    return lambda extract: built_once(data, extract, tmp_path / "volume")


def health_check(port):
    code = re.search(r'CMD \["python", "-c", "(.*)"\]', (ROOT / "Dockerfile").read_text())[1]
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment(port=port), capture_output=True).returncode


def test_with_no_preparation_the_demo_is_served_and_healthy(start):
    port = free_port()
    assert health_check(port) == 1
    assert start(extract="", port=port).info()["sources"] == ["helsinki.osm.pbf"]
    assert health_check(port) == 0


def test_replicas_that_start_together_build_once(start):
    replicas = [start(extract="town.osm") for _ in range(2)]
    assert sorted(replica.built() for replica in replicas) == [False, True]
    assert [replica.info()["sources"] for replica in replicas] == [["town.osm"]] * 2


def test_a_restart_keeps_an_admins_rebuild(start):
    first = start(extract="town.osm", admin_token="a-token-for-this-test").ready()
    headers = {"Authorization": "Bearer a-token-for-this-test"}
    with httpx.Client(base_url=first.url, headers=headers, trust_env=False) as admin:
        started = admin.post("/admin/rebuild", json={"sources": ["other.osm"]}).raise_for_status()
        job = f"/admin/jobs/{started.json()['id']}"
        wait_until(lambda: admin.get(job).json()["state"] in ("succeeded", "failed"), "the rebuild")
        assert admin.get(job).json()["state"] == "succeeded"
    first.stop()
    second = start(extract="town.osm")
    assert not second.built()
    assert second.info()["sources"] == ["other.osm"]


def test_another_extract_or_option_is_built(prepare, monkeypatch):
    prepare("town.osm")
    assert Oracle.load(prepare("other.osm")).info["sources"] == ["other.osm"]
    monkeypatch.setenv("NEARMOST_PROFILE", "bike")
    assert Oracle.load(prepare("other.osm")).info["profile"] == "bike"


def test_more_profiles_are_built_beside_the_first(prepare, data, monkeypatch):
    monkeypatch.setenv("NEARMOST_PROFILE", "bike")
    first = prepare("town.osm")
    built = first.stat().st_mtime_ns
    monkeypatch.setenv("NEARMOST_PROFILE", "bike, car")
    files = built_for_each(data, "town.osm", first.parent)
    assert [Oracle.load(file).profile for file in files] == ["bike", "car"]
    assert files[0].stat().st_mtime_ns == built


def test_a_built_extract_may_be_deleted(prepare, data):
    built = prepare("town.osm").stat().st_mtime_ns
    (data / "town.osm").unlink()
    assert prepare("town.osm").stat().st_mtime_ns == built


def test_a_failed_build_costs_nothing(prepare, data):
    built = prepare("town.osm").stat().st_mtime_ns
    (data / "cut.osm").write_text('<osm version="0.6"><node')
    with pytest.raises(SystemExit):
        prepare("cut.osm")
    with pytest.raises(InputError):
        prepare("twon.osm")
    assert prepare("town.osm").stat().st_mtime_ns == built


def test_a_damaged_file_is_built_again_and_drafts_are_removed(prepare):
    file = prepare("town.osm")
    file.write_bytes(b"damaged")
    draft = file.with_name("..start.pkl.0123abcd.tmp")
    draft.touch()
    assert Oracle.load(prepare("town.osm")).info["sources"] == ["town.osm"]
    assert not draft.exists()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"extract": "twon.osm"}, "which holds other.osm, town.osm."),
        ({"extract": "town.osm", "oracle_file": "a.pkl"}, "not both"),
        ({"cache_dir": "/dev/null/volume"}, "Cannot write to /dev/null/volume as user"),
    ],
)
def test_a_mistake_is_told_in_one_line(start, settings, cause):
    (line,) = start(**settings).refusal().splitlines()
    assert cause in line
