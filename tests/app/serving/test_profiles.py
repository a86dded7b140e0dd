import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle, OracleError
from tests.app.block import DAY, NO_HOURS
from tests.app.processes import serving, wait_until

NEAREST = "/nearest?label=kiosk&node=1"
GETS = [
    NEAREST,
    "/distance?from=1&to=2",
    "/coverage?label=kiosk",
    "/facilities?limit=1",
    "/labels?limit=1",
    "/info?",
]


def test_every_route_answers_for_the_profile_asked(block_client, block_files):
    versions = {name: Oracle.load(file).data_version for name, file in block_files.items()}
    for url in GETS:
        assert block_client.get(url).json()["data_version"] == versions["walk"]
        assert block_client.get(f"{url}&profile=car").json()["data_version"] == versions["car"]
    body = {"label": "kiosk", "origins": [{"node": 1}]}
    for profile, nearest in (("walk", DAY), ("car", NO_HOURS)):
        reply = block_client.post("/nearest/batch", json=body | {"profile": profile})
        assert reply.json()["answers"][0]["results"][0]["id"] == nearest
        tile = block_client.get(f"/map/roads?zoom=0&x=0&y=0&profile={profile}")
        assert versions[profile] in tile.headers["etag"]
        assert f'data_version="{versions[profile]}"}} 1' in block_client.get("/metrics").text
    assert block_client.get("/info").json()["profiles"] == ["walk", "car"]


def test_a_profile_that_is_not_served_is_refused(block_client):
    urls = [*GETS, f"/facilities/{DAY}?", "/map/roads?zoom=0&x=0&y=0"]
    body = {"label": "kiosk", "origins": [], "profile": "bike"}
    replies = [block_client.get(f"{url}&profile=bike") for url in urls]
    for reply in [*replies, block_client.post("/nearest/batch", json=body)]:
        assert reply.status_code == 422 and "has walk, car." in reply.json()["detail"]


def test_two_files_of_one_profile_are_refused(block_files, town_file):
    app = create_app(Settings(oracle_files=[block_files["walk"], town_file]))
    with pytest.raises(OracleError, match="both have the profile walk"), TestClient(app):
        pass


def test_the_setting(monkeypatch):
    for text, first in (("a b.pkl, c.pkl", "a b.pkl"), ('["a,b.pkl", "c.pkl"]', "a,b.pkl")):
        monkeypatch.setenv("NEARMOST_ORACLE_FILES", text)
        assert Settings().files == (Path(first), Path("c.pkl"))
    with pytest.raises(OracleError, match="not both"):
        Settings(oracle_file="d.pkl")


def test_the_command_takes_several_files_over_the_variable(block_files):
    env = {"NEARMOST_ORACLE_FILES": "absent.pkl"}
    with serving(block_files["car"], block_files["walk"], env=env) as server:
        assert server.get("/info").json()["profiles"] == ["car", "walk"]


def test_one_file_is_rebuilt_and_rolled_back_alone(block_files, tmp_path):
    folder = shutil.copytree(block_files["car"].parent, tmp_path / "site")
    app = create_app(
        Settings(oracle_files=[folder / "walk.pkl", folder / "car.pkl"], admin_token="t")
    )
    with TestClient(app, headers={"Authorization": "Bearer t"}) as client:

        def metrics():
            return [client.get(f"/info?profile={p}").json()["metric"] for p in ("walk", "car")]

        refusal = client.post("/admin/rebuild", json={"sources": ["block.osm"], "profile": "car"})
        assert refusal.status_code == 409 and "?profile=" in refusal.json()["detail"]
        changes = {"sources": ["block.osm"], "metric": "distance"}
        job = client.post("/admin/rebuild?profile=car", json=changes).json()
        assert job["profile"] == "car"
        url = f"/admin/jobs/{job['id']}"
        wait_until(lambda: client.get(url).json()["state"] != "running", "the rebuild")
        wait_until(lambda: metrics() == ["distance", "distance"], "the follower")
        assert client.post("/admin/rollback").status_code == 409
        assert client.post("/admin/rollback?profile=car").status_code == 200
        assert metrics() == ["distance", "time"]
        (folder / "car.pkl").write_bytes(b"damaged")
        assert client.post("/admin/reload?profile=walk").status_code == 200
        assert client.post("/admin/reload").status_code == 409
