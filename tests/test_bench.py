"""The benchmarks' checks of the answers, and their report. No time is tested."""

import io
import re

import osmium
import pytest

from tests.sample_data import DEMO_MAP

pytest.importorskip("pandana", reason="pandana comes with the bench extra")

from oracle import Oracle
from scripts.bench import country, pandana_nearest, plain_table, report, tiling
from scripts.bench.__main__ import SECTIONS
from scripts.bench.harness import BenchError, Row, Workload
from scripts.bench.sections import run_sections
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


def test_the_report_gives_figures_and_ratios():
    rows = [
        Row("a", 1e-6, "b", 4e-6),
        Row("a", 90, "b", 100, "/s"),
        Row("a", 2e9, "b", 1e9, "B"),
        Row("a", 0, unit=""),
    ]
    assert report.markdown_table(rows).splitlines()[2:] == [
        "| a | 1 µs | b | 4 µs | 4× as fast |",
        "| a | 90 a second | b | 100 a second | 90% of it |",
        "| a | 2 GB | b | 1 GB | 2× the size |",
        "| a | 0 |  |  |  |",
    ]


def test_every_section_has_its_place_in_the_page():
    page = (report.DOCS / "benchmarks.md").read_text("utf-8")
    assert set(re.findall(r"<!-- (\S+) -->", page)) == {*SECTIONS, "end"} - {"release"}


def test_a_failed_section_keeps_its_rows_and_stops_no_other(workload, tmp_path, monkeypatch):
    def breaking(_):
        yield Row("before", 1)
        raise BenchError

    monkeypatch.setattr(report, "DOCS", tmp_path)
    monkeypatch.setattr(country, "by_car", breaking)
    monkeypatch.setattr(country, "compare", lambda _: [Row("after", 2)])
    page, names = tmp_path / "benchmarks.md", ["country.by_car", "country"]
    page.write_text("".join(f"<!-- {name} -->\nold\n<!-- end -->\n" for name in names))
    assert run_sections(names, workload, True, io.StringIO()) == ["country.by_car"]
    assert re.findall("old|before|after", page.read_text()) == ["before", "after"]


@pytest.mark.parametrize(("region", "continent"), [(5, 2_000), (50, 1_000)])
def test_the_estimate_carries_the_growth_on_and_is_at_least_linear(region, continent):
    row = country.for_a_continent(Row("a", 100, "b", region), 10_000_000, 1_000_000, "c")
    assert row.ours == pytest.approx(continent)


def test_tiles_are_joined_into_one_network(tmp_path):
    town = DrawnMap("a-b\nc-s", metres=300).way("absca", highway="residential")
    tiled = tmp_path / "tiled.osm.pbf"
    tiling.write_tiled(town.node("s", shop="bakery").write(tmp_path / "town.osm"), 3, tiled)
    oracle = Oracle.build(tiled, engine="hubs")
    found = oracle.nearest("bakery", node=oracle.junctions().node[0], k=20).results
    assert len({(shop.lat, shop.lon) for shop in found}) == 9


def test_the_last_tile_is_a_whole_copy(tmp_path):
    def described(path):
        tags, items = {}, []
        for item in osmium.FileProcessor(path):
            tags[item.type_str(), item.id] = dict(item.tags)
            parts = [("n", node.ref) for node in item.nodes] if item.is_way() else []
            if item.is_relation():
                parts = [(m.type, m.ref) for m in item.members if m.type != "r"]
            items.append((item.type_str(), dict(item.tags), [tags.get(part) for part in parts]))
        return [[item for item in items if item[0] == kind] for kind in "nwr"]

    tiling.write_tiled(DEMO_MAP, 2, tmp_path / "tiled.osm.pbf")
    for one, four in zip(described(DEMO_MAP), described(tmp_path / "tiled.osm.pbf"), strict=True):
        assert one and four[3 * len(one) : 4 * len(one)] == one
