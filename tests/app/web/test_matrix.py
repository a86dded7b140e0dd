import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle


@pytest.fixture(scope="module")
def served(block_files, tmp_path_factory):
    settings = Settings(
        oracle_files=[*block_files.values()], snapshot_dir=tmp_path_factory.mktemp("held")
    )
    with TestClient(create_app(settings)) as client:
        yield client


@pytest.mark.parametrize("profile", ["walk", "car"])
def test_cells_are_distances(served, block_files, profile):
    oracle = Oracle.load(block_files[profile])
    example, node = oracle.info["example"], oracle.junctions().node.item(0)
    point = {"lat": example["lat"], "lon": example["lon"]}
    origins = [node, str(node), point, [*point.values()], [0, 0]]
    body = {"origins": origins, "destinations": example["label"], "profile": profile}
    response = served.post("/matrix", json=body)
    reply = response.json()
    ids = [place["id"] for place in reply["destinations"]]
    assert ids and response.headers["content-type"] == "application/json"
    for row, start in enumerate([node, node, *[tuple(point.values())] * 2]):
        assert reply["duration_s"][row] == [oracle.distance(start, id_).duration_s for id_ in ids]
    assert reply["cost"][4] == [None] * len(ids)
    assert reply["origins"][4] == {"error": "off_network"}


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"origins": [1] * 10_001}, 413, "10,000"),
        ({"origins": [1] * 1001, "destinations": [1] * 1000}, 413, "1,000,000"),
        (
            {"origins": [1] * 101, "destinations": [1] * 101, "avoid": "1,1,2,2"},
            413,
            "smaller side",
        ),
        ({"origins": [[1, 2, 3]]}, 422, "pairs"),
        ({"origins": "unheard of"}, 404, "unheard of"),
        ({"profile": "bike"}, 422, "bike"),
        ({"k": 1}, 422, "k"),
    ],
)
def test_refusals(served, change, status, cause):
    response = served.post("/matrix", json={"origins": [1], "destinations": [1]} | change)
    assert response.status_code == status
    assert cause in response.json()["detail"]
