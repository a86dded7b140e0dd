"""Programs that were written against the first release keep working."""

import copy
import os

import pytest

import oracle
from tests.released.names import breaks, public_names
from tests.released.questions import recorded

RELEASED = recorded("names")


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("NEARMOST_")]:
        monkeypatch.delenv(name)


def test_the_released_names_are_kept():
    assert list(breaks(RELEASED, public_names())) == []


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
