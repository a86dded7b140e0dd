"""`import nearmost` in a FastAPI project that has a package of its own named `app`."""

import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

import nearmost
import oracle
from tests.app.processes import serving
from tests.app.web.replies import problem

ROOT = Path(__file__).parents[2]
NEAREST = "/nearest?label=pharmacy&node=2"

HOST = """
import logging, logging.config, sys, time
from concurrent.futures import ThreadPoolExecutor
import uvicorn.config
from fastapi import FastAPI
from fastapi.testclient import TestClient

def logging_set_up():
    loggers = map(logging.getLogger, ["", "app", "app.access", "uvicorn", "uvicorn.access"])
    return [(logger.level, logger.propagate, [*logger.handlers]) for logger in loggers]

logging.config.dictConfig(uvicorn.config.LOGGING_CONFIG)
before = logging_set_up()
{first}
import nearmost
host = FastAPI()
host.mount("/geo", nearmost.create_app(nearmost.Settings(oracle_file="town.pkl", admin_token="t")))
with TestClient(host, headers=dict(authorization="Bearer t")) as client:
    with ThreadPoolExecutor(4) as pool:
        for reply in pool.map(client.get, ["/geo/nearest?label=pharmacy&node=2"] * 4):
            assert reply.json()["results"]
    assert 'route="/nearest",status="200"}} 4' in client.get("/geo/metrics").text
    if {rebuild}:
        started = client.post("/geo/admin/rebuild")
        job = started.url.join(started.headers["location"])
        while client.get(job).json()["state"] == "running":
            time.sleep(0.05)
        assert client.get(job).json()["state"] == "succeeded", client.get(job).text
import app.settings
assert app.settings.OWNER == "host"
assert [name for name in sys.modules if name.startswith("app.")] == ["app.settings"]
assert logging_set_up() == before
"""


@pytest.fixture
def project(tmp_path, town_file, monkeypatch):
    (tmp_path / "app").mkdir()
    for module in ("__init__", "main", "settings"):
        (tmp_path / "app" / f"{module}.py").write_text("OWNER = 'host'")
    shutil.copy(town_file, tmp_path)
    shutil.copy(town_file.with_suffix(".osm"), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


def run(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


def test_it_has_every_public_name():
    assert set(nearmost.__all__) == {*oracle.__all__, "create_app", "Settings"} < set(dir(nearmost))
    assert all(getattr(nearmost, name) is getattr(oracle, name) for name in oracle.__all__)
    assert not hasattr(nearmost, "Orcale")
    run("import sys, nearmost; assert not {'app', 'numba', 'fastapi'} & set(sys.modules)")


@pytest.mark.parametrize(("first", "rebuild"), [("import app.settings", True), ("", False)])
def test_a_plain_mount_answers_and_leaves_the_project_alone(project, first, rebuild):
    run(HOST.format(first=first, rebuild=rebuild))


def test_an_import_in_a_function_finds_our_app(project):
    run(
        "import app, nearmost.app.cli.serve as command, pathlib;"
        "command._check_and_announce([pathlib.Path('town.pkl')], 'here')"
    )


def test_no_module_or_logger_of_ours_is_named_in_a_text():
    """In such a project, the text "app.x" would mean the project's."""
    by_text = re.compile(r"""(import_module|getLogger|files)\(\s*f?["']app\b""")
    files = ROOT.glob("nearmost/**/*.py")
    assert [file for file in files if by_text.search(file.read_text())] == []


@pytest.mark.parametrize("names", ["nearmost, app.settings", "app.settings, nearmost"])
def test_there_is_one_class_of_settings_in_any_order_of_import(names):
    first, second = (f"import {name}; {name}.Settings" for name in names.split(", "))
    run(f"{first}; {second}; assert nearmost.Settings is app.settings.Settings")


@pytest.mark.parametrize("module", ["app.settings", "nearmost.app.settings"])
def test_pickled_settings_load_by_either_name_of_their_module(module):
    settings = nearmost.Settings(access_log=True)
    pickled = pickle.dumps(settings, protocol=0).replace(b"nearmost.app.settings", module.encode())
    assert pickle.loads(pickled) == settings


@pytest.mark.parametrize(
    ("first", "parent"),
    [
        ("pass", "nearmost.app"),
        *((f"import app.{name}", "app") for name in ("main", "settings", "cli", "logs")),
        ("from nearmost.app.cli import main; main([])", "app"),
    ],
)
def test_loggers_are_named_app_only_where_that_name_is_ours(first, parent):
    run(
        f"from nearmost.app.logs import logger; {first}; "
        f"assert logger('access').name == '{parent}.access'"
    )


def test_the_command_serves_from_the_folder_of_the_project(project):
    with serving("town.pkl", workers=2, program=(sys.executable, "-m", "nearmost")) as server:
        assert server.get(NEAREST).json()["results"]


def test_the_lifespan_of_the_host_starts_and_stops_it(town_file):
    service = nearmost.create_app(nearmost.Settings(oracle_file=town_file))
    host = FastAPI(lifespan=lambda _: service.running())
    host.mount("/geo", service)
    with TestClient(host) as client:
        assert service.state.holder.current
    problem(client.get(f"/geo{NEAREST}"), 503, "not_ready")


def test_a_start_that_failed_is_logged_and_tried_again(town_file, tmp_path, caplog):
    host = FastAPI()
    host.mount("/geo", nearmost.create_app(nearmost.Settings(oracle_file=tmp_path / "late.pkl")))
    client = TestClient(host)
    problem(client.get(f"/geo{NEAREST}"), 503, "not_ready")
    assert "late.pkl" in caplog.text
    shutil.copy(town_file, tmp_path / "late.pkl")
    # Each of these has an event loop of its own.
    assert [client.get(f"/geo{NEAREST}").status_code for _ in range(2)] == [200, 200]
