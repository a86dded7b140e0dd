"""Rows as a table and as a picture, and their place in the docs."""

import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from scripts.bench.harness import BenchError, Row

DOCS = Path(__file__).parents[2] / "docs"

_SCALES = {
    "s": ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")),
    "B": ((1e9, "GB"), (1e6, "MB"), (1, "B")),
    "/s": ((1, "a second"),),
}


def markdown_table(rows: Sequence[Row]) -> str:
    lines = ["| Work | Nearmost | Beside | | Ratio | Goal |", "|---|--:|---|--:|---|---|"]
    for row in rows:
        goal = "" if row.goal is None else _ratio(row.goal, row.unit)
        if row.goal is not None and row.advantage < row.goal:
            goal += ", **missed**"
        ours, theirs = _figure(row.ours, row.unit), _figure(row.theirs, row.unit)
        cells = row.work, ours, row.beside, theirs, _ratio(row.advantage, row.unit), goal
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def write_section(name: str, table: str) -> None:
    """Replace what stands between the two marks of that name in docs/benchmarks.md."""
    page = DOCS / "benchmarks.md"
    between = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = between.subn(lambda old: f"{old[1]}{table}\n{old[2]}", page.read_text("utf-8"))
    if not found:
        raise BenchError(f"{page} has no place for {name}.")
    page.write_text(text, "utf-8")


def plot_speeds(rows: Sequence[Row], path: Path) -> None:
    """Draw the rows in which Nearmost is meant to be the faster."""
    rows = [row for row in reversed(rows) if row.unit != "B" and (row.goal or 0) >= 1]
    figure = Figure(figsize=(10, 1 + 0.42 * len(rows)), layout="constrained")
    axes = figure.subplots()
    names = [f"{row.work}\nbeside {row.beside}".replace("`", "") for row in rows]
    bars = axes.barh(names, [row.advantage for row in rows], color="#2b6cb0", height=0.6)
    axes.bar_label(bars, [f"{row.advantage:.3g}×" for row in rows], padding=4)
    goals = [row.goal or 0 for row in rows]
    axes.plot(goals, names, "|", color="#f6ad55", markersize=16, markeredgewidth=3, label="Goal")
    axes.set(xscale="log", xlabel="Times as fast", xlim=(0.5, 2 * max(r.advantage for r in rows)))
    axes.tick_params(axis="y", labelsize=8, length=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def _figure(value: float, unit: str) -> str:
    scale, name = next((s for s in _SCALES[unit] if value >= s[0]), _SCALES[unit][-1])
    return f"{_three_digits(value / scale)} {name}"


def _ratio(advantage: float, unit: str) -> str:
    if abs(advantage - 1) < 0.005:
        return "the same"
    if advantage >= 1:
        return f"{_three_digits(advantage)}× {'smaller' if unit == 'B' else 'as fast'}"
    if unit == "/s":
        return f"{advantage:.0%} of it"
    return f"{_three_digits(1 / advantage)}× {'the size' if unit == 'B' else 'the time'}"


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
