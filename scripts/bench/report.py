"""Rows as a table and as a picture, and their place in the docs."""

import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from scripts.bench.harness import BenchError, Row

DOCS = Path(__file__).parents[2] / "docs"

_SCALES = {
    "s": ((3600, "h"), (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")),
    "B": ((1e9, "GB"), (1e6, "MB"), (1, "B")),
    "/s": ((1, "a second"),),
}


_PEERS = ("pandana", "osrm", "routingkit", "valhalla", "spopt")


def markdown_table(rows: Sequence[Row]) -> str:
    lines = ["| Work | Nearmost | Beside | | Ratio |", "|---|--:|---|--:|---|"]
    for row in rows:
        cells = [row.work, _figure(row.ours, row.unit), row.beside, "", ""]
        if row.beside:
            cells[3:] = _figure(row.theirs, row.unit), _ratio(row.advantage, row.unit)
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def write_section(name: str, table: str) -> None:
    """Replace what stands between the two marks of that name in docs/benchmarks.md."""
    page = DOCS / "benchmarks.md"
    between = re.compile(f"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = between.subn(lambda old: f"{old[1]}{table}\n{old[2]}", page.read_text("utf-8"))
    if not found:
        raise BenchError(f"{page} has no place for {name}.")
    page.write_text(text, "utf-8")


def plot_speeds(rows: Sequence[Row], path: Path) -> None:
    """Draw the rows that have another program beside them."""
    rows = [row for row in reversed(rows) if row.beside.lower().startswith(_PEERS)]
    figure = Figure(figsize=(10, 1 + 0.42 * len(rows)), layout="constrained")
    axes = figure.subplots()
    names = [f"{row.work}\nbeside {row.beside}".replace("`", "") for row in rows]
    bars = axes.barh(names, [row.advantage for row in rows], color="#2b6cb0", height=0.6)
    axes.bar_label(bars, [f"{row.advantage:.3g}×" for row in rows], padding=4)
    axes.axvline(1, color="grey", linewidth=1)
    advantages = [1, *(row.advantage for row in rows)]
    axes.set(xscale="log", xlabel="Times as fast", xlim=(min(advantages) / 2, max(advantages) * 2))
    axes.tick_params(axis="y", labelsize=8, length=0)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def _figure(value: float, unit: str) -> str:
    if not unit:
        return f"{value:,}"
    scale, name = next((s for s in _SCALES[unit] if value >= s[0]), _SCALES[unit][-1])
    return f"{_three_digits(value / scale)} {name}"


def _ratio(advantage: float, unit: str) -> str:
    if not unit:
        return f"{_three_digits(1 / advantage)}× as many"
    if abs(advantage - 1) < 0.005:
        return "the same"
    if advantage >= 1:
        return f"{_three_digits(advantage)}× {'smaller' if unit == 'B' else 'as fast'}"
    if unit == "/s":
        return f"{advantage:.0%} of it"
    return f"{_three_digits(1 / advantage)}× {'the size' if unit == 'B' else 'the time'}"


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
