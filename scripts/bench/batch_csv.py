"""`nearmost batch` beside pyarrow merely reading and writing the same CSV, and its memory."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from app.cli import main
from oracle import Oracle
from scripts.bench.harness import DisagreementError, Row, Workload, best_seconds

PEER = f"pyarrow {pa.__version__}, reading and writing"
ROWS, MANY_ROWS = 1_000_000, 10_000_000
SCATTER_DEGREES = 0.0003
"""Origins lie about 30 m from a junction, as homes do, and come in random order."""

_CHECKED_ROWS = 200
_COPY = "import sys, pyarrow.csv as c; c.write_csv(c.read_csv(sys.argv[1]), sys.argv[2])"
# A child's peak starts at its parent's size, so a small process stands between.
_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def compare(workload: Workload) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        names = ("oracle.pkl", "origins.csv", "answers.csv", "copy.csv")
        file, origins, answers, copy = (str(Path(folder, name)) for name in names)
        words = ["batch", file, origins, "--label", workload.label, "-o", answers]
        command = ["-m", "app.cli", *words]
        _write_origins(workload.oracle(), origins, ROWS)
        for engine in ("planar", "hubs"):
            workload.oracle(engine).save(file)
            measure = f"`batch`, {ROWS:,} rows, {engine}"
            own, peer = best_seconds(
                workload.runs,
                partial(_python, *command),
                partial(_python, "-c", _COPY, origins, copy),
            )
            _check_answers(workload.oracle(engine), workload.label, answers)
            yield Row(f"{measure}, whole process", own, PEER, peer)
            own, peer = best_seconds(
                workload.runs, partial(main, words), partial(_copy, origins, copy)
            )
            yield Row(f"{measure}, after imports", own, PEER, peer)
        for rows in (ROWS, MANY_ROWS):
            _write_origins(workload.oracle(), origins, rows)
            peak = int(_python("-c", _PEAK, sys.executable, *command))
            megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
            print(f"Peak memory of `batch`, {rows:,} rows: {megabytes:.0f} MB", file=sys.stderr)


def _python(*arguments: str) -> bytes:
    return subprocess.check_output([sys.executable, *arguments])


def _copy(source: str, target: str) -> None:
    pyarrow.csv.write_csv(pyarrow.csv.read_csv(source), target)


def _write_origins(oracle: Oracle, path: str, rows: int) -> None:
    junctions, random = oracle.junctions(), np.random.default_rng(0)
    near = random.integers(len(junctions.node), size=rows)
    lat, lon = (random.normal(axis[near], SCATTER_DEGREES).round(6) for axis in junctions[1:])
    pyarrow.csv.write_csv(pa.table({"id": np.arange(rows), "lat": lat, "lon": lon}), path)


def _check_answers(oracle: Oracle, label: str, path: str) -> None:
    table = pyarrow.csv.read_csv(path)
    if not np.array_equal(table["id"], np.arange(ROWS)):
        raise DisagreementError("The batch did not give back every row in order.")
    sample = table.take(np.arange(0, ROWS, ROWS // _CHECKED_ROWS))
    expected = oracle.nearest_many(label, lat=sample["lat"], lon=sample["lon"]).cost
    written = next(sample[name] for name in sample.column_names if name.endswith("_cost"))
    if not np.array_equal(written, np.where(np.isinf(expected), np.nan, expected), equal_nan=True):
        raise DisagreementError("The batch wrote other costs than the library gives.")
