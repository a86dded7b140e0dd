import os
import re
import socket

import pytest

from tests.app.processes import serving


def suggested_answer(server):
    return server.get(re.search(r"Try +(\S+)", server.stdout)[1]).raise_for_status().json()


def test_the_demo_prints_a_url_that_works(tmp_path):
    with serving(env={"NEARMOST_ADMIN_TOKEN": "secret"}) as server:
        (result,) = suggested_answer(server)["results"]
        assert server.get("/info").json()["profiles"] == ["walk", "bike", "car"]
        refusal = server.post("/admin/rebuild", headers={"Authorization": "Bearer secret"})
    assert refusal.status_code == 409 and "demo" in refusal.json()["detail"]
    assert (round(result["lat"]), round(result["lon"])) == (60, 25)
    assert len(list((tmp_path / "cache").iterdir())) == 3


@pytest.mark.parametrize("workers", [1, 2])
def test_serves_the_named_file_and_not_the_variables(town_file, monkeypatch, workers):
    monkeypatch.setenv("NEARMOST_ORACLE_FILE", "absent.pkl")
    with serving(town_file, workers=workers) as server:
        assert round(suggested_answer(server)["results"][0]["lat"]) == 50


def test_a_taken_port_is_told_before_the_demo_is_built(refusal, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"Port {port} is in use" in refusal("serve", "--port", port)
    assert not (tmp_path / "cache").exists()


def test_a_malformed_host_gets_one_line(refusal):
    assert "no such host" in refusal("serve", "--host", "a..b")


def test_the_environment_is_left_as_it_was(refusal):
    before = dict(os.environ)
    assert "absent.pkl" in refusal("serve", "absent.pkl", "other.pkl", "--port", "0")
    assert dict(os.environ) == before
