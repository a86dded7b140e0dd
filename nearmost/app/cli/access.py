"""`nearmost access`, and the table that it prints."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    from oracle import Access, AccessSummary, Oracle


@asks("access")
def access(
    context: typer.Context,
    file: OracleFile,
    people_file: PeopleFile,
    labels: Annotated[
        list[str],
        typer.Option(
            "--label", metavar="LABEL", help="What serves them. Repeat for any of several."
        ),
    ],
    within: Annotated[
        list[str],
        typer.Option(metavar="COST", help="A cost to measure at: 15min, 2km. Repeat for several."),
    ],
    weight: Weight = None,
    missing_weight: MissingWeight = None,
    by: By = None,
    capacity: Annotated[
        str | None,
        typer.Option(metavar="TAG", help="The facilities' size, such as beds, to share out."),
    ] = None,
    missing_capacity: Annotated[
        float | None,
        typer.Option(metavar="NUMBER", help="The size of a facility that states none."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help=f"Each row's figures. {FORMATS}"),
    ] = None,
    report: Report = None,
    *,
    asked: Asked,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Measure what share of people live near a label."""
    sources = [file, people_file, *asked.files]
    if output:
        check_table_path(output, sources)
    if report:
        check_report_path(report, sources)
    oracle = asked.oracle(file)
    origins = origins_in(people_file, oracle, **reading_options(columns, crs, encoding, sheet))
    people = people_in(origins, weight=weight, missing_weight=missing_weight, by=by)
    heading = groups_heading(people, by)
    with progress_bar() as progress:
        measured = oracle.access(
            labels,
            within,
            **people.places,
            weight=people.weight,
            by=people.group,
            capacity=capacity,
            missing_capacity=missing_capacity,
            **asked.options,
            progress=progress,
        )
    warn(measured.warnings)
    if lacking := measured.no_capacity:
        fate = "are in no ratio" if missing_capacity is None else f"count as {missing_capacity:g}"
        note(
            f"Facilities with no number as {capacity}, such as {lacking[0]}, {fate}: "
            f"{len(lacking):,} of {len(measured.facilities.id):,}."
        )
    if output:
        write_origins(output, oracle, origins, people.batch, measured.to_arrow(), with_shapes=True)
        note(f"Wrote {output}")
    if report:
        from nearmost.app.cli.html_report.page import access_findings, write_report

        findings = access_findings(measured, people, within, oracle, heading)
        write_report(report, findings, oracle, context)
    if as_json:
        say_json(measured.to_dict())
    else:
        _say_access(measured, within, oracle, heading)


def _say_access(access: "Access", within: list[str], oracle: "Oracle", by: str) -> None:
    table = access_table(access, within, oracle, by)
    say_table(table, align="<" + ">" * (len(table[0]) - 1))
    for remark in access_remarks(access):
        say(remark)


def access_table(access: "Access", within: list[str], oracle: "Oracle", by: str) -> list[list[str]]:
    """The groups that are served worst come first."""
    as_typed, metric = {oracle.cost_of(text): text for text in within}, oracle.info["metric"]
    costs, has_ratio = [as_typed[band.cost] for band in access.within], access.ratio is not None

    def row(name: str, summary: "AccessSummary") -> list[str]:
        cells = [name, people_text(summary.total)]
        cells += ["" if band.share is None else f"{band.share:.1%}" for band in summary.within]
        cells += [cost_text(summary.mean, metric), cost_text(summary.p90, metric)]
        if has_ratio:
            cells += ["" if b.ratio is None else f"{1000 * b.ratio:,.3f}" for b in summary.within]
        return [*cells, people_text(summary.no_route.weight), people_text(summary.no_road.weight)]

    headings = [by, "People", *(f"Within {cost}" for cost in costs), "Mean", "90th pct."]
    headings += [f"Per 1,000 in {cost}" for cost in costs if has_ratio] + ["No route", "No road"]
    groups = sorted((access.by or {}).items(), key=lambda group: worst_first(group[1]))
    rows = [row(group_text(name), summary) for name, summary in groups]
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
