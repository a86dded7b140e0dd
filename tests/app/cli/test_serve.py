import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest


@contextmanager
def serving(*arguments):
    """Runs a real server, gives the query that it suggests, and stops it as Ctrl+C does."""
    command = [sys.executable, "-m", "app.cli", "serve", "--port", "0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(line.split()[1] for line in server.stdout if line.split()[0] == "Try")
        finally:
            server.send_signal(signal.SIGINT)
            try:
                server.wait(30)
            finally:
                server.kill()
    assert server.returncode == 0


def get(url):
    return httpx.get(url, timeout=120, trust_env=False).raise_for_status().json()


def test_the_demo_prints_a_url_that_works(tmp_path):
    with serving() as url:
        (result,) = get(url)["results"]
    assert (round(result["lat"]), round(result["lon"])) == (60, 25)
    assert len(list((tmp_path / "cache").iterdir())) == 1


@pytest.mark.parametrize("workers", ["1", "2"])
def test_serves_the_named_file_and_not_the_variables(town_file, monkeypatch, workers):
    monkeypatch.setenv("NEARMOST_ORACLE_FILE", "absent.pkl")
    with serving(town_file, "--workers", workers) as url:
        assert round(get(url)["results"][0]["lat"]) == 50


def test_a_taken_port_is_told_before_the_demo_is_built(refusal, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"Port {port} is in use" in refusal("serve", "--port", port)
    assert not (tmp_path / "cache").exists()


def test_a_malformed_host_gets_one_line(refusal):
    assert "no such host" in refusal("serve", "--host", "a..b")
