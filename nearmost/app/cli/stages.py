"""Shows a build's stages: a line for each and, on a terminal, a bar under one that lasts."""

import sys
import time

from nearmost.app.cli.terminal import note

_QUIET_SECONDS = 1.0
_WIDTH = 30


class Stages:
    def __init__(self, started: float) -> None:
        self._started = self._stage_started = started
        self._bar = ""

    def begin(self, stage: str) -> None:
        self._draw("")
        self._stage_started = time.perf_counter()
        note(f"[{self._stage_started - self._started:6.1f} s] {stage}")

    def advance(self, share: float) -> None:
        if sys.stderr.isatty() and time.perf_counter() - self._stage_started >= _QUIET_SECONDS:
            bar = f"[{'#' * int(share * _WIDTH):-<{_WIDTH}}] {int(share * 100):3}%"
            # The bar is wiped when it is full, as the stage may go on with other work.
            self._draw(bar if share < 1 else "")

    def close(self) -> None:
        self._draw("")

    def _draw(self, bar: str) -> None:
        if bar != self._bar:
            # The cursor waits at the start, so that a warning would not be appended to the bar.
            print(f"\r{bar:{len(self._bar)}}\r", end="", file=sys.stderr, flush=True)
            self._bar = bar
