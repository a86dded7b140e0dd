"""`nearmost site`."""

from pathlib import Path
from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.list_options import Columns, Crs, Encoding, Sheet, reading_options
from nearmost.app.cli.output_path import check_report_path, check_table_path
from nearmost.app.cli.people import By, MissingWeight, PeopleFile, Report, Weight, people_in
from nearmost.app.cli.query_options import Filters, Heading, Private, Radius
from nearmost.app.cli.site_summary import plan_json, say_plan, write_sites
from nearmost.app.cli.table_options import FORMATS
from nearmost.app.cli.table_report import progress_bar
from nearmost.app.cli.terminal import note, say_json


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
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    radius: Radius = 1000.0,
    open_at: live_options.OpenAt = None,
    leave_at: live_options.LeaveAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
) -> None:
    """Choose the best places for new facilities."""
    import numpy as np

    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read

    listing = reading_options(candidate_columns, candidate_crs, candidate_encoding, candidate_sheet)
    if candidates is None and any(listing.values()):
        raise typer.TyperException("The --candidate- flags say how to read --candidates: give it.")
    sources = [file, people_file, candidates or people_file, *files_read(changes, speeds, avoid)]
    if output:
        check_table_path(output, sources)
    if report:
        check_report_path(report, sources)
    oracle = changed_oracle(file, changes, speeds)
    reading = reading_options(columns, crs, encoding, sheet)
    people = people_in(
        people_file, oracle, weight=weight, missing_weight=missing_weight, by=by, **reading
    )
    offered, places = people, None
    if candidates:
        offered = people_in(candidates, oracle, **listing)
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
            direction=direction,
            where=where or (),
            private=private,
            radius=radius,
            open_at=open_at,
            leave_at=leave_at,
            include=include,
            exclude=exclude,
            avoid=avoided_area(avoid),
            progress=progress,
        )
    if unusable := plan.unusable_candidates:
        first = f"{offered.unit} {offered.batch.line[unusable[0]]}"
        note(f"Candidates with no road are left out: {len(unusable):,}, the first on {first}")
    if output:
        write_sites(output, oracle, plan, offered)
        note(f"Wrote {output}")
    if report:
        from nearmost.app.cli.html_report.contents import site_findings
        from nearmost.app.cli.html_report.page import write_report

        findings = site_findings(plan, people, offered, oracle, labels, within, by)
        write_report(report, findings, oracle, context)
    if as_json:
        say_json(plan_json(plan, people))
    else:
        say_plan(plan, people, offered, oracle.info["metric"], within, by)
