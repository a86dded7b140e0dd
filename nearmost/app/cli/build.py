"""`nearmost build`."""

import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import typer

from nearmost.app.cli.info import report_rows
from nearmost.app.cli.options import Columns, Crs, Encoding, Sheet, reading_options
from nearmost.app.cli.output import check_output_path, note, say_table

Value = TypeVar("Value")

_QUIET_SECONDS = 1.0
_WIDTH = 30


def build(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SOURCE",
            help="Maps: OSM PBF or XML, Overpass XML or JSON, or OSMnx GraphML. "
            "Any may be in gzip or bzip2.",
        ),
    ] = None,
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
    facilities: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Your own places: a table, a GIS layer, or a .toml of several. Repeatable.",
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="The label of every row of your lists."),
    ] = None,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Leave out bad rows, and list them.")
    ] = False,
    map_facilities: Annotated[
        bool, typer.Option(help="Keep the map's facilities beside your own.")
    ] = True,
    categories: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE.toml", help="Your own labels, made of any tags."),
    ] = None,
    place: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Download the map of a place, such as a town."),
    ] = None,
    region: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE", help="Whose public holidays hold where the map does not say, as DE-BY."
        ),
    ] = None,
    compact: Annotated[
        bool,
        typer.Option(
            "--compact", envvar="NEARMOST_COMPACT", help="A smaller file, slower queries."
        ),
    ] = False,
    ignore_estimate: Annotated[
        bool,
        typer.Option("--ignore-estimate", help="Go on even if memory or disk seem too small."),
    ] = False,
) -> None:
    """Build an oracle file from maps, or from the name of a place."""
    started = time.perf_counter()
    sources, facilities = sources or [], facilities or []
    category_file, place_name = (
        _at_most_one(categories, "--categories"),
        _at_most_one(place, "--place"),
    )
    if not sources and place_name is None:
        raise typer.BadParameter("give a map file, or --place NAME.", param_hint="SOURCE")
    options = reading_options(columns, crs, encoding, sheet)
    options |= {"label": _at_most_one(label, "--label"), "skip_bad_rows": skip_bad_rows}
    if any(options.values()) and not facilities:
        raise typer.BadParameter(
            "give the list that the other flags describe.", param_hint="--facilities"
        )

    check_output_path(output, [*sources, *facilities, *(categories or [])])

    from oracle import FacilityList

    lists = [one for path in facilities for one in FacilityList.named_by(path, **options)]
    check_output_path(output, [one.source for one in lists])

    from oracle import Oracle

    with closing(Stages(started)) as stages:
        oracle = Oracle.build(
            *sources,
            profile=profile,
            metric=metric,
            engine=engine,
            facilities=lists,
            map_facilities=map_facilities,
            categories=category_file,
            place=place_name,
            region=_at_most_one(region, "--region"),
            compact=compact,
            progress=stages.begin,
            stage_progress=stages.advance,
            room_for=output,
            ignore_estimate=ignore_estimate,
        )
    stages.begin(f"Writing {output}")
    oracle.save(output)
    rows = report_rows(oracle.info, output.stat().st_size)
    elapsed = time.perf_counter() - started
    say_table([("Wrote", str(output)), *rows, ("Time", f"{elapsed:.1f} s")], align="<<")


def _at_most_one(values: list[Value] | None, flag: str) -> Value | None:
    """Left to itself, the parser would keep the last value and drop the others in silence."""
    if values and len(values) > 1:
        raise typer.BadParameter("it can be given only once.", param_hint=flag)
    return values[0] if values else None


class Stages:
    """Shows a build's stages: a line for each and, on a terminal, a bar under one that lasts."""

    def __init__(self, started: float) -> None:
        self._started = self._stage_started = started
        self._bar = ""

    def begin(self, stage: str) -> None:
        self._draw("")
        self._stage_started = time.perf_counter()
        note(f"[{self._stage_started - self._started:6.1f} s] {stage}")

    def advance(self, share: float) -> None:
        if sys.stderr.isatty() and time.perf_counter() - self._stage_started >= _QUIET_SECONDS:
            bar = f"[{'#' * int(share * _WIDTH):-<{_WIDTH}}] {int(share * 100):3}%"
            # The bar is wiped when it is full, as the stage may go on with other work.
            self._draw(bar if share < 1 else "")

    def close(self) -> None:
        self._draw("")

    def _draw(self, bar: str) -> None:
        if bar != self._bar:
            # The cursor waits at the start, so that a warning would not be appended to the bar.
            print(f"\r{bar:{len(self._bar)}}\r", end="", file=sys.stderr, flush=True)
            self._bar = bar
