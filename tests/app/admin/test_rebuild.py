"""Rebuilds that work, and the guards before them, on real servers."""

import http.client
import os
import subprocess
import sys

import httpx
import psutil
import pytest

from oracle import Oracle
from tests.app.admin.operator_site import (
    RENAMED_TOWN,
    TOKEN,
    Site,
    nearest_pharmacy,
    outcome,
    process_of,
    rebuild,
    start,
)
from tests.app.processes import wait_until

ROUTES = [
    ("POST", "/admin/rebuild"),
    ("GET", "/admin/jobs/1"),
    ("DELETE", "/admin/jobs/1"),
    ("POST", "/admin/reload"),
    ("POST", "/admin/rollback"),
]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("guarded") / "data")
    outside = site.data.with_name("data-private")
    outside.mkdir()
    (outside / "town.osm").write_text(RENAMED_TOWN, encoding="utf-8")
    (site.data / "link.osm").symlink_to(outside / "town.osm")
    (site.data / "folder").symlink_to(outside)
    (site.data / "loop").symlink_to("loop")
    with site.served() as server:
        yield site, server


def test_a_rebuild_reads_the_sources_anew_and_can_be_rolled_back(site):
    with site.served() as server:
        assert server.post("/admin/rollback").status_code == 409
        site.map.write_text(RENAMED_TOWN, encoding="utf-8")
        job = rebuild(server)
        assert (job["state"], job["progress"], job["error"]) == ("succeeded", 1, None)
        assert Oracle.load(site.file).data_version == job["data_version"] != site.version
        assert job["started_at"] < job["finished_at"]
        assert site.leftovers() == []
        wait_until(lambda: nearest_pharmacy(server) == "New Pharmacy")
        assert server.delete(f"/admin/jobs/{job['id']}").status_code == 409

        previous = site.state / "previous.pkl"
        whole = previous.read_bytes()
        previous.write_bytes(whole[:-9])
        refusal = server.post("/admin/rollback")
        assert refusal.json()["code"] == "invalid_oracle_file"
        assert str(site.data) not in refusal.text
        assert Oracle.load(site.file).data_version == job["data_version"]

        previous.write_bytes(whole)
        assert server.post("/admin/rollback").json() == {"data_version": site.version}
        assert nearest_pharmacy(server) == "Near Pharmacy"
        assert server.post("/admin/rollback").status_code == 409
        wait_until(lambda: not psutil.Process(server.process.pid).children(), "no zombie")


def test_workers_and_replicas_share_one_job_and_any_can_cancel_it(site):
    with site.served(workers=2) as server, site.served() as replica:
        job = start(server, sources=["renamed.osm"])
        builder = process_of(server, "builder")
        # As deaf as a builder in a long C call.
        builder.suspend()
        assert builder.nice() > os.nice(0)
        assert TOKEN not in str(builder.environ()) + str(builder.cmdline())

        for worker in server.workers():
            worker.suspend()
            assert server.post("/admin/rebuild").status_code == 409
            assert server.get(job).json()["state"] == "running"
            worker.resume()
        assert replica.post("/admin/rebuild").status_code == 409
        assert "is running" in replica.post("/admin/rollback").json()["detail"]

        assert replica.delete(job).status_code == 200
        assert outcome(server, job)["state"] == "cancelled"
        assert not builder.is_running()
        assert replica.delete(job).json()["state"] == "cancelled"
        assert Oracle.load(site.file).data_version == site.version
        assert site.leftovers() == []
        assert rebuild(replica, sources=["renamed.osm"])["state"] == "succeeded"


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_a_missing_or_wrong_token_is_refused(guarded, method, path):
    _, server = guarded
    with httpx.Client(base_url=server.url, trust_env=False) as stranger:
        for given in (None, "Bearer", "Bearer é", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN):
            headers = {"Authorization": given.encode()} if given else {}
            reply = stranger.request(method, path, headers=headers, content=b"{")
            assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert "same-" not in server.stdout + server.stderr


def test_the_refusal_does_not_wait_for_the_body(guarded):
    connection = http.client.HTTPConnection(guarded[1].url.removeprefix("http://"), timeout=60)
    connection.request("POST", "/admin/rebuild", headers={"Content-Length": "100"})
    assert connection.getresponse().status == 401
    connection.close()


@pytest.mark.parametrize("field", ["sources", "facilities", "categories"])
def test_only_files_inside_the_data_folder_are_read(guarded, field):
    site, server = guarded
    for name, cause in {
        "../data-private/town.osm": "outside",
        "../data-private/absent.osm": "outside",
        f"{site.data}-private/town.osm": "outside",
        "link.osm": "outside",
        "folder/town.osm": "outside",
        "loop/../link.osm": "outside",
        f"{server.url}/town.osm": "URL",
        "absent.osm": "not a file",
        "loop": "not a file",
        ".": "not a file",
        "x" * 900: "too long",
        "town\0.osm": "null",
    }.items():
        reply = server.post(
            "/admin/rebuild", json={field: name if field == "categories" else [name]}
        )
        assert reply.status_code == 422, name
        assert cause in reply.json()["detail"]


def test_a_bad_body_is_refused(guarded):
    _, server = guarded
    for body in (b"{", b"[]", b'{"place":"Malta"}', b'{"sources":[]}', b'{"profile":"boat"}'):
        assert server.post("/admin/rebuild", content=body).json()["code"] == "invalid_request"
    assert server.post("/admin/rebuild?profile=car").status_code == 422
    assert server.post("/admin/rebuild", content=iter([b" " * 70_000])).status_code == 413
    assert server.get("/admin/jobs/1").status_code == 404


def test_the_routes_are_documented_with_their_security(guarded):
    document = guarded[1].get("/openapi.json").json()
    assert document["components"]["securitySchemes"]["AdminToken"]["scheme"] == "bearer"
    for method, path in ROUTES:
        operation = document["paths"][path.replace("1", "{id}")][method.lower()]
        assert operation["security"] == [{"AdminToken": []}]
        assert "401" in operation["responses"]


def test_the_routes_are_off_without_a_token(client):
    for method, path in ROUTES:
        reply = client.request(method, path, headers={"Authorization": "Bearer None"})
        assert reply.status_code == 404
        assert "NEARMOST_ADMIN_TOKEN" in reply.json()["detail"]
    assert "/admin/rebuild" not in client.get("/openapi.json").json()["paths"]


def test_the_supervisor_imports_nothing_heavy():
    heavy = "{'fastapi', 'numba', 'pyarrow', 'pydantic'} & set(sys.modules)"
    code = f"import sys, nearmost.app.admin.supervisor; assert not {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)
