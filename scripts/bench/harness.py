"""What the comparisons share: the map under test, timing, and the rows of the report."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from oracle import Engine, Oracle


class DisagreementError(Exception):
    """The two sides gave different answers, so their times are not worth comparing."""


@dataclass
class Workload:
    extract: Path
    label: str
    runs: int

    _built: dict[Engine, Oracle] = field(default_factory=dict)

    def oracle(self, engine: Engine = "hubs") -> Oracle:
        """The extract on foot, built once for all comparisons."""
        if engine not in self._built:
            self._built[engine] = Oracle.build(self.extract, engine=engine)
            self._built[engine].warm_up()
        return self._built[engine]


def best_seconds(runs: int, *contenders: Callable[[], object]) -> list[float]:
    """Time each at its best. They take turns, so that a busy spell slows them alike."""
    rounds = [[_seconds(contender) for contender in contenders] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


class Row(NamedTuple):
    """One measure, in seconds."""

    measure: str
    ours: float
    peer: str
    theirs: float


def markdown_table(rows: Iterable[Row]) -> str:
    lines = ["| Measure | Nearmost | Peer | Its time | Peer ÷ Nearmost |", "|---|--:|---|--:|--:|"]
    for measure, ours, peer, theirs in rows:
        own, ratio = _duration(ours), f"{theirs / ours:.3g}"
        lines.append(f"| {measure} | {own} | {peer} | {_duration(theirs)} | {ratio} |")
    return "\n".join(lines)


def _duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.2f} µs"
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
