"""`nearmost query`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.explanation import explanation_lines
from app.cli.terminal import note, say, say_json, say_table

if TYPE_CHECKING:
    from oracle import Result


def query(
    file: OracleFile,
    label: Annotated[
        str, typer.Argument(metavar="LABEL", help="What to find, such as pharmacy or shop=bakery.")
    ],
    node: Annotated[int | None, typer.Option(help="Start at this OSM node of a road.")] = None,
    lat: Annotated[float | None, typer.Option(help="Start at this latitude, with --lon.")] = None,
    lon: Annotated[float | None, typer.Option(help="Start at this longitude, with --lat.")] = None,
    k: Annotated[int, typer.Option("-k", "--k", help="How many facilities, at most.")] = 1,
    radius: Annotated[
        float, typer.Option(help="How far the point may lie from a road, in metres.")
    ] = 1000.0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the body of GET /nearest.")
    ] = False,
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Also show the regions visited and the candidates scored."),
    ] = False,
) -> None:
    """Find the nearest facilities from a node or a point."""
    from oracle import Oracle

    oracle = Oracle.load(file)
    answer = oracle.nearest(label, node=node, lat=lat, lon=lon, k=k, radius=radius)
    if explain:
        descents = oracle.explain(label, node=node, lat=lat, lon=lon, radius=radius)
        for line in explanation_lines(descents):
            # With --json, stdout is the body alone.
            (note if as_json else say)(line)
    if as_json:
        say_json(answer)
    elif answer.results:
        say_table([("Distance", "Time", "Id", "Name"), *map(_row, answer.results)], align=">><<")
    else:
        say(f"No {answer.label} can be reached from there.")


def _row(result: "Result") -> tuple[str, str, str, str]:
    # A graph that was handed in may have weights that are neither lengths nor times.
    metres = result.distance_m
    distance = f"cost {result.cost:,.2f}" if metres is None else f"{metres:,.1f} m"
    duration = "" if result.duration_s is None else _duration(result.duration_s)
    return distance, duration, result.id, result.name or ""


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
