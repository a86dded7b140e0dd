"""`nearmost table`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.output_path import check_output_path
from nearmost.app.cli.query_options import Filters, Heading, MaxCost, Private
from nearmost.app.cli.table_options import FORMATS, Labels, TagColumns
from nearmost.app.cli.table_report import progress_bar, say_summary


def table(
    file: OracleFile,
    labels: Labels,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help=FORMATS)],
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    tags: TagColumns = False,
    open_at: live_options.OpenAt = None,
    leave_at: live_options.LeaveAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
) -> None:
    """Write the nearest facility of each label for every junction."""
    started = time.perf_counter()

    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read
    from oracle import write_table

    check_output_path(output, [file, *files_read(changes, speeds, avoid)])
    oracle = changed_oracle(file, changes, speeds)
    with progress_bar() as progress:
        tally = write_table(
            oracle,
            output,
            labels,
            max_cost=max_cost,
            direction=direction,
            where=where or (),
            private=private,
            tags=tags,
            open_at=open_at,
            leave_at=leave_at,
            include=include,
            exclude=exclude,
            avoid=avoided_area(avoid),
            progress=progress,
        )
    say_summary(output, tally, oracle.info, time.perf_counter() - started)
