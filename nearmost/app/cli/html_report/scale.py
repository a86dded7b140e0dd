"""Round costs for the colours and the axis."""

import math

import numpy as np

from nearmost.app.cli.html_report.findings import Findings, Floats


def round_step(least: float, metric: str) -> float:
    """The first of 1, 2, 5, 10… that is no less. From half a minute on, it counts minutes."""
    unit = 60 if metric == "time" and least > 30 else 1
    least = max(least / unit, 0.01)
    power = 10.0 ** math.floor(math.log10(least))
    return unit * next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)


def short_cost(cost: float, metric: str) -> str:
    units = {"time": ((1, " s"), (60, " min")), "distance": ((1, " m"), (1000, " km"))}
    small, large = units.get(metric, ((1, ""), (1, "")))
    size, name = large if cost >= large[0] else small
    return f"{round(cost / size, 2):,.10g}{name}"


def cost_holding(share: float, findings: Findings) -> float:
    """The cost that holds this share of those with a route, in the state where that is most."""

    def holding(cost: Floats) -> float:
        kept = np.isfinite(cost) & (findings.weight > 0)
        if not kept.any():
            return 0.0
        return np.quantile(cost[kept], share, weights=findings.weight[kept], method="inverted_cdf")

    return float(max(map(holding, findings.costs.values()))) or 1.0
