"""Writes the files of this folder. They are the first release's, so never remake them with another.

Copy this folder to `tests` in a checkout of 287b68d, and run `python -m tests.released.make` there.
"""

import json
import sys
import tempfile
from pathlib import Path

from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from oracle.storage import FORMAT_VERSION
from tests.released import maps
from tests.released.names import public_names
from tests.released.questions import FOLDER, ask, request

BUILDS = {
    "planar": {"engine": "planar"},
    "car": {"profile": "car", "engine": "hubs"},
    "compact": {"profile": "bike", "engine": "hubs", "compact": True},
}


def main():
    if FORMAT_VERSION != 1:
        sys.exit("This is not the first release.")
    write("names", public_names())
    town = maps.town()
    nodes = [town.id(letter) for letter in f"aho{maps.GRID[5][5]}"]
    points = [town.position(letter) for letter in "xt5v"]
    labels = ["pharmacy", "park", "swimming_pool", "bench"]
    for name, options in BUILDS.items():
        with tempfile.TemporaryDirectory() as folder:
            oracle = Oracle.build(town.write(Path(folder, "town.osm")), **options)
        oracle.recipe = oracle.recipe.with_paths(lambda path: Path("/maps", path.name))
        record(name, oracle, labels, nodes, points)
    oracle = Oracle.from_networkx(*maps.graph())
    record("graph", oracle, ["park"], ["home", "mill", "island"], [(47.3004, 8.5005)])


def record(name, built, labels, nodes, points):
    file = FOLDER / f"{name}.pkl"
    built.save(file)
    oracle = Oracle.load(file)
    calls = [[*call, ask(oracle, *call)] for call in library_calls(labels, nodes, points)]
    with TestClient(create_app(Settings(oracle_file=file))) as client:
        requests = [[*each, request(client, *each)] for each in http_requests(points)]
    write(name, {"library": calls, "http": requests})


def library_calls(labels, nodes, points):
    for method in ("info", "data_version", "labels", "facilities", "junctions"):
        yield method, [], {}
    origins = [{"lat": lat, "lon": lon} for lat, lon in points]
    for label in labels:
        for origin in [{"node": nodes[0]}, *origins]:
            yield "nearest", [label], origin
        yield "explain", [label], origins[0]
    for direction in ("to", "from"):
        way = {"direction": direction}
        for origin in ({"node": nodes[1]}, origins[0]):
            yield "nearest", ["clinic"], {**origin, **way, "k": 3, "path": True}
        yield "nearest_many", ["clinic"], {"nodes": [*nodes, 999], "k": 2, **way}
        yield "table", ["clinic"], way
        for label in ("clinic", labels[-1]):
            yield "coverage", [label, [20, 150, 400]], way
    if "bench" in labels:
        yield "nearest_many", ["bench"], {"nodes": list(map(ord, "".join(maps.GRID)))}
        yield "explain", ["bench"], {"node": nodes[-1]}
    start = {"node": nodes[0]}
    for where in ("beds=12", "beds=13", {"wheelchair": "yes"}, "access=private"):
        yield "nearest", [["clinic", "pharmacy"]], {**start, "k": 3, "where": where}
    yield "nearest", [labels[-1]], {**start, "k": 18}
    yield "nearest", ["clinic"], {**start, "k": 3, "max_cost": 330}
    yield "nearest", ["clinik"], start
    yield "nearest", ["clinic"], {"node": 999}
    yield "nearest", ["clinic"], {"lat": 47.0, "lon": 8.0}
    lat, lon = zip(*points, (47.0, 8.0), strict=True)
    yield "nearest_many", [labels[-1]], {"lat": lat, "lon": lon}
    for place in [*nodes[1:], *points]:
        yield "distance", [nodes[0], place], {}
        yield "distance", [place, nodes[0]], {}


def http_requests(points):
    origins = [{"lat": lat, "lon": lon} for lat, lon in points]
    clinic = {"label": "clinic", **origins[0]}
    yield "GET", "/nearest", {"label": "park", **origins[0]}
    yield "GET", "/nearest", {**clinic, "k": 2, "where": "beds=12", "direction": "from"}
    yield "GET", "/nearest", {**clinic, "path": True, "format": "geojson"}
    yield "GET", "/nearest", {**clinic, "label": "clinik"}
    yield "POST", "/nearest/batch", {"label": "clinic", "origins": origins}
    ends = {"from": "{},{}".format(*points[0]), "to": "47.3,8.5"}
    yield "GET", "/distance", ends
    yield "GET", "/coverage", {"label": "clinic"}
    yield "GET", "/labels", {"q": "clinic"}
    yield "GET", "/info", {}


def write(name, parts):
    """An entry to a line."""
    blocks = []
    for part, entries in parts.items():
        if isinstance(entries, dict):
            lines = ",\n".join(json.dumps({key: entry})[1:-1] for key, entry in entries.items())
            blocks.append(f'"{part}": {{\n{lines}\n}}')
        else:
            blocks.append(f'"{part}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]")
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
