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

from oracle import Engine, Oracle, Profile
from scripts.bench.tiling import MOST_ASIDE, write_tiled


class BenchError(Exception):
    """A comparison cannot be made, or its two sides gave different answers."""


class Row(NamedTuple):
    work: str
    ours: float
    beside: str = ""
    """Empty for a figure that stands alone."""
    theirs: float = 0
    unit: Literal["s", "B", "/s", ""] = "s"

    @property
    def advantage(self) -> float:
        return self.ours / self.theirs if self.unit == "/s" else self.theirs / self.ours


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


class Build(NamedTuple):
    file: Path
    seconds: float
    peak_bytes: int


class Checkout(NamedTuple):
    """The code that a process of ours runs."""

    folder: Path
    environment: dict[str, str] | None = None


TODAY = Checkout(Path(__file__).resolve().parents[2])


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
    release: Path | None = None
    region: int | Path = 5
    """Copies of the small map a side, or a ready-made map of them. So is the next."""
    country: int | Path = 16
    _built: dict[Path, Build] = field(default_factory=dict)
    _loaded: dict[Path, Oracle] = field(default_factory=dict)

    @property
    def long_runs(self) -> int:
        """For work that takes seconds."""
        return min(self.runs, 2)

    def build(
        self,
        extract: Path,
        engine: Engine = "hubs",
        compact: bool = False,
        profile: Profile = "walk",
    ) -> Build:
        """Each oracle is built once for all comparisons, in a process of its own."""
        path = self.scratch / f"{extract.name}-{engine}-{compact}-{profile}.pkl"
        if path not in self._built:
            options = [f"--engine={engine}", f"--profile={profile}", *["--compact"] * compact]
            usage = run_nearmost("build", extract.resolve(), "-o", path, *options)
            self._built[path] = Build(path, *usage)
        return self._built[path]

    def file(
        self,
        extract: Path,
        engine: Engine = "hubs",
        compact: bool = False,
        profile: Profile = "walk",
    ) -> Path:
        return self.build(extract, engine, compact, profile).file

    def oracle(
        self,
        extract: Path,
        engine: Engine = "hubs",
        compact: bool = False,
        profile: Profile = "walk",
    ) -> Oracle:
        path = self.file(extract, engine, compact, profile)
        if path not in self._loaded:
            self._loaded[path] = Oracle.load(path)
            self._loaded[path].warm_up()
        return self._loaded[path]

    def grid(self, size: int | Path) -> Path:
        """The map of `region` or `country`."""
        if isinstance(size, Path):
            return size
        if not 2 <= size <= MOST_ASIDE:
            raise BenchError(f"A generated map has 2 to {MOST_ASIDE} copies a side.")
        path = self.cache / f"{name_of(self.small)}-{self.small.stat().st_size}-{size}.osm.pbf"
        if not path.exists():
            write_tiled(self.small, size, path.with_suffix(".draft"))
            path.with_suffix(".draft").replace(path)
        return path

    def name(self, size: int | Path) -> str:
        return name_of(size) if isinstance(size, Path) else f"{size} by {size}"


def name_of(extract: Path) -> str:
    return extract.name.partition(".")[0]


def random_junctions(oracle: Oracle, count: int | None = None) -> NDArray[np.int64]:
    """Draw some, or shuffle all: neighbours in a row would find the cache warm."""
    nodes, random = oracle.junctions().node, np.random.default_rng(0)
    return random.permutation(nodes) if count is None else random.choice(nodes, count)


def outside_areas(costs: NDArray[np.float64]) -> NDArray[np.bool_]:
    """An origin in a park is there at no cost. Peers know only entrances, so it is not compared."""
    if not costs.any():
        raise BenchError("Every origin has a cost of 0, so there is nothing to compare.")
    return costs > 0


def best_seconds(runs: int, *contenders: Callable[[], object]) -> list[float]:
    """Time each at its best. They take turns, so that a busy spell slows them alike."""
    rounds = [[_seconds(contender) for contender in contenders] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


# getrusage would give a child the peak of the process that it was forked from.
_REPORTING_PEAK = (
    "import sys; from app.cli import main; status = main(); "
    "sys.stderr.write(open('/proc/self/status').read()); sys.exit(status)"
)


def run_nearmost(*arguments: object, checkout: Checkout = TODAY) -> Usage:
    """Run a command in a process of its own, start-up included."""
    command = [sys.executable, "-c", _REPORTING_PEAK, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(
        command, cwd=checkout.folder, env=checkout.environment, capture_output=True, text=True
    )
    seconds = time.perf_counter() - started
    peak = re.search(r"VmHWM:\s*(\d+) kB", done.stderr)
    if done.returncode or not peak:
        raise BenchError(f"nearmost {arguments[0]} failed: {done.stderr.partition('Name:')[0]}")
    return Usage(seconds, int(peak[1]) * 1024)


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
