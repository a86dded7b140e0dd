"""`nearmost site`, and its plan for the terminal and as a file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nearmost.app.cli.access import worst_first
from nearmost.app.cli.groups import group_text, groups_heading
from nearmost.app.cli.inputs import Asked, asks, origins_in, people_in
from nearmost.app.cli.options import (
    FORMATS,
    By,
    Columns,
    Crs,
    Encoding,
    MissingWeight,
    OracleFile,
    PeopleFile,
    Report,
    Sheet,
    Weight,
    reading_options,
)
from nearmost.app.cli.output import (
    check_report_path,
    check_table_path,
    cost_text,
    note,
    people_text,
    progress_bar,
    say,
    say_json,
    say_table,
    warn,
    write_origins,
)

if TYPE_CHECKING:
    from oracle import AccessSummary, NewSite, Oracle, OriginList, People, SitePlan

_AS_GOOD = 1e-8


@asks("best_sites")
def site(
    context: typer.Context,
    file: OracleFile,
    people_file: PeopleFile,
    add: Annotated[int, typer.Option(metavar="N", help="How many new sites to choose.")],
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", metavar="LABEL", help="The facilities that exist. Repeatable."),
    ] = None,
    weight: Weight = None,
    missing_weight: MissingWeight = None,
    by: By = None,
    candidates: Annotated[
        Path | None,
        typer.Option(metavar="LIST", help="Where a site may go. Without it, where people are."),
    ] = None,
    candidate_columns: Annotated[
        list[str] | None,
        typer.Option("--candidate-column", metavar="ROLE=HEADING", help="As --column, for LIST."),
    ] = None,
    candidate_crs: Annotated[
        str | None, typer.Option(metavar="CODE", help="As --crs, for LIST.")
    ] = None,
    candidate_encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="As --encoding, for LIST.")
    ] = None,
    candidate_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="As --sheet, for LIST.")
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(metavar="COST", help="Cover the most people within this: 15min, 2km."),
    ] = None,
    connect_first: Annotated[
        bool,
        typer.Option("--connect-first", help="Put people with no route first, however few."),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help=f"The new sites. {FORMATS}"),
    ] = None,
    report: Report = None,
    *,
    asked: Asked,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
) -> None:
    """Choose the best places for new facilities."""
    import numpy as np

    listing = reading_options(candidate_columns, candidate_crs, candidate_encoding, candidate_sheet)
    if candidates is None and any(listing.values()):
        raise typer.TyperException("The --candidate- flags say how to read --candidates: give it.")
    sources = [file, people_file, candidates or people_file, *asked.files]
    if output:
        check_table_path(output, sources)
    if report:
        check_report_path(report, sources)
    oracle = asked.oracle(file)
    origins = origins_in(people_file, oracle, **reading_options(columns, crs, encoding, sheet))
    people = people_in(origins, weight=weight, missing_weight=missing_weight, by=by)
    heading, listed = groups_heading(people, by), (candidates or people_file).name
    offered, places = people, None
    if candidates:
        origins = origins_in(candidates, oracle, **listing)
        offered = people_in(origins)
        batch = offered.batch
        places = np.array([batch.lat, batch.lon]).T if batch.node is None else batch.node
    with progress_bar() as progress:
        plan = oracle.best_sites(
            add,
            **people.places,
            weight=people.weight,
            label=labels or None,
            candidates=places,
            within=within,
            connect_first=connect_first,
            **asked.options,
            progress=progress,
        )
    warn(plan.warnings)
    if unusable := plan.unusable_candidates:
        first = f"{offered.unit} {offered.batch.line[unusable[0]]}"
        note(f"Candidates with no road are left out: {len(unusable):,}, the first on {first}")
    if output:
        _write_sites(output, oracle, plan, origins, offered)
        note(f"Wrote {output}")
    if report:
        from nearmost.app.cli.html_report.page import site_findings, write_report

        findings = site_findings(plan, people, offered, oracle, labels, within, heading, listed)
        write_report(report, findings, oracle, context)
    if as_json:
        say_json(plan.to_dict(people.group))
    else:
        _say_plan(plan, people, offered, oracle.info["metric"], within, heading, listed)


def _write_sites(
    output: Path, oracle: "Oracle", plan: "SitePlan", origins: "OriginList", offered: "People"
) -> None:
    """Write the candidates' own rows that were chosen, with what each brings."""
    import pyarrow as pa

    rows = [site.candidate for site in plan.sites]
    sites = plan.to_dict()["sites"]
    added = {"rank": pa.array(range(1, len(rows) + 1))} | {
        name: pa.array([site[name] for site in sites], pa.float64())
        for name in ("gain", "serves", "connected")
    }
    # A site is a point, though its candidate may be an area.
    chosen = offered.batch.take(rows)
    write_origins(output, oracle, origins, chosen, pa.table(added), with_shapes=False)


