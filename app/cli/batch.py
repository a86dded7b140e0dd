"""`nearmost batch`."""

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.output_path import check_output_path
from app.cli.query_options import Filters, Heading, Radius
from app.cli.table_options import Labels, MaxCost
from app.cli.table_report import progress_bar, say_summary

if TYPE_CHECKING:
    from app.tables.blocks import Tally
    from app.tables.question import Question
    from oracle import Oracle

_MOST_THREADS = 8
"""One thread reads and writes, and cannot keep more than these busy. Each holds a block."""


def batch(
    file: OracleFile,
    origins: Annotated[
        Path,
        typer.Argument(
            metavar="ORIGINS", help="CSV, TSV, GeoJSON or Parquet, with lat and lon, or node."
        ),
    ],
    labels: Labels,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .csv, .geojson or .parquet. With --scheduler, a new folder.",
        ),
    ],
    k: Annotated[int, typer.Option("-k", "--k", help="How many facilities of each label.")] = 1,
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    radius: Radius = 1000.0,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of ORIGINS, such as cp1251.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run a Parquet file, or a folder of them, on Dask."),
    ] = None,
) -> None:
    """Add the nearest facility of each label to every row of a file."""
    started = time.perf_counter()
    if scheduler is not None:
        _check_output_folder(output, origins)
    elif origins.is_dir():
        raise typer.TyperException(f"{origins} is a folder. Give a file, or use --scheduler.")
    else:
        check_output_path(output, [file, origins])

    from app.tables.question import Question
    from oracle import Oracle

    oracle = Oracle.load(file)
    question = Question([*dict.fromkeys(labels)], max_cost, direction, where or (), k, radius)
    if scheduler is None:
        tally, renamed = _run_here(oracle, question, origins, output, encoding)
    else:
        tally, renamed = _run_on_dask(oracle, question, origins, output, scheduler)
    say_summary(output, tally, oracle.info, time.perf_counter() - started, renamed)


def _run_here(
    oracle: "Oracle", question: "Question", source: Path, output: Path, encoding: str | None
) -> tuple["Tally", list[str]]:
    from pyarrow import cpu_count

    from app.tables.geojson_file import extend_features, write_geojson
    from app.tables.origin_rows import OriginRows
    from app.tables.output import write_table, writer_for
    from oracle import open_origins

    writer = writer_for(output)
    origins = open_origins(source, bounds=oracle.info["bounds"], encoding=encoding)
    rows = OriginRows(oracle, question, origins)
    if writer is write_geojson and origins.features:
        writer = partial(extend_features, origins.features(), [field.name for field in rows.added])
    blocks = rows.blocks(min(cpu_count(), _MOST_THREADS))
    with progress_bar() as progress:
        return write_table(output, writer, rows.schema, blocks, progress), rows.renamed


def _run_on_dask(
    oracle: "Oracle", question: "Question", source: Path, output: Path, address: str
) -> tuple["Tally", list[str]]:
    from app.tables.cluster import run_on_cluster
    from app.tables.origin_rows import OriginRows
    from app.tables.partitions import partitions_of
    from oracle import open_origins

    partitions = partitions_of(source)
    # Mistakes in the question or the columns are found here, before any worker is asked.
    first = open_origins(partitions[0].file, bounds=oracle.info["bounds"])
    renamed = OriginRows(oracle, question, first).renamed
    with progress_bar() as progress:
        return run_on_cluster(address, oracle, question, partitions, output, progress), renamed


def _check_output_folder(output: Path, origins: Path) -> None:
    if output.suffix.lower() in (".csv", ".geojson"):
        obstacle = "--scheduler writes a folder of Parquet files"
    elif output.resolve().is_relative_to(origins.resolve()):
        obstacle = "it is among the origins"
    elif output.exists() and (not output.is_dir() or any(output.iterdir())):
        obstacle = "--scheduler needs a new or empty folder"
    elif not output.parent.is_dir():
        obstacle = f"there is no folder {output.parent}"
    else:
        return
    raise typer.TyperException(f"Cannot write {output}: {obstacle}.")
