"""What a report shows, and its drawings in SVG: a map for each state, and a chart of costs."""

import html
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearmost.app.cli.output import printable
from oracle import FacilityTable, NewSite, Oracle, Timed

_LONGEST_TEXT = 1000

Floats = NDArray[np.float64]

SIZE = 1000
"""The longer side, in the drawing's units."""
MOST_LINES = 60_000
_TILE_EXTENT = 4096
_EQUATOR_M = 40_075_017
_LEAST_SPAN = 600 / _EQUATOR_M
_FINE = 4
"""Roads are written in whole numbers, of which this many make a unit."""

MOST_DOTS = 8000
_MOST_FACILITIES = 1500
_STYLES = ("c0", "c1", "c2", "c3", "c4", "no-route", "no-road")

_LEFT, _TOP, _WIDTH, _HEIGHT = 44, 12, 360, 200
_BOTTOM = _TOP + _HEIGHT


class Table(NamedTuple):
    heading: str
    rows: list[list[str]]
    """The first has the headings, and the last is kept however long the table is."""
    remarks: Sequence[str] = ()


class Findings(NamedTuple):
    title: str
    lead: str
    lat: Floats
    lon: Floats
    weight: Floats
    costs: dict[str, Floats]
    """Each row's, by the name of the state, today's first: inf for no route, NaN for no road."""
    within: list[float]
    facilities: FacilityTable | None
    sites: list[NewSite]
    """They belong to the last state."""
    tables: list[Table]
    metric: str
    """What `costs` and `within` measure."""

    def in_time(self, states: Sequence[Timed]) -> "Findings":
        """Draw what was judged, if that was time. The last of `states` go with `costs`."""
        seconds = [state.duration_s for state in states[-len(self.costs) :]]
        costs = dict(zip(self.costs, seconds, strict=True))
        return self._replace(costs=costs, within=[*states[0].within.values()], metric="time")


def text(words: str) -> str:
    """Escape and shorten. All that a user wrote must pass through this."""
    cut = words if len(words) <= _LONGEST_TEXT else f"{words[:_LONGEST_TEXT]}…"
    return html.escape(printable(cut))


def _key(entries: list[tuple[str, str]]) -> str:
    """A legend, from style classes and their meanings."""
    items = "".join(f'<li><i class="{style}"></i>{text(words)}</li>' for style, words in entries)
    return f'<ul class="key">{items}</ul>'


def _round_step(least: float, metric: str) -> float:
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


def _cost_holding(share: float, findings: Findings) -> float:
    """The cost that holds this share of those with a route, in the state where that is most."""

    def holding(cost: Floats) -> float:
        kept = np.isfinite(cost) & (findings.weight > 0)
        if not kept.any():
            return 0.0
        return np.quantile(cost[kept], share, weights=findings.weight[kept], method="inverted_cdf")

    return float(max(map(holding, findings.costs.values()))) or 1.0


class View:
    """A box round some places on the Web Mercator sheet, whose size is 1."""

    def __init__(self, lat: Floats, lon: Floats) -> None:
        self._seam, self._lat = lon[0] - 180, (lat.min() + lat.max()) / 2
        points = self._on_sheet(lat, lon)
        low, high = points.min(0), points.max(0)
        self._span = max(1.12 * (high - low).max(), _LEAST_SPAN)
        sides = np.clip(high - low + 0.1 * self._span, 0.6 * self._span, self._span)
        self._corner, self.sides = (low + high - sides) / 2, sides / self._span * SIZE

    def _on_sheet(self, lat: Floats, lon: Floats) -> Floats:
        x = ((lon - self._seam) % 360 + self._seam + 180) / 360
        north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85.05, 85.05))))
        return np.stack([x, 0.5 - north / (2 * np.pi)], 1)

    def place(self, lat: Floats, lon: Floats) -> Floats:
        return (self._on_sheet(lat, lon) - self._corner) / self._span * SIZE

    def holds(self, points: Floats) -> np.ndarray:
        return ((points >= 0) & (points <= self.sides)).all(-1)

    def scale_bar(self) -> str:
        metres = self._span * _EQUATOR_M * math.cos(math.radians(self._lat)) / SIZE
        length = _round_step(metres * SIZE / 12, "distance")
        return (
            f'<g transform="translate(20 {self.sides[1] - 20:.0f})">'
            f'<path class="bar" d="M0 -8v8h{length / metres:.1f}v-8"/>'
            f'<text class="pin" x="6" y="-8">{short_cost(length, "distance")}</text></g>'
        )

    def roads(self, oracle: Oracle) -> str:
        """One path. Crowded lines are snapped to ever coarser grids, until few enough differ."""
        lines, grid = self._lines(oracle) * _FINE, 1
        while True:
            cells = np.rint(lines / grid).astype(np.int64)
            ends = np.sort((cells[..., 0] << 16) + cells[..., 1], 1)
            rows = np.unique((ends[:, 0] << 32) + ends[:, 1], return_index=True)[1]
            rows = rows[ends[rows, 0] != ends[rows, 1]]
            if len(rows) <= MOST_LINES:
                break
            grid += 1 + grid // 3
        strokes = "".join(
            f"M{x} {y}l{to_x - x} {to_y - y}"
            for (x, y), (to_x, to_y) in (cells[rows] * grid).tolist()
        )
        return f'<path id="roads" transform="scale({1 / _FINE})" d="{strokes}"/>'

    def _lines(self, oracle: Oracle) -> Floats:
        zoom = max(0, math.ceil(-math.log2(self._span)))
        count, found = 1 << zoom, []
        first = np.floor(self._corner * count).astype(int)
        last = np.floor((self._corner + self.sides / SIZE * self._span) * count).astype(int)
        rows = range(max(first[1], 0), min(last[1] + 1, count))
        for x, y in itertools.product(range(first[0], last[0] + 1), rows):
            tile = oracle.road_tile(None, zoom, x % count, y)
            on_sheet = (tile.lines / _TILE_EXTENT + (x, y)) / count
            lines = (on_sheet - self._corner) / self._span * SIZE
            found.append(lines[((lines.max(1) >= 0) & (lines.min(1) <= self.sides)).all(1)])
        return np.concatenate(found)


def map_section(findings: Findings, oracle: Oracle) -> str:
    lat, lon, metric = findings.lat, findings.lon, findings.metric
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
    breaks = np.arange(1, 5) * (step or _round_step(_cost_holding(0.9, findings) / 5, metric))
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
        f'{_key(entries)}<div class="maps">{"".join(figures)}</div>'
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


def chart_section(findings: Findings) -> str:
    metric = findings.metric
    if not findings.weight.any():
        return ""
    most = max([_cost_holding(0.99, findings), *findings.within])
    step = _round_step(most / 6, metric)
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
        f'role="img" aria-label="Share of people by cost">{"".join(parts)}</svg>{_key(entries)}'
    )


def _shares(costs: Floats, weight: Floats, at: Floats) -> Floats:
    """Of everyone: inf and NaN sort after the last of `at`, and so are within none."""
    held = np.bincount(at.searchsorted(costs), weight, len(at) + 1)
    return held[:-1].cumsum() / weight.sum()
