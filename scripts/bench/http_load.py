"""GET /nearest on one worker, beside an empty FastAPI route under the same uvicorn."""

import random
from collections.abc import Iterator
from urllib.parse import urlencode

import orjson

from oracle import Engine, Oracle
from scripts.bench.harness import BenchError, Row, Workload, name_of
from scripts.bench.servers import best_rates, get, serving

REQUESTS = 20_000
_OFF_ROAD_DEGREES = 0.0003
_AS_NEARMOST_SERVE = (
    "--no-access-log",
    "--no-proxy-headers",
    "--no-server-header",
    "--log-level=warning",
)
_EMPTY_APP = ("uvicorn", "scripts.bench.empty_app:app", *_AS_NEARMOST_SERVE)


def compare(workload: Workload) -> Iterator[Row]:
    engines: tuple[Engine, ...] = ("hubs", "planar")
    for engine in engines:
        oracle = workload.oracle(workload.small, engine)
        labels = [entry.label for entry in oracle.labels()]
        file = workload.file(workload.small, engine)
        with serving("app.cli", "serve", file) as ours, serving(*_EMPTY_APP) as empty:
            for by in ("node", "coordinates"):
                asked = random_queries(oracle, labels, by_node=by == "node")
                paths = checked_paths(ours.port, oracle, asked)
                loads = (ours.port, paths), (empty.port, ["/"])
                own, theirs = best_rates(workload.long_runs, *loads)
                work = f"GET /nearest by {by}, {engine}, {name_of(workload.small)}"
                yield Row(work, own, "An empty route", theirs, "/s")


def random_queries(oracle: Oracle, labels: list[str], by_node: bool) -> list[dict[str, object]]:
    """Draw labels and junctions alike. A point lies up to some 30 m from its junction."""
    junctions, draw = oracle.junctions(), random.Random(0)

    def near(degrees: float) -> float:
        return round(float(degrees) + draw.uniform(-1, 1) * _OFF_ROAD_DEGREES, 6)

    queries: list[dict[str, object]] = []
    for row in draw.choices(range(len(junctions.node)), k=REQUESTS):
        point = {"lat": near(junctions.lat[row]), "lon": near(junctions.lon[row])}
        origin = {"node": int(junctions.node[row])} if by_node else point
        queries.append({"label": draw.choice(labels), **origin})
    return queries


def checked_paths(port: int, oracle: Oracle, queries: list[dict[str, object]]) -> list[str]:
    """Give the queries as paths, once the server has answered some as the library does."""
    paths = [f"/nearest?{urlencode(query)}" for query in queries]
    for query, path in zip(queries[:50], paths, strict=False):
        if get(port, path) != orjson.dumps(oracle.nearest(**query)):  # type: ignore[arg-type]
            raise BenchError(f"The server and the library differ on {path}.")
    return paths
