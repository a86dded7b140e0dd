"""`nearmost query`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.explanation import explanation_lines
from nearmost.app.cli.figures import distance_text, duration_text
from nearmost.app.cli.query_options import (
    AsJson,
    Filters,
    Heading,
    Labels,
    MaxCost,
    Private,
    Radius,
)
from nearmost.app.cli.terminal import note, say, say_json, say_table

if TYPE_CHECKING:
    from oracle import Result


def query(
    file: OracleFile,
    labels: Labels,
    node: Annotated[int | None, typer.Option(help="Start at this OSM node of a road.")] = None,
    lat: Annotated[float | None, typer.Option(help="Start at this latitude, with --lon.")] = None,
    lon: Annotated[float | None, typer.Option(help="Start at this longitude, with --lat.")] = None,
    k: Annotated[int, typer.Option("-k", "--k", help="How many facilities, at most.")] = 1,
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    path: Annotated[
        bool, typer.Option("--path", help="Add each route's shape. Prints JSON, or GeoJSON.")
    ] = False,
    tags: Annotated[
        bool, typer.Option("--tags", help="Add each facility's tags, or the columns of its row.")
    ] = False,
    radius: Radius = 1000.0,
    open_at: live_options.OpenAt = None,
    leave_at: live_options.LeaveAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
    as_json: AsJson = False,
    body_format: Annotated[
        Literal["json", "geojson"] | None,
        typer.Option("--format", help="Print the body of GET /nearest in this format."),
    ] = None,
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Also show the regions visited and their candidates."),
    ] = False,
) -> None:
    """Find the nearest facilities from a node or a point."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle
    from nearmost.app.geojson import feature_collection
    from oracle import InvalidRequestError

    if explain and (len(labels) > 1 or where or private):
        raise InvalidRequestError("--explain takes one label, and no --where or --private.")
    if explain and (open_at or exclude or avoid):
        raise InvalidRequestError("--explain takes no --open-at, --exclude or --avoid.")
    as_json = as_json or path or body_format is not None
    oracle = changed_oracle(file, changes, speeds)
    answer = oracle.nearest(
        labels,
        node=node,
        lat=lat,
        lon=lon,
        k=k,
        max_cost=max_cost,
        direction=direction,
        where=where or (),
        private=private,
        path=path,
        tags=tags,
        radius=radius,
        open_at=open_at,
        leave_at=leave_at,
        include=include,
        exclude=exclude,
        avoid=avoided_area(avoid),
    )
    if explain:
        descents = oracle.explain(
            labels[0], node=node, lat=lat, lon=lon, radius=radius, direction=direction
        )
        for line in explanation_lines(descents):
            # With --json, stdout is the body alone.
            (note if as_json else say)(line)
    if as_json:
        say_json(feature_collection(answer) if body_format == "geojson" else answer)
    elif answer.results:
        rows = [("Distance", "Time", "Status", "Id", "Name")]
        rows += [row for result in answer.results for row in _rows(result)]
        if open_at:
            say_table(rows, align=">><<<")
        else:
            say_table([row[:2] + row[3:] for row in rows], align=">><<")
    else:
        having = f" with {' and '.join(where)}" if where else ""
        having += " that is known to be open" if open_at and not include else ""
        reach = "can be reached from there" if direction == "to" else "has a route to there"
        limit = "" if max_cost is None else f" within a cost of {oracle.cost_of(max_cost):,.12g}"
        say(f"No {' or '.join(labels)}{having} {reach}{limit}.")


def _rows(result: "Result") -> Iterator[tuple[str, str, str, str, str]]:
    distance = distance_text(result.cost, result.distance_m)
    yield (
        distance,
        duration_text(result.duration_s),
        result.status or "",
        result.id,
        result.name or "",
    )
    for key, value in getattr(result, "tags", {}).items():
        yield "", "", "", "", f"  {key}={value}"
