"""What the comparisons share: the maps under test, timing, and the rows of the report."""

import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle import Engine, Oracle


class BenchError(Exception):
    """A comparison cannot be made, or its two sides gave different answers."""


class Row(NamedTuple):
    work: str
    ours: float
    beside: str
    theirs: float
    unit: Literal["s", "B", "/s"] = "s"
    goal: float | None = None
    """The least advantage that is aimed at. Below 1, it is a cost that is tolerated."""

    @property
    def advantage(self) -> float:
        return self.ours / self.theirs if self.unit == "/s" else self.theirs / self.ours


@dataclass
class Workload:
    small: Path
    large: Path
    label: str
    runs: int
    scratch: Path
    """For this run's files."""
    cache: Path
    """For generated maps and peers' data, which later runs can use again."""
    osrm: Path | None = None
    _loaded: dict[Path, Oracle] = field(default_factory=dict)

    def file(self, extract: Path, engine: Engine = "hubs", compact: bool = False) -> Path:
        """The oracle of an extract on foot, built once for all comparisons."""
        path = self.scratch / f"{extract.name}-{engine}-{compact}.pkl"
        if not path.exists():
            Oracle.build(extract, engine=engine, compact=compact).save(path)
        return path

    def by_car(self, extract: Path) -> Path:
        path = self.scratch / f"{extract.name}-car.pkl"
        if not path.exists():
            Oracle.build(extract, profile="car").save(path)
        return path

    def oracle(self, extract: Path, engine: Engine = "hubs", compact: bool = False) -> Oracle:
        path = self.file(extract, engine, compact)
        if path not in self._loaded:
            self._loaded[path] = Oracle.load(path)
            self._loaded[path].warm_up()
        return self._loaded[path]


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


def name_of(extract: Path) -> str:
    return extract.name.partition(".")[0]


def random_junctions(oracle: Oracle, count: int | None = None) -> NDArray[np.int64]:
    """Draw some, or shuffle all: neighbours in a row would find the cache warm."""
    nodes, random = oracle.junctions().node, np.random.default_rng(0)
    return random.permutation(nodes) if count is None else random.choice(nodes, count)


def best_seconds(runs: int, *contenders: Callable[[], object]) -> list[float]:
    """Time each at its best. They take turns, so that a busy spell slows them alike."""
    rounds = [[_seconds(contender) for contender in contenders] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


# getrusage would give a child the peak of the process that it was forked from.
_REPORTING_PEAK = (
    "import sys; from app.cli import main; status = main(); "
    "sys.stderr.write(open('/proc/self/status').read()); sys.exit(status)"
)


def run_nearmost(*arguments: object) -> Usage:
    """Run a command in a process of its own, start-up included."""
    command = [sys.executable, "-c", _REPORTING_PEAK, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    peak = re.search(r"VmHWM:\s*(\d+) kB", done.stderr)
    if done.returncode or not peak:
        raise BenchError(f"nearmost {arguments[0]} failed: {done.stderr.partition('Name:')[0]}")
    return Usage(seconds, int(peak[1]) * 1024)


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
