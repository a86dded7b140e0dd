"""What the comparisons share: the map under test, timing, and the rows of the report."""

import functools
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from oracle import Oracle


class DisagreementError(Exception):
    """The two sides gave different answers, so their times are not worth comparing."""


@dataclass
class Workload:
    extract: Path
    label: str
    runs: int

    @functools.cached_property
    def oracle(self) -> Oracle:
        """The extract on foot with the hubs engine, built once for all comparisons."""
        oracle = Oracle.build(self.extract, engine="hubs")
        oracle.warm_up()
        return oracle

    def best_seconds(self, *contenders: Callable[[], object]) -> list[float]:
        """Time each at its best. They take turns, so that a busy spell slows them alike."""
        rounds = [[_seconds(contender) for contender in contenders] for _ in range(self.runs)]
        return [min(times) for times in zip(*rounds, strict=True)]


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


class Row(NamedTuple):
    """One measure, in seconds. `ours` is None for a step that only the peer is timed on."""

    measure: str
    ours: float | None
    peer: str
    theirs: float


def markdown_table(rows: Iterable[Row]) -> str:
    lines = ["| Measure | Nearmost | Peer | Its time | Peer ÷ Nearmost |", "|---|--:|---|--:|--:|"]
    for measure, ours, peer, theirs in rows:
        own, ratio = ("", "") if ours is None else (_duration(ours), f"{theirs / ours:.1f}")
        lines.append(f"| {measure} | {own} | {peer} | {_duration(theirs)} | {ratio} |")
    return "\n".join(lines)


def _duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.2f} µs"
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
