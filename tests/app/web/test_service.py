import pytest
from fastapi import Response
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import OracleError

NEAREST = "/nearest?label=cafe&node=2"
SITE = "https://maps.example"
ALLOWED = "access-control-allow-origin"
PREFLIGHT = {
    "origin": SITE,
    "access-control-request-method": "POST",
    "access-control-request-headers": "content-type",
}


def test_cors_is_off_by_default(client):
    assert ALLOWED not in client.get(NEAREST, headers={"origin": SITE}).headers
    assert ALLOWED not in client.options("/nearest/batch", headers=PREFLIGHT).headers


@pytest.mark.parametrize(
    ("setting", "ours", "foreign"),
    [("http://localhost:3000, https://Maps.example/", SITE, None), ("*", "*", "*")],
)
def test_cors_covers_answers_and_errors_but_not_admin(
    town_file, monkeypatch, setting, ours, foreign
):
    monkeypatch.setenv("NEARMOST_CORS_ORIGINS", setting)
    with TestClient(create_app(Settings(oracle_file=town_file))) as client:
        for url in [NEAREST, "/nearest", "/labels", "/nowhere", "/info?" + "a" * 20_000]:
            assert client.get(url, headers={"origin": SITE}).headers[ALLOWED] == ours
        reply = client.get(NEAREST, headers={"origin": "https://else.example"})
        assert reply.headers.get(ALLOWED) == foreign
        reply = client.options("/nearest/batch", headers=PREFLIGHT)
        assert (reply.status_code, reply.headers[ALLOWED]) == (200, ours)
        assert ALLOWED not in client.options("/admin/reload", headers=PREFLIGHT).headers
        assert ALLOWED not in client.post("/admin/reload", headers={"origin": SITE}).headers


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("NEARMOST_CORS_ORIGINS", "maps.example"),
        ("NEARMOST_CORS_ORIGINS", f"{SITE}/page"),
        ("NEARMOST_ACCESS_LOG", "perhaps"),
        *(("NEARMOST_CACHE_BYTES", size) for size in ("plenty", "-1", "5 furlongs")),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(OracleError, match=name):
        Settings()


def test_added_middleware_guards_nearest_too(town_file):
    app = create_app(Settings(oracle_file=town_file))
    app.add_middleware(lambda _: Response(status_code=401))
    assert TestClient(app).get(NEAREST).status_code == 401


def test_the_cache_has_the_budget_that_is_set(town_file, monkeypatch):
    monkeypatch.setenv("NEARMOST_CACHE_BYTES", "2MiB")
    with TestClient(create_app(Settings(oracle_file=town_file))) as client:
        assert client.app.state.holder.get()._parts.cache.budget == 2 << 20
