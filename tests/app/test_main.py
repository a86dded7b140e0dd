import tomllib

import pytest
from fastapi.testclient import TestClient

import nearmost
from app.main import create_app
from app.settings import Settings
from oracle import Oracle, OracleFileError
from tests.app.web.replies import problem


def test_alive_but_not_ready_until_the_file_is_loaded(town_file):
    client = TestClient(create_app(Settings(oracle_file=town_file)))
    assert client.get("/healthz").json() == {"status": "ok"}
    problem(client.get("/readyz"), 503, "not_ready")
    problem(client.get("/nearest?label=cafe&node=2"), 503, "not_ready")
    with client:
        assert client.get("/readyz").json()["data_version"] == Oracle.load(town_file).data_version
        assert client.head("/readyz").status_code == 200


def test_a_missing_file_stops_the_start(tmp_path):
    app = create_app(Settings(oracle_file=tmp_path / "absent.pkl"))
    with pytest.raises(OracleFileError, match="absent"), TestClient(app):
        pass


def test_every_route_follows_a_replaced_oracle(client, town_map, tmp_path):
    by_car = Oracle.build(town_map, profile="car")
    by_car.save(tmp_path / "car.pkl")
    assert by_car.data_version not in client.get("/openapi.json").text
    client.app.state.holder.load(tmp_path / "car.pkl")
    for url in ["/nearest?label=cafe&node=2", "/labels", "/info", "/readyz", "/openapi.json"]:
        assert by_car.data_version in client.get(url).text


def test_a_bad_replacement_leaves_the_oracle_serving(client, town_map):
    with pytest.raises(OracleFileError):
        client.app.state.holder.load(town_map)
    assert client.get("/nearest?label=cafe&node=2").status_code == 200


def test_settings_come_from_variables_and_empty_means_unset(monkeypatch, town_file):
    monkeypatch.setenv("NEARMOST_ORACLE_FILE", str(town_file))
    assert Settings().oracle_file == town_file
    monkeypatch.setenv("NEARMOST_ORACLE_FILE", "")
    assert Settings().oracle_file is None


def test_the_release_is_the_one_that_the_project_declares(client, pytestconfig):
    declared = tomllib.loads(pytestconfig.inipath.read_text("utf-8"))["project"]["version"]
    assert nearmost.__version__ == declared
    assert client.get("/openapi.json").json()["info"]["version"] == declared
    assert client.get("/nearest?label=cafe&node=2").headers["etag"].endswith(f'-{declared}"')
