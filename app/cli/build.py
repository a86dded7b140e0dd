"""`nearmost build`."""

import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli.output_path import check_output_path
from app.cli.report import report_rows
from app.cli.terminal import note, say_table


def build(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE", help="OSM extracts: PBF, or XML (plain, gz or bz2)."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The oracle file to write.")
    ] = Path("oracle.pkl"),
    profile: Annotated[
        Literal["walk", "bike", "car"],
        typer.Option(envvar="NEARMOST_PROFILE", help="How people travel."),
    ] = "walk",
    metric: Annotated[
        Literal["distance", "time"] | None,
        typer.Option(
            envvar="NEARMOST_METRIC",
            help="What nearest means. By default distance for walk, else time.",
        ),
    ] = None,
    engine: Annotated[
        Literal["auto", "planar", "hubs"],
        typer.Option(envvar="NEARMOST_ENGINE", help="The index to build. All give the same costs."),
    ] = "auto",
) -> None:
    """Build an oracle file from one or more maps."""
    started = time.perf_counter()
    check_output_path(output, sources)

    from oracle import Oracle

    def announce(stage: str) -> None:
        note(f"[{time.perf_counter() - started:6.1f} s] {stage}")

    oracle = Oracle.build(
        *sources, profile=profile, metric=metric, engine=engine, progress=announce
    )
    announce(f"Writing {output}")
    oracle.save(output)
    rows = report_rows(oracle.info, output.stat().st_size)
    elapsed = time.perf_counter() - started
    say_table([("Wrote", str(output)), *rows, ("Time", f"{elapsed:.1f} s")], align="<<")
