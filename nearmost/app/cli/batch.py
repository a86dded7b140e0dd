"""`nearmost batch`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.list_options import Columns, Crs, Encoding, Sheet, reading_options
from nearmost.app.cli.output_path import check_output_path
from nearmost.app.cli.query_options import Filters, Heading, MaxCost, Private, Radius
from nearmost.app.cli.table_options import FORMATS, Labels, TagColumns
from nearmost.app.cli.table_report import progress_bar, say_summary


def batch(
    file: OracleFile,
    origins: Annotated[
        Path,
        typer.Argument(
            metavar="ORIGINS", help="A table or a GIS layer, with positions or node ids."
        ),
    ],
    labels: Labels,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help=f"{FORMATS} With --scheduler, a new folder.",
        ),
    ],
    k: Annotated[int, typer.Option("-k", "--k", help="How many facilities of each label.")] = 1,
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    tags: TagColumns = False,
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
    typed: Annotated[
        bool,
        typer.Option("--typed", help="Write columns of numbers as numbers. 007 stays text."),
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run a Parquet file, or a folder of them, on Dask."),
    ] = None,
) -> None:
    """Add the nearest facility of each label to every row of a file."""
    started = time.perf_counter()

    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read
    from oracle import write_batch

    if scheduler is None:
        if origins.is_dir():
            raise typer.TyperException(f"{origins} is a folder. Give a file, or use --scheduler.")
        check_output_path(output, [file, origins, *files_read(changes, speeds, avoid)])
    oracle = changed_oracle(file, changes, speeds)
    with progress_bar() as progress:
        tally = write_batch(
            oracle,
            origins,
            output,
            labels,
            k=k,
            max_cost=max_cost,
            direction=direction,
            where=where or (),
            private=private,
            tags=tags,
            radius=radius,
            open_at=open_at,
            leave_at=leave_at,
            include=include,
            exclude=exclude,
            avoid=avoided_area(avoid),
            **reading_options(columns, crs, encoding, sheet),
            typed=typed,
            scheduler=scheduler,
            progress=progress,
        )
    say_summary(output, tally, oracle.info, time.perf_counter() - started)
