"""Metrics, logs, limits and the stop, on real server processes."""

import json
import os
import re
import shutil
import signal
import socket
import sys
from contextlib import contextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.app.processes import PATIENCE_SECONDS, Server, serving, wait_until
from tests.app.web.replies import problem

NEAREST = "/nearest?label=cafe&node=2"
BATCH = {"label": "cafe", "origins": [{"node": 2}] * 3}
ANSWERED = {"route": "/nearest", "method": "GET", "status": "200"}


def samples(server):
    families = text_string_to_metric_families(server.get("/metrics").text)
    return [sample for family in families for sample in family.samples]


def total(server, name, **labels):
    found = [sample for sample in samples(server) if sample.name == f"nearmost_{name}"]
    return sum(sample.value for sample in found if labels.items() <= sample.labels.items())


def log_of(server):
    return [json.loads(line) for line in server.stderr.splitlines()]


def connect(server):
    address = ("127.0.0.1", int(server.url.rpartition(":")[2]))
    return socket.create_connection(address, PATIENCE_SECONDS)


def is_refusing(server):
    try:
        connect(server).close()
    except ConnectionError:
        return True
    return False


@contextmanager
def posting(server, headers):
    with connect(server) as connection, connection.makefile("rb") as reply:
        connection.sendall(f"POST /nearest/batch HTTP/1.1\r\nHost: a\r\n{headers}\r\n\r\n".encode())
        yield connection, reply


@pytest.fixture
def temporary(tmp_path):
    (tmp_path / "tmp").mkdir()
    return tmp_path / "tmp"


def test_metrics_add_up_and_outlive_a_worker(town_file, tmp_path, temporary):
    file = shutil.copy(town_file, tmp_path / "served.pkl")
    env = {"TMPDIR": temporary, "NEARMOST_ADMIN_TOKEN": "a-token-for-this-test-only"}
    with serving(file, workers=2, env=env) as server:
        version = server.get("/readyz").json()["data_version"]
        for _ in range(40):
            server.get(NEAREST)
        server.post("/nearest/batch", json=BATCH)
        server.get("/nearest?label=private&node=2")
        server.get("/private")
        server.get("/map/static/private.js")
        server.client.request("PROPFIND", "/nearest")
        for reply in server.ask_each_worker("/metrics").values():
            assert '{method="GET",route="/nearest",status="200"} 40.0' in reply.text
            assert "private" not in reply.text and "PROPFIND" not in reply.text
        assert total(server, "requests_total", status="404") == 3
        server.get("/admin/jobs/private")
        # A worker counts a request after it has replied, and the other one may be asked sooner.
        wait_until(lambda: total(server, "requests_total", route="/admin/jobs/{id}"))
        for route in ["/nearest/batch", "/map/static", "/admin/jobs/{id}", "other"]:
            assert total(server, "requests_total", route=route) == 1, route
        assert total(server, "request_duration_seconds_bucket", route="/nearest", le="+Inf") == 42
        assert total(server, "request_duration_seconds_sum", route="/nearest") > 0
        assert total(server, "batch_origins_total") == 3
        assert total(server, "workers", data_version=version) == 2

        server.ask_each_worker("/labels")
        before = total(server, "requests_total", route="/labels")
        victim = server.workers()[0]
        victim.kill()
        wait_until(lambda: not victim.is_running())
        assert total(server, "requests_total", route="/labels") == before
        wait_until(lambda: total(server, "workers") == 2)
        assert total(server, "requests_total", route="/labels") == before

        file.write_bytes(b"no oracle")
        wait_until(lambda: total(server, "stale_workers") == 2)
        assert total(server, "reload_failures_total") >= 2
        shutil.copy(town_file, file)
        wait_until(lambda: total(server, "stale_workers") == 0)
    assert not list(temporary.iterdir())


def test_uvicorns_own_command_adds_up_too_and_logs_no_query(town_file, tmp_path, temporary):
    abandoned = temporary / "nearmost-metrics-99999999-0"
    abandoned.mkdir()
    env = {**os.environ, "NEARMOST_ORACLE_FILE": str(town_file), "TMPDIR": str(temporary)}
    command = [sys.executable, "-m", "uvicorn", "app.main:app", "--port", "0", "--workers", "2"]
    server = Server(command, 2, env, tmp_path)
    try:
        server.url = wait_until(lambda: re.search(r"http://[\d.]+:\d+", server.stderr))[0]
        server.client.base_url = server.url
        wait_until(lambda: server.stderr.count("startup complete") == 2)
        for _ in range(20):
            server.get(NEAREST)
        upgrade = {"connection": "upgrade", "upgrade": "websocket", "sec-websocket-version": "13"}
        server.get(NEAREST, headers=upgrade | {"sec-websocket-key": "A" * 22 + "=="})
        assert total(server, "requests_total", **ANSWERED) == 20
        assert total(server, "workers") == 2
        assert server.stop(signal.SIGTERM) == 0
    finally:
        server.kill()
    assert "cafe" not in server.stdout + server.stderr
    assert '"message": "Application startup complete."' in server.stderr
    assert not list(temporary.glob("nearmost-metrics-*"))


def test_limits_are_refused_early_and_the_access_log_names_only_routes(town_file):
    with serving(town_file, env={"NEARMOST_ACCESS_LOG": "1"}) as server:
        with posting(server, "Content-Length: 2000001") as (_, reply):
            assert b" 413 " in reply.readline()
        with posting(server, "Transfer-Encoding: chunked") as (connection, reply):
            connection.sendall(b"%x\r\n%b\r\n" % (2_000_001, b" " * 2_000_001))
            assert b" 413 " in reply.readline()
        problem(server.post("/nearest/batch", content=iter([b" " * 10**6] * 3)), 413, "too_large")
        many = BATCH | {"origins": [{"node": 2}] * 10_001}
        problem(server.post("/nearest/batch", json=many), 413, "too_large")
        problem(server.get(f"{NEAREST}&k=101"), 422, "invalid_request")
        problem(server.get(f"{NEAREST}&label={'a' * 1001}"), 422, "invalid_request")
        longest = "/nearest?" + "label=cafe&node=2".ljust(16_384, "&")
        assert server.get(longest).status_code == 200
        problem(server.get(longest + "&"), 414, "uri_too_long")
        server.get("/private?lat=50.123456", headers={"authorization": "Bearer private"})
        assert total(server, "requests_total", status="413") == 4
        assert server.stop() == 0
        requests = [entry for entry in log_of(server) if entry["logger"] == "app.access"]
        assert {("/nearest", 200), ("other", 404)} < {(e["route"], e["status"]) for e in requests}
        assert not re.search("private|cafe|50.123456", server.stderr)


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_finishes_a_request_and_gives_up_on_a_stalled_one(town_file, workers):
    body = json.dumps(BATCH).encode()
    headers = f"Content-Length: {len(body)}\r\nExpect: 100-continue"
    with (
        serving(town_file, "--stop-timeout", 3, workers=workers) as server,
        posting(server, headers) as (connection, reply),
        posting(server, headers) as (_, stalled),
    ):
        assert b" 100 " in reply.readline() and b" 100 " in stalled.readline()
        server.process.terminate()
        wait_until(lambda: is_refusing(server))
        connection.sendall(body)
        assert len(json.loads(reply.read().rpartition(b"\r\n\r\n")[2])["answers"]) == 3
        assert server.process.wait(PATIENCE_SECONDS) == 0
        loggers = {entry["logger"] for entry in log_of(server)}
        assert "uvicorn.error" in loggers and "app.access" not in loggers
