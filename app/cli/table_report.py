"""The progress and the summary of a command that writes a table."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from app.cli.report import COST_UNITS
from app.cli.terminal import say_table

if TYPE_CHECKING:
    from app.tables.blocks import Tally
    from oracle import Info

_STEPS = 1000


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. Only a terminal shows anything."""
    with typer.progressbar(length=_STEPS, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        yield lambda done: bar.update(round(done * _STEPS) - bar.pos)


def say_summary(
    output: Path, tally: "Tally", info: "Info", seconds: float, renamed: Sequence[str] = ()
) -> None:
    rows = [("Wrote", str(output)), ("Rows", f"{tally.rows:,}")]
    for number, (label, answered) in enumerate(tally.answered.items()):
        unanswered = tally.rows - tally.bad - answered
        counts = f"{label}: {answered:,} answered, {unanswered:,} with none in reach"
        rows.append(("" if number else "Labels", counts))
    if tally.bad:
        rows.append(("Bad origins", f"{tally.bad:,}, the first at {tally.first_bad}"))
    if renamed:
        rows.append(("Renamed", f"{', '.join(renamed)} and the like, as their names were taken"))
    rows += [
        ("Costs", COST_UNITS.get(info["metric"]) or info["metric"]),
        ("Data version", info["data_version"]),
        ("Map data", info["attribution"]),
        ("Time", f"{seconds:.1f} s"),
    ]
    say_table([row for row in rows if row[1]], align="<<")
