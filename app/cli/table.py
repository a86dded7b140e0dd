"""`nearmost table`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.output_path import check_output_path
from app.cli.query_options import Filters, Heading, MaxCost, Private
from app.cli.table_options import FORMATS, Labels, TagColumns
from app.cli.table_report import progress_bar, say_summary


def table(
    file: OracleFile,
    labels: Labels,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help=FORMATS)],
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    tags: TagColumns = False,
) -> None:
    """Write the nearest facility of each label for every junction."""
    started = time.perf_counter()
    check_output_path(output, [file])

    from oracle import Oracle, write_table

    oracle = Oracle.load(file)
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
            progress=progress,
        )
    say_summary(output, tally, oracle.info, time.perf_counter() - started)
