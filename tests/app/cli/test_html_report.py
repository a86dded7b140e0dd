import csv
import json
import re
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from nearmost.app.cli.html_report import drawings
from oracle import Oracle

PEOPLE = Path(__file__).parents[3] / "examples/people.csv"
MARKUP = '<script>alert("&amp;")</script>'


class Page(HTMLParser):
    def __init__(self, path="out.html"):
        super().__init__()
        self.tags, self.texts, self.dots, self.links, self.group = Counter(), [], Counter(), [], ""
        self.source = Path(path).read_text("utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags[tag] += 1
        self.links += [attributes[name] for name in ("href", "src") if name in attributes]
        if tag == "g":
            self.group = attributes.get("class", "").removeprefix("people ")
        if tag == "circle":
            self.dots[self.group] += 1

    def handle_data(self, data):
        self.texts.append(data)

    def after(self, text, count):
        return self.texts[self.texts.index(text) + 1 :][:count]


@pytest.fixture(scope="module")
def city(demo, tmp_path_factory):
    demo.save(path := tmp_path_factory.mktemp("report") / "city.pkl")
    return path


def test_the_page_shows_what_nearest_gives(nearmost, city, demo):
    rows = list(csv.reader(PEOPLE.read_text().splitlines()))
    with Path("people.csv").open("w", newline="") as file:
        csv.writer(file).writerows([*rows, ["lost", MARKUP, 10, 10, 77]])
    asked = "--label", "pharmacy", "--within", 300, "--weight", "residents", "--by", "district"
    assert nearmost("access", city, "people.csv", *asked, "--report", "out.html").status == 0
    page, (lat, lon, weight) = Page(), np.array([row[2:] for row in rows[1:]], float).T
    cost = np.array(
        [
            demo.nearest("pharmacy", lat=y, lon=x).results[0].cost
            for y, x in zip(lat, lon, strict=True)
        ]
    )
    assert page.dots == Counter(f"c{sum(c > most for most in (150, 300, 450, 600))}" for c in cost)
    share = weight[cost <= 300].sum() / (weight.sum() + 77)
    assert f"{share:.1%} are within 300 m" in page.source
    limit = float(re.search(r'class="limit" d="M([\d.]+)', page.source)[1])
    curve = np.array(
        [p.split(",") for p in re.search(r'points="(.*?)"', page.source)[1].split()], float
    )
    assert (212 - np.interp(limit, *curve.T)) / 200 == pytest.approx(share, abs=0.02)
    assert page.after(MARKUP, 2) == ["77", "0.0%"] and not page.tags["script"]
    assert page.texts.index(MARKUP) < page.texts.index("North")
    assert page.links == ["#roads"] and "url(" not in page.source
    assert "not drawn: 1." in page.source and "OpenStreetMap contributors" in page.source
    assert page.after("--within", 1) == ["300"] and str(city.parent) not in page.source


def test_a_crowded_map_is_thinned(nearmost, city, monkeypatch):
    monkeypatch.setattr(drawings, "MOST_DOTS", 30)
    monkeypatch.setattr(drawings, "MOST_LINES", 500)
    nearmost("site", city, PEOPLE, "--add", 2, "--report", "out.html")
    page = Page()
    assert page.dots.pop("pin site") == 2 and 15 < page.dots.total() <= 30
    assert 100 < re.search(r'id="roads".*? d="(.*?)"', page.source)[1].count("M") <= 500


@pytest.mark.parametrize(
    "narrowing",
    [
        ["--where", "opening_hours=*"],
        ["--open-at", "2026-03-15T23:30"],
        ["--changes", "changes.json"],
    ],
)
def test_both_commands_see_the_same_narrowed_world(nearmost, city, narrowing):
    van = {"id": "van", "name": MARKUP, "label": "pharmacy", "lat": 60.173, "lon": 24.95}
    flood = {"id": "flood", "area": [24.94, 60.168, 24.945, 60.169]}
    Path("changes.json").write_text(
        json.dumps({"facilities": {"put": [van]}, "roads": {"put": [flood]}})
    )
    asked = city, PEOPLE, "--label", "pharmacy", "--within", 300, "--by", "district", "--json"
    usual = json.loads(nearmost("access", *asked).out)
    access = json.loads(nearmost("access", *asked, *narrowing).out)
    plan = json.loads(nearmost("site", *asked, *narrowing, "--add", 1, "--report", "out.html").out)
    assert plan["before"] == access["within"][0]["weight"] != usual["within"][0]["weight"]
    for own, other in zip(plan["by"], access["by"], strict=True):
        assert own["before"]["mean"] == pytest.approx(other["mean"])
    assert sum(group["after"]["within"][0]["weight"] for group in plan["by"]) == plan["after"]
    page = Page()
    assert page.tags["rect"] == 2 * access["facilities"] and not page.tags["script"]


def test_sites_for_what_is_open_on_arrival(nearmost, city):
    when = "--open-at", "arrival", "--leave-at", "2026-03-16T12:00"
    asked = "--label", "pharmacy", "--add", 1, "--report", "out.html"
    assert nearmost("site", city, PEOPLE, *asked, *when).status == 0
    assert Page().tags["rect"]


def test_a_graph_with_no_coordinates_gets_all_but_the_map(nearmost):
    graph = nx.Graph([(1, 2, {"length": 100}), (8, 9, {"length": 10})])
    Oracle.from_networkx(graph, {1: "clinic"}, engine="hubs").save("street.pkl")
    Path("people.csv").write_text("node,heads\n2,10\n8,3\n7,5\n")
    asked = "--label", "clinic", "--weight", "heads", "--add", 1, "--report", "out.html"
    nearmost("site", "street.pkl", "people.csv", *asked)
    page = Page()
    assert "There is no map" in page.source and "OpenStreetMap" not in page.source
    assert page.after("No route before", 2) == ["3", "1"] and page.after("No road", 2) == ["5", "1"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("access no.pkl no.csv --label a --within 1 --report gone/out.html", "no folder gone"),
        ("site no.pkl no.csv --add 1 --report out.pdf", "name in .html"),
        ("isochrones no.pkl 100 --label a -o out.shp", "end its name in"),
        ("catchments no.pkl a -o out.shp", "end its name in"),
    ],
)
def test_the_output_is_checked_before_anything_is_read(refusal, command, cause):
    assert cause in refusal(*command.split())


def test_matrix_shows_progress_on_a_terminal(nearmost, city, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    err = nearmost("matrix", city, PEOPLE, "pharmacy", "-o", "pairs.csv").err
    assert re.search(r"Measuring.*100%.*Writing.*100%", err, re.DOTALL)
