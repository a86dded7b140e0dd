"""A map for each state: people by their cost, facilities and new sites."""

import numpy as np

from nearmost.app.cli.html_report.findings import Findings, Floats
from nearmost.app.cli.html_report.markup import key, text
from nearmost.app.cli.html_report.scale import cost_holding, round_step, short_cost
from nearmost.app.cli.html_report.view import View
from oracle import FacilityTable, Oracle

MOST_DOTS = 8000
_MOST_FACILITIES = 1500
_STYLES = ("c0", "c1", "c2", "c3", "c4", "no-route", "no-road")


def map_section(findings: Findings, oracle: Oracle) -> str:
    lat, lon, metric = findings.lat, findings.lon, oracle.info["metric"]
    # A row with no road may be a slip of the pen on another continent.
    framed = np.isfinite(lat + lon) & ~np.isnan(next(iter(findings.costs.values())))
    framed &= findings.weight > 0
    if not oracle.info["bounds"] or not framed.any():
        return "<p>There is no map, as no people are on a road that has coordinates.</p>"
    sites = np.array([(site.lat, site.lon) for site in findings.sites], float).reshape(-1, 2).T
    view = View(np.append(lat[framed], sites[0]), np.append(lon[framed], sites[1]))
    points = view.place(lat, lon)
    shown = view.holds(points) & (findings.weight > 0)
    points, weight = points[shown], findings.weight[shown]
    cell, side = _cells(points, MOST_DOTS)
    step = findings.within[0] / 2 if findings.within else 0
    breaks = np.arange(1, 5) * (step or round_step(cost_holding(0.9, findings) / 5, metric))
    facilities, remarks = _facilities(findings.facilities, view)
    figures, used = [], set()
    for number, (name, costs) in enumerate(findings.costs.items(), 1):
        kinds = breaks.searchsorted(costs[shown]) + np.isinf(costs[shown])
        kinds[np.isnan(costs[shown])] = _STYLES.index("no-road")
        used |= {_STYLES[kind] for kind in np.unique(kinds)}
        pins = _pins(view.place(*sites)) if number == len(findings.costs) else ""
        caption = f"<figcaption>{text(name)}</figcaption>" if len(findings.costs) > 1 else ""
        figures.append(
            f'<figure>{caption}<svg viewBox="0 0 {view.sides[0]:.0f} {view.sides[1]:.0f}" '
            'role="img" aria-label="Map of people by cost"><use href="#roads"/>'
            f"{_dots(points, weight, kinds, cell, side)}{facilities}{view.scale_bar()}{pins}"
            "</svg></figure>"
        )
    words = [f"up to {short_cost(cost, metric)}" for cost in breaks]
    words += [f"over {short_cost(breaks[-1], metric)}", "no route", "no road"]
    entries = [e for n, e in enumerate(zip(_STYLES, words, strict=True)) if n < 5 or e[0] in used]
    entries += [("facility", "facility")] * bool(facilities)
    entries += [("site", "new site")] * bool(findings.sites)
    if cell.max() + 1 < len(cell):
        remarks.append("Rows that lie close share a dot, in the colour of their median person.")
    if unseen := np.count_nonzero(findings.weight) - len(weight):
        remarks.append(f"Rows with no position, or far from any road, not drawn: {unseen:,}.")
    return (
        f'<svg class="unseen" aria-hidden="true"><defs>{view.roads(oracle)}</defs></svg>'
        f'{key(entries)}<div class="maps">{"".join(figures)}</div>'
        f'<p class="small">A larger dot is more people. {" ".join(remarks)}</p>'
    )


def _cells(points: Floats, most: int) -> tuple[np.ndarray, int]:
    """Number the points by their square, on the finest grid that leaves `most` or fewer."""
    side = 1
    while True:
        x, y = (points // side).astype(np.int64).T
        square = x * (y.max(initial=0) + 1) + y
        taken = np.bincount(square) > 0
        if taken.sum() <= most:
            return taken.cumsum()[square] - 1, side
        side += 1


def _dots(points: Floats, weight: Floats, kinds: np.ndarray, cell: np.ndarray, side: int) -> str:
    count, width = cell.max() + 1, len(_STYLES)
    held = np.bincount(cell * width + kinds, weight, count * width).reshape(count, -1).cumsum(1)
    people = held[:, -1]
    median = (held >= people[:, None] / 2).argmax(1)
    x, y = (np.bincount(cell, weight * along) / people for along in points.T)
    largest = max(min(360 / np.sqrt(count), 16), 0.42 * side)
    radius = largest * np.sqrt(np.clip(people / np.quantile(people, 0.95), 0.12, 1))
    return "".join(
        f'<g class="people {style}">'
        + "".join(
            f'<circle cx="{x[dot]:.1f}" cy="{y[dot]:.1f}" r="{radius[dot]:.1f}"/>'
            for dot in np.flatnonzero(median == kind)
        )
        + "</g>"
        for kind, style in enumerate(_STYLES)
    )


def _facilities(table: FacilityTable | None, view: View) -> tuple[str, list[str]]:
    if table is None:
        return "", []
    points = view.place(table.lat, table.lon)
    inside, remarks = np.flatnonzero(view.holds(points)), []
    drawn = inside[np.unique(_cells(points[inside], _MOST_FACILITIES)[0], return_index=True)[1]]
    if beyond := len(points) - len(inside):
        remarks.append(f"Facilities beyond the map's edge, which count too: {beyond:,}.")
    if len(drawn) < len(inside):
        remarks.append("Facilities that lie close share a mark.")
    half = 10 if len(drawn) < 40 else 6 if len(drawn) < 400 else 3
    marks = "".join(
        f'<rect class="facility" x="{x - half:.0f}" y="{y - half:.0f}" width="{2 * half}" '
        f'height="{2 * half}"><title>{text(table.name[row] or table.id[row])}</title></rect>'
        for row, (x, y) in zip(drawn.tolist(), points[drawn].tolist(), strict=True)
    )
    return marks, remarks


def _pins(points: Floats) -> str:
    """The most useful is drawn last, and so lies on top."""
    return "".join(
        f'<g transform="translate({x:.0f} {y:.0f})"><g class="pin site"><circle r="14"/>'
        f'<text y="5">{rank}</text></g></g>'
        for rank, (x, y) in reversed(list(enumerate(points.tolist(), 1)))
    )
