"""`nearmost batch` beside pyarrow merely reading and writing the same CSV, and its memory."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv

from app.cli import main
from oracle import Engine, Oracle
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, run_nearmost
from scripts.bench.query_times import SCATTER_DEGREES

PEER = f"pyarrow {pa.__version__}, reading and writing"
ROWS, MANY_ROWS = 1_000_000, 10_000_000
_CHECKED_ROWS = 200


def compare(workload: Workload) -> Iterator[Row]:
    extract, label, name = workload.small, workload.label, name_of(workload.small)
    names = ("origins.csv", "answers.csv", "copy.csv")
    origins, answers, copy = (str(workload.scratch / name) for name in names)
    write_origins(workload.oracle(extract), origins, ROWS)
    engines: tuple[Engine, ...] = ("planar", "hubs")
    for engine in engines:
        file = str(workload.file(extract, engine))
        words = ["batch", file, origins, "--label", label, "-o", answers]
        # In this process, so that neither side's start-up hides the work.
        contenders = partial(main, words), partial(_copy, origins, copy)
        own, peer = best_seconds(workload.long_runs, *contenders)
        _check_answers(workload.oracle(extract, engine), label, answers)
        yield Row(f"`batch`, {ROWS:,} rows, {engine}, {name}", own, PEER, peer)
    few = run_nearmost(*words).peak_bytes
    write_origins(workload.oracle(extract), origins, MANY_ROWS)
    many = run_nearmost(*words).peak_bytes
    yield Row(f"Peak memory, {MANY_ROWS:,} rows", many, f"{ROWS:,} rows", few, "B")


def _copy(source: str, target: str) -> None:
    pyarrow.csv.write_csv(pyarrow.csv.read_csv(source), target)


def write_origins(oracle: Oracle, path: str, rows: int) -> None:
    junctions, random = oracle.junctions(), np.random.default_rng(0)
    near = random.integers(len(junctions.node), size=rows)
    lat, lon = (random.normal(axis[near], SCATTER_DEGREES).round(6) for axis in junctions[1:])
    pyarrow.csv.write_csv(pa.table({"id": np.arange(rows), "lat": lat, "lon": lon}), path)


def _check_answers(oracle: Oracle, label: str, path: str) -> None:
    table = pyarrow.csv.read_csv(path)
    if not np.array_equal(table["id"], np.arange(ROWS)):
        raise BenchError("The batch did not give back every row in order.")
    sample = table.take(np.arange(0, ROWS, ROWS // _CHECKED_ROWS))
    expected = oracle.nearest_many(label, lat=sample["lat"], lon=sample["lon"]).cost
    written = next(sample[name] for name in sample.column_names if name.endswith("_cost"))
    if not np.array_equal(written, np.where(np.isinf(expected), np.nan, expected), equal_nan=True):
        raise BenchError("The batch wrote other costs than the library gives.")
