"""`nearmost batch` and `nearmost table`, which write a row for each of many origins."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from nearmost.app.cli.inputs import Asked, asks
from nearmost.app.cli.options import (
    FORMATS,
    Columns,
    Crs,
    Encoding,
    LabelColumns,
    OracleFile,
    Sheet,
    reading_options,
)
from nearmost.app.cli.output import (
    COST_UNITS,
    check_output_path,
    columns_taken,
    progress_bar,
    say_table,
    warn,
)

if TYPE_CHECKING:
    from oracle import Info, Tally

_MOST_NAMES = 8


@asks("write_batch")
def batch(
    file: OracleFile,
    origins: Annotated[
        Path,
        typer.Argument(
            metavar="ORIGINS", help="A table or a GIS layer, with positions or node ids."
        ),
    ],
    labels: LabelColumns,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help=f"{FORMATS} With --scheduler, a new folder.",
        ),
    ],
    *,
    asked: Asked,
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

    from oracle import write_batch

    if scheduler is None:
        if origins.is_dir():
            raise typer.TyperException(f"{origins} is a folder. Give a file, or use --scheduler.")
        check_output_path(output, [file, origins, *asked.files])
    oracle = asked.oracle(file)
    with progress_bar() as progress:
        tally = write_batch(
            oracle,
            origins,
            output,
            labels,
            **asked.options,
            **reading_options(columns, crs, encoding, sheet),
            typed=typed,
            scheduler=scheduler,
            progress=progress,
        )
    _say_summary(output, tally, oracle.info, time.perf_counter() - started)


@asks("write_table")
def table(
    file: OracleFile,
    labels: LabelColumns,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help=FORMATS)],
    *,
    asked: Asked,
) -> None:
    """Write the nearest facility of each label for every junction."""
    started = time.perf_counter()

    from oracle import write_table

    check_output_path(output, [file, *asked.files])
    oracle = asked.oracle(file)
    with progress_bar() as progress:
        tally = write_table(
            oracle,
            output,
            labels,
            **asked.options,
            progress=progress,
        )
    _say_summary(output, tally, oracle.info, time.perf_counter() - started)


class SeveralLabels(TyperCommand):
    """Reads `--label a b` as `--label a --label b`, once the files have been named."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        files_wanted = sum(param.param_type_name == "argument" for param in self.params)
        valued = (param for param in self.params if not getattr(param, "is_flag", False))
        options = {name for param in valued for name in param.opts if name.startswith("-")}
        words, spelt_out, option = iter(args), [], ""
        for word in words:
            if word in options:
                option = word
                spelt_out += [word, *([] if (value := next(words, None)) is None else [value])]
            elif word.startswith("-"):
                option = word.partition("=")[0]
                spelt_out.append(word)
            elif files_wanted or option != "--label":
                files_wanted, option = max(files_wanted - 1, 0), ""
                spelt_out.append(word)
            else:
                spelt_out += ["--label", word]
        return super().parse_args(ctx, spelt_out)


COMMAND_CLASS = SeveralLabels


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def _say_summary(output: Path, tally: "Tally", info: "Info", seconds: float) -> None:
    warn(tally.warnings)
    rows = [("Wrote", str(output)), ("Rows", f"{tally.rows:,}")]
    rows.append(("Positions", columns_taken(tally.columns)))
    for number, (label, answered) in enumerate(tally.answered.items()):
        unanswered = tally.rows - tally.bad - answered
        counts = f"{label}: {answered:,} answered, {unanswered:,} with none in reach"
        rows.append(("" if number else "Labels", counts))
    if tally.bad:
        rows.append(("Bad origins", f"{tally.bad:,}, the first at {tally.first_bad}"))
    if renamed := tally.renamed:
        rows.append(("Renamed", f"{', '.join(renamed)} and the like, as their names were taken"))
    if tally.typed:
        rows.append(("As numbers", _some(tally.typed)))
    if texts := tally.numbers_as_text:
        rows.append(("Kept as text", f"{_some(texts)}. --typed writes them as numbers"))
    rows += [
        ("Costs", COST_UNITS.get(info["metric"]) or info["metric"]),
        ("Data version", info["data_version"]),
        ("Map data", info["attribution"]),
        ("Time", f"{seconds:.1f} s"),
    ]
    say_table([row for row in rows if row[1]], align="<<")
