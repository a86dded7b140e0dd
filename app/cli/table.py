"""`nearmost table`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.output_path import check_output_path
from app.cli.query_options import Filters, Heading
from app.cli.table_options import Labels, MaxCost
from app.cli.table_report import progress_bar, say_summary


def table(
    file: OracleFile,
    labels: Labels,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .geojson or .parquet.")
    ],
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
) -> None:
    """Write the nearest facility of each label for every junction."""
    started = time.perf_counter()
    check_output_path(output, [file])

    from app.tables.junction_rows import JunctionRows
    from app.tables.output import write_table, writer_for
    from app.tables.question import Question
    from oracle import Oracle

    writer, oracle = writer_for(output), Oracle.load(file)
    rows = JunctionRows(
        oracle, Question([*dict.fromkeys(labels)], max_cost, direction, where or ())
    )
    with progress_bar() as progress:
        tally = write_table(output, writer, rows.schema, rows.blocks(), progress)
    say_summary(output, tally, oracle.info, time.perf_counter() - started)
