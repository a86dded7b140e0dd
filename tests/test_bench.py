"""The benchmarks' checks of the answers, and their report. No time is tested."""

import pytest

from tests.sample_data import DEMO_MAP

pytest.importorskip("pandana", reason="pandana comes with the bench extra")

from oracle import Oracle
from scripts.bench import pandana_nearest, plain_table, report, tiling
from scripts.bench.harness import BenchError, Row, Workload
from tests.drawn_map import DrawnMap


@pytest.fixture(scope="module")
def workload(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    # Some of the parks have several entrances.
    return Workload(DEMO_MAP, DEMO_MAP, "park", 1, folder, folder)


def test_pandana_agrees_on_the_demo(workload):
    assert next(pandana_nearest.compare(workload)).work == "Per origin, hubs, k=1, helsinki"


def test_a_cutoff_that_bites_stops_the_comparison(workload, monkeypatch):
    monkeypatch.setattr(pandana_nearest, "NO_CUTOFF_M", 100)
    with pytest.raises(BenchError, match="differs at"):
        next(pandana_nearest.compare(workload))


def test_another_answer_from_scipy_stops_the_comparison(workload, monkeypatch):
    assert next(plain_table.compare(workload)).beside == "scipy's Dijkstra"
    dijkstra = plain_table.dijkstra
    monkeypatch.setattr(plain_table, "dijkstra", lambda *a, **k: dijkstra(*a, **k) + 1)
    with pytest.raises(BenchError, match="other costs"):
        next(plain_table.compare(workload))


def test_the_report_marks_the_goals_that_were_missed():
    rows = [
        Row("a", 1e-6, "b", 4e-6, goal=5),
        Row("a", 90, "b", 100, "/s", goal=0.8),
        Row("a", 2e9, "b", 1e9, "B", goal=1 / 1.5),
    ]
    assert report.markdown_table(rows).splitlines()[2:] == [
        "| a | 1 µs | b | 4 µs | 4× as fast | 5× as fast, **missed** |",
        "| a | 90 a second | b | 100 a second | 90% of it | 80% of it |",
        "| a | 2 GB | b | 1 GB | 2× the size | 1.5× the size, **missed** |",
    ]


def test_tiles_are_joined_into_one_network(tmp_path):
    town = DrawnMap("a-b\nc-s", metres=300).way("absca", highway="residential")
    tiled = tmp_path / "tiled.osm.pbf"
    tiling.write_tiled(town.node("s", shop="bakery").write(tmp_path / "town.osm"), tiled)
    assert len(Oracle.build(tiled).nearest("bakery", node=town.id("a"), k=20).results) == 10
