import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from tests.app.town import BLOCK_M

FAR = {"amenity": "pharmacy", "name": "Far Pharmacy"}


def test_tags_come_only_on_request(client):
    url = "/nearest?label=pharmacy&node=4"
    (plain,) = client.get(url).json()["results"]
    assert "tags" not in plain
    assert client.get(f"{url}&tags=true").json()["results"] == [plain | {"tags": FAR}]
    (feature,) = client.get(f"{url}&tags=true&path=true&format=geojson").json()["features"]
    assert feature["properties"] == plain | {"tags": FAR}


def test_an_origins_id_comes_back(client):
    origins = [{"id": "a", "node": 4}, {"id": 0, "node": 1}, {"id": "c", "lat": "x"}, {"id": []}]
    body = {"label": "pharmacy", "tags": True, "origins": [*origins, {"node": 4}]}
    answers = client.post("/nearest/batch", json=body).json()["answers"]
    assert [answer.get("id") for answer in answers] == ["a", 0, "c", None, None]
    assert ["error" in answer for answer in answers] == [False, True, True, True, False]
    assert answers[0] == answers[4] | {"id": "a"}
    assert answers[0]["results"][0]["tags"] == FAR


def test_listing_and_looking_up(client):
    page = client.get("/facilities?label=pharmacy&bbox=9,50.0025,11,51&tags=true").json()
    assert page["facilities"] == [client.get("/facilities/node/101?tags=true").json()]
    assert (page["total"], page["facilities"][0]["tags"]) == (1, FAR)
    assert client.get("/facilities/node%2F101").json()["name"] == FAR["name"]
    assert client.get("/facilities/").json()["total"] == 4
    assert client.get("/facilities/node/9").json()["code"] == "unknown_facility"
    assert "west,south" in client.get("/facilities?bbox=9,51,11,50").json()["detail"]
    assert "/facilities/{id}" in client.get("/openapi.json").json()["paths"]


def test_facilities_as_ends(town_map, tmp_path):
    rows = "id,label,lat,lon\n2,shop,50.003,10\n007,shop,50.002,10\n,kiosk,50.003,10\n"
    (tmp_path / "list.csv").write_text(rows)
    Oracle.build(town_map, facilities=tmp_path / "list.csv").save(tmp_path / "own.pkl")
    with TestClient(create_app(Settings(oracle_file=tmp_path / "own.pkl"))) as client:
        made = client.get("/facilities?label=kiosk").json()["facilities"][0]["id"]
        for end, blocks in {"2": 0, "facility:2": 2, "007": 1, "node/101": 2, made: 2}.items():
            route = client.get("/distance", params={"from": "node/100", "to": end, "path": True})
            assert route.json()["cost"] == pytest.approx(blocks * BLOCK_M, abs=0.1)
            assert route.json()["path"][-1] == pytest.approx([10, 50.001 + blocks / 1000])
        assert client.get("/distance?from=2&to=node/102&path=true").json()["path"] is None
        assert client.get("/distance?from=node/100&to=node/102").json()["cost"] is None
        assert client.get("/distance?from=2&to=node/9").status_code == 404
