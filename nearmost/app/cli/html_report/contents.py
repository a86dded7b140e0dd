"""The findings of each command. Their tables are those that it prints."""

from nearmost.app.cli.access_summary import access_remarks, access_table
from nearmost.app.cli.figures import cost_text, people_text
from nearmost.app.cli.html_report.findings import Findings, Table
from nearmost.app.cli.html_report.scale import short_cost
from nearmost.app.cli.site_summary import groups_table, plan_remarks, sites_table, sums_table
from oracle import Access, AccessSummary, Oracle, People, SitePlan


def access_findings(access: Access, within: list[str], oracle: Oracle, by: str | None) -> Findings:
    heading = f"By {by}, worst first" if by else "In all"
    remarks = access_remarks(access)[:1]
    if access.no_capacity:
        remarks.append(f"Facilities that state no capacity: {len(access.no_capacity):,}")
    return Findings(
        f"Access {access.direction} {access.label}",
        f"Of {people_text(access.total)} people, {_served(access, oracle)}.",
        access.lat,
        access.lon,
        access.weight,
        {"People": access.nearest.cost},
        [band.cost for band in access.within],
        access.facilities,
        [],
        [Table(heading, access_table(access, within, oracle, by), remarks)],
    )


def site_findings(
    plan: SitePlan,
    people: People,
    offered: People,
    oracle: Oracle,
    labels: list[str] | None,
    within: str | None,
    by: str | None,
) -> Findings:
    metric, batch, count = oracle.info["metric"], people.batch, len(plan.sites)
    lat, lon = (batch.lat, batch.lon) if batch.node is None else oracle.node_positions(batch.node)
    assert lat is not None and lon is not None
    tables = [
        Table("New sites, most useful first", sites_table(plan, offered, metric, within)),
        Table("Before and after", sums_table(plan, metric, within), list(plan_remarks(plan))),
    ]
    if by:
        rows = groups_table(plan, people, metric, within, by)
        tables.append(Table(f"By {by}, worst first as it is today", rows))
    before, after = (_served(summary, oracle) for summary in plan.summaries())
    lead, costs = f"With the plan, {after}.", {"After": plan.cost_after}
    if labels:
        lead, costs = f"Today {before}. {lead}", {"Before": plan.cost_before} | costs
    return Findings(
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
    )


def _served(summary: AccessSummary, oracle: Oracle) -> str:
    metric = oracle.info["metric"]
    if summary.mean is None:
        return "nobody has a route"
    shares = [f"{b.share:.1%} are within {short_cost(b.cost, metric)}" for b in summary.within]
    whose = " of those with a route" if summary.no_route.weight or summary.no_road.weight else ""
    return ", ".join(shares) or f"the mean trip{whose} is {cost_text(summary.mean, metric)}"
