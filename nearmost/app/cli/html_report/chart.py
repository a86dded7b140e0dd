"""The share of people within each cost."""

import math

import numpy as np

from nearmost.app.cli.html_report.findings import Findings, Floats
from nearmost.app.cli.html_report.markup import key
from nearmost.app.cli.html_report.scale import cost_holding, round_step, short_cost

_LEFT, _TOP, _WIDTH, _HEIGHT = 44, 12, 360, 200
_BOTTOM = _TOP + _HEIGHT


def chart_section(findings: Findings, metric: str) -> str:
    if not findings.weight.any():
        return ""
    most = max([cost_holding(0.99, findings), *findings.within])
    step = round_step(most / 6, metric)
    steps = math.ceil(most / step)
    end, parts = step * steps, []
    for share in range(0, 101, 25):
        y = _BOTTOM - _HEIGHT * share // 100
        parts.append(f'<path class="rule" d="M{_LEFT} {y}h{_WIDTH}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y + 4}" text-anchor="end">{share}%</text>')
    for tick in range(steps + 1):
        x, words = _LEFT + _WIDTH * tick / steps, short_cost(tick * step, metric) if tick else "0"
        parts.append(f'<path class="rule" d="M{x:.1f} {_TOP}v{_HEIGHT + 4}"/>')
        parts.append(f'<text x="{x:.1f}" y="{_BOTTOM + 18}" text-anchor="middle">{words}</text>')
    for cost in findings.within:
        x = _LEFT + _WIDTH * cost / end
        parts.append(f'<path class="limit" d="M{x:.1f} {_TOP}v{_HEIGHT}"/>')
    at = np.linspace(0, end, _WIDTH + 1)
    styles = ("earlier", "latest")[-len(findings.costs) :]
    for style, costs in zip(styles, findings.costs.values(), strict=True):
        heights = _BOTTOM - _HEIGHT * _shares(costs, findings.weight, at)
        points = " ".join(f"{_LEFT + x},{y:.1f}" for x, y in enumerate(heights))
        parts.append(f'<polyline class="{style}" points="{points}"/>')
    entries = list(zip(styles, findings.costs, strict=True))
    if findings.within:
        entries.append(("limit", ", ".join(short_cost(cost, metric) for cost in findings.within)))
    return (
        '<h2>Share of people within each cost</h2><svg class="chart" viewBox="0 0 430 240" '
        f'role="img" aria-label="Share of people by cost">{"".join(parts)}</svg>{key(entries)}'
    )


def _shares(costs: Floats, weight: Floats, at: Floats) -> Floats:
    """Of everyone: inf and NaN sort after the last of `at`, and so are within none."""
    held = np.bincount(at.searchsorted(costs), weight, len(at) + 1)
    return held[:-1].cumsum() / weight.sum()
