from typing import NamedTuple

import pytest

from app.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def nearmost(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def refusal(nearmost):
    """Runs a command that must fail with one line and nothing else, and gives that line."""

    def run(*arguments):
        status, out, err = nearmost(*arguments)
        assert (status != 0, out) == (True, "")
        (line,) = err.splitlines()
        assert line.startswith("Error: ")
        return line

    return run
