"""Programs that were written against a release keep working."""

import copy
import json
import logging.config
import subprocess
import sys

import pytest

import app.logs
import nearmost
import oracle
from tests.released.names import breaks, public_names
from tests.released.questions import FIRST, SECOND, recorded

RELEASED = recorded(FIRST / "names")


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda release: release.name)
def test_the_released_names_are_kept(release):
    assert list(breaks(recorded(release / "names"), public_names())) == []


@pytest.mark.parametrize("module", ["nearmost", "app.cli"])
def test_the_command_runs_as_a_module(module):
    command = [sys.executable, "-m", module, "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("nearmost ")


def test_a_logging_configuration_can_name_the_formatter():
    formatter = logging.config.DictConfigurator({}).resolve("app.logs.JsonFormatter")()
    record = {"name": "mine", "levelname": "INFO", "msg": "Hello", "created": 0, "process": 7}
    assert json.loads(formatter.format(logging.makeLogRecord(record | {"fields": {"k": 3}}))) == {
        "time": "1970-01-01T00:00:00.000+00:00",
        "level": "info",
        "logger": "mine",
        "pid": 7,
        "message": "Hello",
        "k": 3,
    }


def test_changes_to_the_code_are_noticed(monkeypatch):
    def verify(self, seed=0, samples=100, *, strict, added=None):
        pass

    verify.__module__ = "oracle.api"
    monkeypatch.setattr(oracle.Oracle, "verify", verify)
    monkeypatch.delattr(oracle.Oracle, "warm_up")
    monkeypatch.setattr(oracle.OffNetworkError, "code", "far_away")
    monkeypatch.setattr(oracle, "__all__", [name for name in oracle.__all__ if name != "MAX_K"])
    assert {line.removeprefix("python oracle.") for line in breaks(RELEASED, public_names())} == {
        "MAX_K is gone",
        "OffNetworkError code was 'off_network', and is 'far_away'",
        "Oracle.verify order was ['self', 'samples', 'seed'], and is ['self', 'seed', 'samples']",
        "Oracle.verify arguments samples default was 200, and is 100",
        "Oracle.verify arguments strict is new and required",
        "Oracle.warm_up is gone",
    }


def test_changes_to_the_names_of_the_second_release_are_noticed(monkeypatch):
    monkeypatch.delattr(app.logs, "JsonFormatter")
    monkeypatch.setattr(app.logs, "log_as_json", lambda level: None)
    monkeypatch.setattr(nearmost, "Area", object)
    now = public_names()
    now["routes"]["GET /admin/roads"]["gives"].remove("200.changes[].matched")
    lines = breaks(recorded(SECOND / "names"), now)
    assert {line.partition(" was ")[0] for line in lines} == {
        "python app.logs.JsonFormatter is gone",
        "python app.logs.log_as_json arguments level is new and required",
        "python nearmost.Area same",
        "routes GET /admin/roads gives",
    }


@pytest.mark.parametrize(
    ("part", "entry", "argument", "change", "is_break"),
    [
        ("commands", "nearmost build", "--output", {"flags": ["--output"]}, True),
        ("commands", "nearmost build", "--profile", {"choices": ["walk", "car"]}, True),
        ("commands", "nearmost serve", "--port", {"default": 8080}, True),
        ("commands", "nearmost serve", "--port", {"variables": ["PORT"]}, True),
        ("commands", "nearmost serve", "--port", {"flags": ["--port", "-p"]}, False),
        ("routes", "GET /nearest", "k", {"required": True}, True),
        ("routes", "GET /nearest", "label", {"required": False}, False),
        ("routes", "POST /nearest/batch", "colour", {"required": True}, True),
        ("routes", "POST /nearest/batch", "colour", {"required": False}, False),
    ],
)
def test_only_additions_are_let_through(part, entry, argument, change, is_break):
    now = copy.deepcopy(RELEASED)
    now[part][entry]["arguments"].setdefault(argument, {}).update(change)
    assert len(list(breaks(RELEASED, now))) == is_break
