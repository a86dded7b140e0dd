"""The table that `nearmost access` prints."""

import math
from typing import TYPE_CHECKING

from nearmost.app.cli.figures import cost_text, people_text
from nearmost.app.cli.terminal import printable, say, say_table

if TYPE_CHECKING:
    from oracle import Access, AccessSummary, Oracle


def say_access(access: "Access", within: list[str], oracle: "Oracle", by: str | None) -> None:
    table = access_table(access, within, oracle, by)
    say_table(table, align="<" + ">" * (len(table[0]) - 1))
    for remark in access_remarks(access):
        say(remark)


def access_table(
    access: "Access", within: list[str], oracle: "Oracle", by: str | None
) -> list[list[str]]:
    """The groups that are served worst come first."""
    as_typed, metric = {oracle.cost_of(text): text for text in within}, oracle.info["metric"]
    costs, has_ratio = [as_typed[band.cost] for band in access.within], access.ratio is not None

    def row(name: str, summary: "AccessSummary") -> list[str]:
        cells = [printable(name), people_text(summary.total)]
        cells += ["" if band.share is None else f"{band.share:.1%}" for band in summary.within]
        cells += [cost_text(summary.mean, metric), cost_text(summary.p90, metric)]
        if has_ratio:
            cells += ["" if b.ratio is None else f"{1000 * b.ratio:,.3f}" for b in summary.within]
        return [*cells, people_text(summary.no_route.weight), people_text(summary.no_road.weight)]

    headings = [by or "", "People", *(f"Within {cost}" for cost in costs), "Mean", "90th pct."]
    headings += [f"Per 1,000 in {cost}" for cost in costs if has_ratio] + ["No route", "No road"]
    groups = sorted((access.by or {}).items(), key=lambda group: worst_first(group[1]))
    rows = [row(name or "(empty)", summary) for name, summary in groups]
    return [headings, *rows, row("All", access)]


def access_remarks(access: "Access") -> list[str]:
    remarks = [f"Facilities ({access.label}): {len(access.facilities.id):,}"]
    if access.no_route.rows or access.no_road.rows:
        remarks.append(
            f"Rows with no route ({access.no_route.rows:,}) or no road ({access.no_road.rows:,}) "
            "count as not within, and are in no mean or percentile."
        )
    return remarks


def worst_first(summary: "AccessSummary") -> tuple[bool, list[float], float]:
    """By the shares within, and then by the mean. Groups of nobody come last."""
    mean = math.inf if summary.mean is None else summary.mean
    return not summary.total, [band.share or 0 for band in summary.within], -mean
