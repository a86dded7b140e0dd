"""Beside a checkout of an earlier release. Each side builds its own files, and asks them."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from oracle import Engine, Oracle, Profile
from scripts.bench import batch_csv, query_times
from scripts.bench.harness import (
    TODAY,
    BenchError,
    Checkout,
    Row,
    Workload,
    best_seconds,
    name_of,
    run_nearmost,
)
from scripts.bench.http_load import random_queries
from scripts.bench.servers import best_rates, serving

BESIDE = "The release"
_TURNS = 5
"""Of each kind of query, for each run that was asked for."""

Sides = list[tuple[Checkout, Path]]
"""Today's code and the release, each with its file."""


def compare(workload: Workload) -> Iterator[Row]:
    assert workload.release is not None
    kernels = {"NUMBA_CACHE_DIR": str(workload.cache / "release-kernels")}
    others = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    release = Checkout(workload.release, others | kernels | {"PYTHONPATH": str(workload.release)})
    cases: list[tuple[Path, Profile, Engine]] = [
        (workload.small, "walk", "hubs"),
        (workload.small, "car", "hubs"),
        (workload.small, "walk", "planar"),
        (workload.large, "walk", "hubs"),
    ]
    for number, (extract, profile, engine) in enumerate(cases):
        name = f"{name_of(extract)} {'by car' if profile == 'car' else 'on foot'}, {engine}"
        ours, theirs = (workload.scratch / f"{side}-{number}" for side in ("today", "release"))
        sides = [(TODAY, ours), (release, theirs)]
        words = "build", extract, f"--engine={engine}", f"--profile={profile}", "-o"
        # The first turn of each side may compile its kernels.
        builds = [partial(run_nearmost, *words, file, checkout=at) for at, file in sides]
        own, other = best_seconds(workload.runs + 1, *builds)
        yield Row(f"Build, {name}", own, BESIDE, other)
        yield Row(f"File, {name}", ours.stat().st_size, BESIDE, theirs.stat().st_size, "B")
        yield from _queries(workload, sides, name, in_full=extract == workload.small)
        if number == 0:
            yield _http(workload, sides, name)
            yield _batch(workload, sides, name)


def _queries(workload: Workload, sides: Sides, name: str, in_full: bool) -> Iterator[Row]:
    ours, theirs = (Oracle.load(file) for _, file in sides)
    origins = query_times.random_origins(ours, among=theirs)
    timers = [_timing(at, [str(file), workload.label, origins, in_full]) for at, file in sides]
    with timers[0] as (kinds, time_ours), timers[1] as (_, time_theirs):
        for work in kinds:
            # Short turns, so that a busy spell of the machine slows both sides alike.
            turns = [(time_ours(work), time_theirs(work)) for _ in range(_TURNS * workload.runs)]
            own, other = map(min, zip(*turns, strict=True))
            yield Row(f"{work}, {name}", own, BESIDE, other)


@contextmanager
def _timing(
    checkout: Checkout, asked: object
) -> Iterator[tuple[list[str], Callable[[str], float]]]:
    """Run `query_times` on a checkout's code. Give its kinds of work, and a way to time one."""
    with subprocess.Popen(
        [sys.executable, "-c", Path(query_times.__file__).read_text("utf-8")],
        cwd=checkout.folder,
        env=checkout.environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def tell(message: object) -> Any:
            assert process.stdin and process.stdout
            print(json.dumps(message), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                raise BenchError(f"The queries failed in {checkout.folder}.")
            return json.loads(line)

        library, kinds = tell(asked)
        if Path(library).resolve().parents[1] != checkout.folder:
            raise BenchError(f"{library} was timed, which is not in {checkout.folder}.")
        yield kinds, tell


def _http(workload: Workload, sides: Sides, name: str) -> Row:
    queries = random_queries(workload.oracle(workload.small), [workload.label], by_node=False)
    paths = [f"/nearest?{urlencode(query)}" for query in queries]
    servers = [serving("app.cli", "serve", file, checkout=checkout) for checkout, file in sides]
    with servers[0] as ours, servers[1] as theirs:
        own, other = best_rates(workload.runs, (ours.port, paths), (theirs.port, paths))
    return Row(f"GET /nearest by coordinates, {name}", own, BESIDE, other, "/s")


def _batch(workload: Workload, sides: Sides, name: str) -> Row:
    origins = workload.scratch / "release.csv"
    batch_csv.write_origins(workload.oracle(workload.small), str(origins), batch_csv.ROWS)
    words = origins, "--label", workload.label, "-o", workload.scratch / "release-answers.csv"
    commands = [partial(run_nearmost, "batch", file, *words, checkout=at) for at, file in sides]
    own, other = best_seconds(workload.runs, *commands)
    return Row(f"`batch`, {batch_csv.ROWS:,} rows of CSV, {name}", own, BESIDE, other)
