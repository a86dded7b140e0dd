"""The findings of `access` and `site`, whose tables are those that they print, and the page."""

from datetime import datetime
from importlib import resources
from pathlib import Path

import numpy as np
import typer

from nearmost.app.cli.access import access_remarks, access_table
from nearmost.app.cli.groups import case_remarks
from nearmost.app.cli.html_report.drawings import (
    Findings,
    Table,
    chart_section,
    map_section,
    short_cost,
    text,
)
from nearmost.app.cli.output import cost_text, note, people_text
from nearmost.app.cli.site import groups_table, line_remark, plan_remarks, sites_table, sums_table
from oracle import Access, AccessSummary, Oracle, People, SitePlan, Timed, replacing

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_FILES = ("file", "people_file", "candidates", "changes", "speeds", "avoid")
_OF_THE_OUTPUT = ("output", "report", "as_json")

MOST_ROWS = 1000


def access_findings(
    access: Access, people: People, within: list[str], oracle: Oracle, by: str
) -> Findings:
    heading = f"By {by}, worst first" if by else "In all"
    remarks = access_remarks(access)[:1] + case_remarks(people)
    if access.no_capacity:
        remarks.append(f"Facilities that state no capacity: {len(access.no_capacity):,}")
    findings = Findings(
        f"Access {access.direction} {access.label}",
        f"Of {people_text(access.total)} people, {_served(access, oracle, access.timed)}.",
        access.lat,
        access.lon,
        access.weight,
        {"People": access.nearest.cost},
        [band.cost for band in access.within],
        access.facilities,
        [],
        [Table(heading, access_table(access, within, oracle, by), remarks)],
        oracle.info["metric"],
    )
    return findings.in_time([access.timed]) if access.timed else findings


def site_findings(
    plan: SitePlan,
    people: People,
    offered: People,
    oracle: Oracle,
    labels: list[str] | None,
    within: str | None,
    by: str,
    listed: str,
) -> Findings:
    metric, batch, count = oracle.info["metric"], people.batch, len(plan.sites)
    lat, lon = (batch.lat, batch.lon) if batch.node is None else oracle.node_positions(batch.node)
    assert lat is not None and lon is not None
    sites = sites_table(plan, offered, metric, within)
    tables = [
        Table("New sites, most useful first", sites, [line_remark(offered, listed)]),
        Table("Before and after", sums_table(plan, metric, within), list(plan_remarks(plan))),
    ]
    if by:
        rows = groups_table(plan, people, metric, within, by)
        tables.append(Table(f"By {by}, worst first as it is today", rows, case_remarks(people)))
    before, after = (
        _served(summary, oracle, plan.timed and plan.timed[0]) for summary in plan.summaries()
    )
    lead, costs = f"With the plan, {after}.", {"After": plan.cost_after}
    if labels:
        lead, costs = f"Today {before}. {lead}", {"Before": plan.cost_before} | costs
    findings = Findings(
        f"{count:,} new site{'s' * (count != 1)}" + (f": {', '.join(labels)}" if labels else ""),
        f"There are {people_text(plan.total)} people. {lead}",
        lat,
        lon,
        plan.weight,
        costs,
        [] if plan.within is None else [plan.within],
        plan.facilities,
        plan.sites,
        tables,
        metric,
    )
    return findings.in_time(plan.timed) if plan.timed else findings


def _served(summary: AccessSummary, oracle: Oracle, timed: Timed | None) -> str:
    metric = oracle.info["metric"]
    if summary.mean is None:
        return "nobody has a route"
    limits = {band.cost: short_cost(band.cost, metric) for band in summary.within}
    if timed:
        limits |= {cost: short_cost(seconds, "time") for cost, seconds in timed.within.items()}
    shares = [f"{band.share:.1%} are within {limits[band.cost]}" for band in summary.within]
    whose = " of those with a route" if summary.no_route.weight or summary.no_road.weight else ""
    return ", ".join(shares) or f"the mean trip{whose} is {cost_text(summary.mean, metric)}"


def write_report(path: Path, findings: Findings, oracle: Oracle, context: typer.Context) -> None:
    info, style = oracle.info, resources.files(__package__).joinpath("style.css").read_text("utf-8")
    credit = ""
    if info["attribution"]:
        credit = f"Map data {text(info['attribution'])}: openstreetmap.org/copyright"
    asked = "".join(
        f"<dt>{text(name)}</dt><dd>{text(value)}</dd>" for name, value in _asked(context, oracle)
    )
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{text(findings.title)}</title><style>{style}</style></head>
<body><h1>{text(findings.title)}</h1><p class="lead">{text(findings.lead)}</p>
{map_section(findings, oracle)}<p class="small">{credit}</p>
{chart_section(findings)}
{"".join(map(_table_section, [*findings.tables, _counted_apart(findings)]))}
<h2>What was asked</h2><dl>{asked}</dl>
<footer>Made by Nearmost on {datetime.now().astimezone():%Y-%m-%d at %H:%M %z}.</footer>
</body></html>
"""
    with replacing(path) as stream:
        stream.write(page.encode(errors="replace"))
    note(f"Wrote {path}")


def _counted_apart(findings: Findings) -> Table:
    def row(name: str, flags: np.ndarray) -> list[str]:
        return [name, people_text(findings.weight[flags].sum()), f"{flags.sum():,}"]

    rows, states = [["", "People", "Rows"]], findings.costs
    for name, costs in states.items():
        rows.append(row("No route" + f" {name.lower()}" * (len(states) > 1), np.isinf(costs)))
    rows.append(row("No road", np.isnan(next(iter(states.values())))))
    remark = (
        "No route: no facility can be reached from their road. No road: their position cannot be "
        "read, or no road is near it. Both are among the people, count as not within, and are "
        "in no mean or percentile."
    )
    return Table("People counted apart", rows, [remark])


def _asked(context: typer.Context, oracle: Oracle) -> list[tuple[str, str]]:
    """A report is passed on, so files are named without their folders."""
    rows = [("Command", f"nearmost {context.info_name}")]
    for parameter in context.command.params:
        name = parameter.name or ""
        given = context.params.get(name)
        if given is None or given is False or name in _OF_THE_OUTPUT:
            continue
        flag, is_file = parameter.opts[0], name in _FILES
        heading = flag if flag.startswith("-") else name.replace("_", " ").capitalize()
        for value in given if isinstance(given, list | tuple) else [given]:
            words = "yes" if value is True else f"{value:.12g}" if type(value) is float else value
            rows.append((heading, Path(words).name if is_file else str(words)))
    facts = {
        "Map": ", ".join(oracle.info["sources"]),
        "Profile": oracle.profile,
        "Data version": oracle.data_version,
        "Live version": oracle.live_version,
    }
    return rows + [(name, value) for name, value in facts.items() if value]


def _table_section(table: Table) -> str:
    (headings, *rows), remarks = table.rows, list(table.remarks)
    if (more := len(rows) - MOST_ROWS - 1) > 0:
        rows = [*rows[:MOST_ROWS], rows[-1]]
        remarks.append(f"Not shown: {more:,} more rows, which the command prints.")
    head = "".join(f'<th scope="col">{text(cell)}</th>' for cell in headings)
    body = "".join(
        f'<tr><th scope="row" dir="auto">{text(name)}</th>'
        + "".join(f"<td>{text(cell)}</td>" for cell in cells)
        + "</tr>\n"
        for name, *cells in rows
    )
    return (
        f'<h2>{text(table.heading)}</h2><div class="wide" tabindex="0"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        + "".join(f"<p>{text(remark)}</p>" for remark in remarks)
    )
