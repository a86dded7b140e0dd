"""The progress and the summary of a command that writes a table."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from nearmost.app.cli.list_report import columns_taken
from nearmost.app.cli.report import COST_UNITS
from nearmost.app.cli.terminal import say_table

if TYPE_CHECKING:
    from oracle import Info, Tally

_STEPS = 1000
_MOST_NAMES = 8


@contextmanager
def progress_bar(label: str | None = None) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. Only a terminal shows anything."""
    bar = typer.progressbar(
        length=_STEPS, label=label, file=sys.stderr, hidden=not sys.stderr.isatty()
    )
    with ExitStack() as stack:

        def show(done: float) -> None:
            if not bar.entered:  # Not sooner, or an empty bar would stand above each refusal.
                stack.enter_context(bar)
            bar.update(round(done * _STEPS) - bar.pos)

        yield show


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def say_summary(output: Path, tally: "Tally", info: "Info", seconds: float) -> None:
    rows = [("Wrote", str(output)), ("Rows", f"{tally.rows:,}")]
    rows.append(("Positions", columns_taken(tally.columns)))
    for number, (label, answered) in enumerate(tally.answered.items()):
        unanswered = tally.rows - tally.bad - answered
        counts = f"{label}: {answered:,} answered, {unanswered:,} with none in reach"
        rows.append(("" if number else "Labels", counts))
    if tally.bad:
        rows.append(("Bad origins", f"{tally.bad:,}, the first at {tally.first_bad}"))
    if renamed := tally.renamed:
        rows.append(("Renamed", f"{', '.join(renamed)} and the like, as their names were taken"))
    if tally.typed:
        rows.append(("As numbers", _some(tally.typed)))
    if texts := tally.numbers_as_text:
        rows.append(("Kept as text", f"{_some(texts)}. --typed writes them as numbers"))
    rows += [
        ("Costs", COST_UNITS.get(info["metric"]) or info["metric"]),
        ("Data version", info["data_version"]),
        ("Map data", info["attribution"]),
        ("Time", f"{seconds:.1f} s"),
    ]
    say_table([row for row in rows if row[1]], align="<<")
