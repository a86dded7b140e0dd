"""A build says early that it will not fit, and shows how far a long stage is."""

import shutil
import sys
from types import SimpleNamespace

import pytest

from nearmost.app.cli import build as command
from oracle import BuildError, Oracle
from oracle.building import estimate
from oracle.building.estimate import PER_VERTEX
from tests.sample_data import DEMO_MAP


@pytest.mark.parametrize(("memory", "begun"), [(1_000, []), (3_000_000, ["Reading the map"])])
def test_too_little_memory_stops_a_build_early(monkeypatch, memory, begun):
    monkeypatch.setattr(estimate, "memory_within_reach", lambda: memory)
    told = []
    with pytest.raises(BuildError, match=r"B of memory and a file of .* of memory is available"):
        Oracle.build(DEMO_MAP, progress=told.append)
    assert told == begun


def test_the_disk_must_hold_the_file_unless_that_is_ignored(town_map, tmp_path, monkeypatch):
    disk = SimpleNamespace(total=10**9, free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    options = {"engine": "hubs", "room_for": tmp_path / "town.pkl"}
    vertices = Oracle.build(town_map, ignore_estimate=True, **options).info["vertices"]
    disk.free = vertices * PER_VERTEX["hubs", False].file
    Oracle.build(town_map, **options)
    disk.free -= 1
    with pytest.raises(BuildError, match=r"free on the disk of town\.pkl"):
        Oracle.build(town_map, **options)


def test_shares_rise_to_one_within_a_stage():
    told = []
    Oracle.build(
        DEMO_MAP,
        profile="car",
        progress=lambda stage: told.append((stage, [])),
        stage_progress=lambda share: told[-1][1].append(share),
    )
    shares = {stage.split()[0]: own for stage, own in told if own}
    assert {"Reading", "Labelling", "Listing"} <= set(shares)
    assert all(own == sorted(own) and own[0] >= 0 and own[-1] == 1 for own in shares.values())


@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_a_terminal_gets_a_bar(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(command, "_QUIET_SECONDS", 0)
    shown = command.Stages(0)
    shown.begin("Reading")
    shown.advance(0.5)
    shown.begin("Writing")
    text = capsys.readouterr().err
    assert ("#-" in text, "50%" in text, "\r" in text) == (is_terminal,) * 3