def _say_plan(
    plan: "SitePlan",
    people: "People",
    offered: "People",
    metric: str,
    within: str | None,
    by: str,
    listed: str,
) -> None:
    say_table(sites_table(plan, offered, metric, within), align=">><>>")
    say(line_remark(offered, listed))
    say("")
    if by:
        table = groups_table(plan, people, metric, within, by)
        say_table(table, align="<" + ">" * (len(table[0]) - 1))
        say("")
    say_table(sums_table(plan, metric, within), align="<>>>")
    for remark in plan_remarks(plan):
        say(remark)


def sites_table(
    plan: "SitePlan", offered: "People", metric: str, within: str | None
) -> list[list[str]]:
    gain = "Travel saved" if within is None else "Newly covered"
    table = [["Site", offered.unit.capitalize(), "Place", gain, "Nearest for"]]
    for rank, site in enumerate(plan.sites, 1):
        line, amount = str(offered.batch.line[site.candidate]), _amount(site.gain, metric, within)
        table.append([str(rank), line, _place(site), amount, people_text(site.serves)])
    return table


def sums_table(plan: "SitePlan", metric: str, within: str | None) -> list[list[str]]:
    def figures(value: float, no_route: float) -> list[str]:
        amount = _amount(value, metric, within)
        if within is not None:
            return [amount, f"{value / plan.total:.1%}"]
        if math.isinf(value):
            return ["", ""]
        return [amount, cost_text(value / (plan.total - plan.no_road - no_route), metric)]

    before, after = plan.no_route_before, plan.no_route_after
    headings = ["Travel", "Mean"] if within is None else [f"Within {within}", "Share"]
    return [
        ["", *headings, "No route"],
        ["Before", *figures(plan.before, before), people_text(before)],
        ["After", *figures(plan.after, after), people_text(after)],
        ["Bound", *figures(plan.bound, after), ""],
    ]


def groups_table(
    plan: "SitePlan", people: "People", metric: str, within: str | None, by: str
) -> list[list[str]]:
    """The groups that are served worst before the plan come first."""

    def row(name: str, states: list["AccessSummary"]) -> list[str]:
        cells = [name, people_text(states[0].total)]
        cells += ["" if b.share is None else f"{b.share:.1%}" for s in states for b in s.within]
        cells += [cost_text(state.mean, metric) for state in states]
        cells += [people_text(state.no_route.weight) for state in states]
        return [*cells, people_text(states[0].no_road.weight)]

    figures = [f"Within {within}"] * (within is not None) + ["Mean", "No route"]
    headings = [heading for figure in figures for heading in (figure, "after")]
    groups = sorted(plan.by(people.group).items(), key=lambda g: list(map(worst_first, g[1])))
    rows = [row(group_text(name), states) for name, states in groups]
    rows.append(row("All", plan.summaries()))
    return [[by, "People", *headings, "No road"], *rows]


def _amount(value: float, metric: str, within: str | None) -> str:
    if within is not None:
        return people_text(value)
    unit = {"distance": " person-m", "time": " person-s"}.get(metric, "")
    return "" if math.isinf(value) else f"{value:,.0f}{unit}" if unit else f"{value:,.2f}"


def _place(site: "NewSite") -> str:
    return f"{site.lat:.6f},{site.lon:.6f}" if site.node is None else f"node {site.node}"


def line_remark(offered: "People", listed: str) -> str:
    """Say what the second column of `sites_table` counts."""
    unit = offered.unit
    return (
        f"{unit.capitalize()} is the number of the {unit} in {listed} that gives the site's place."
    )


def plan_remarks(plan: "SitePlan") -> Iterator[str]:
    count = len(plan.sites)
    choice = f"no choice of {count:,} site{'s' * (count != 1)} from the same list"
    beats = "gives these people less travel" if plan.within is None else "covers more people"
    yield f"Bound is a proven limit, not a plan: {choice} {beats}."
    gap = abs(plan.after - plan.bound)
    rivals = "No plan that serves the same people" if plan.within is None else "No plan"
    if gap <= _AS_GOOD * plan.after:
        yield f"{rivals} is better."
    elif plan.after:
        yield f"{rivals} is over {math.ceil(gap / plan.after * 10_000) / 100:.2f}% better."
    if plan.no_road:
        fate = "are in no sum" if plan.within is None else "count as not within"
        some, everyone = people_text(plan.no_road), people_text(plan.total)
        yield f"People with no road {fate}: {some} of {everyone}."
    if (
        plan.within is None
        and plan.no_route_after < plan.no_route_before
        and plan.before < math.inf
    ):
        connected = people_text(plan.no_route_before - plan.no_route_after)
        yield f"People who get their first route count in After, and not in Before: {connected}."
    if plan.no_route_cost is not None and plan.no_route_after:
        yield "People with no route are in no sum. --connect-first serves them first."
    if idle := sum(not site.gain and not site.connected for site in plan.sites):
        yield f"Sites that add nothing: {idle:,}."
