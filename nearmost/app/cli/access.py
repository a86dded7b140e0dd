"""`nearmost access`."""

from pathlib import Path
from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.access_summary import say_access
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.list_options import Columns, Crs, Encoding, Sheet, reading_options
from nearmost.app.cli.output_path import check_report_path, check_table_path
from nearmost.app.cli.people import (
    By,
    MissingWeight,
    PeopleFile,
    Report,
    Weight,
    people_in,
    write_people,
)
from nearmost.app.cli.query_options import Filters, Heading, Private, Radius
from nearmost.app.cli.table_options import FORMATS
from nearmost.app.cli.table_report import progress_bar
from nearmost.app.cli.terminal import note, say_json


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
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    radius: Radius = 1000.0,
    open_at: live_options.OpenAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Measure what share of people live near a label."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read

    sources = [file, people_file, *files_read(changes, speeds, avoid)]
    if output:
        check_table_path(output, sources)
    if report:
        check_report_path(report, sources)
    oracle = changed_oracle(file, changes, speeds)
    reading = reading_options(columns, crs, encoding, sheet)
    people = people_in(
        people_file, oracle, weight=weight, missing_weight=missing_weight, by=by, **reading
    )
    with progress_bar() as progress:
        measured = oracle.access(
            labels,
            within,
            **people.places,
            weight=people.weight,
            by=people.group,
            capacity=capacity,
            missing_capacity=missing_capacity,
            direction=direction,
            radius=radius,
            where=where or (),
            private=private,
            open_at=open_at,
            include=include,
            exclude=exclude,
            avoid=avoided_area(avoid),
            progress=progress,
        )
    if lacking := measured.no_capacity:
        fate = "are in no ratio" if missing_capacity is None else f"count as {missing_capacity:g}"
        note(
            f"Facilities with no number as {capacity}, such as {lacking[0]}, {fate}: "
            f"{len(lacking):,} of {len(measured.facilities.id):,}."
        )
    if output:
        write_people(output, oracle, people, measured.to_arrow())
        note(f"Wrote {output}")
    if report:
        from nearmost.app.cli.html_report.contents import access_findings
        from nearmost.app.cli.html_report.page import write_report

        write_report(report, access_findings(measured, within, oracle, by), oracle, context)
    if as_json:
        say_json(measured.to_dict())
    else:
        say_access(measured, within, oracle, by)
