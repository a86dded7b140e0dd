"""`nearmost query` and `nearmost distance`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nearmost.app.cli.inputs import Asked, asks
from nearmost.app.cli.options import AsJson, Labels, OracleFile
from nearmost.app.cli.output import (
    distance_text,
    duration_text,
    note,
    say,
    say_json,
    say_table,
    warn,
)

if TYPE_CHECKING:
    from oracle import Descent, Result

_GO_WITH_EXPLAIN = {"direction", "radius", "k", "max_cost", "path", "tags"}


@asks("nearest")
def query(
    file: OracleFile,
    labels: Labels,
    node: Annotated[int | None, typer.Option(help="Start at this OSM node of a road.")] = None,
    lat: Annotated[float | None, typer.Option(help="Start at this latitude, with --lon.")] = None,
    lon: Annotated[float | None, typer.Option(help="Start at this longitude, with --lat.")] = None,
    *,
    asked: Asked,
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
    """Find the nearest facilities from a node or a point. With --path it prints JSON."""
    from nearmost.app.bodies import feature_collection
    from oracle import InvalidRequestError

    given = asked.query
    if explain and len(labels) > 1:
        raise InvalidRequestError("--explain takes one label.")
    # The explanation knows no other options, and would be that of another query.
    if explain and (others := asked.flags.keys() - _GO_WITH_EXPLAIN):
        raise InvalidRequestError(f"--explain takes no --{max(others).replace('_', '-')}.")
    as_json = as_json or given.path or body_format is not None
    oracle = asked.oracle(file)
    answer = oracle.nearest(labels, node=node, lat=lat, lon=lon, **asked.options)
    warn(answer.warnings)
    if explain:
        descents = oracle.explain(
            labels[0], node=node, lat=lat, lon=lon, **given.keywords("explain")
        )
        for line in _explanation_lines(descents):
            # With --json, stdout is the body alone.
            (note if as_json else say)(line)
    if as_json:
        say_json(feature_collection(answer) if body_format == "geojson" else answer)
    elif answer.results:
        rows = [("Distance", "Time", "Status", "Id", "Name")]
        rows += [row for result in answer.results for row in _rows(result)]
        if given.open_at:
            say_table(rows, align=">><<<")
        else:
            say_table([row[:2] + row[3:] for row in rows], align=">><<")
    else:
        having = f" with {' and '.join(given.where)}" if given.where else ""
        having += " that is known to be open" if given.open_at and not given.include else ""
        reach = "can be reached from there" if given.direction == "to" else "has a route to there"
        max_cost = given.max_cost
        limit = "" if max_cost is None else f" within a cost of {oracle.cost_of(max_cost):,.12g}"
        if isinstance(max_cost, str) and max_cost.rstrip()[-1].isalpha():
            limit = f" within {max_cost.strip()}"  # A time is not always so many metres.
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


def _explanation_lines(descents: Sequence["Descent"]) -> Iterator[str]:
    """Outline each descent: the regions visited and, under each, the candidates it added."""
    for descent in descents:
        vertex = "a facility's door" if descent.node is None else f"node {descent.node}"
        yield f"From {vertex}, at cost {descent.cost:,.2f} from the origin:"
        for depth, region in enumerate(descent.regions):
            counts = (
                _counted(region.faces, "face"),
                _counted(region.point_locations, "point location"),
                _counted(len(region.candidates), "new candidate"),
            )
            yield f"  Region at depth {depth}: {', '.join(counts)}"
            for candidate in region.candidates:
                cost = "no route" if candidate.cost is None else f"{candidate.cost:,.2f}"
                yield f"    {cost:>10}  {candidate.id}  {candidate.name or ''}".rstrip()


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@asks("distance")
def distance(
    file: OracleFile,
    start: Annotated[str, typer.Option("--from", metavar="NODE|LAT,LON|ID", help="The start.")],
    end: Annotated[str, typer.Option("--to", metavar="NODE|LAT,LON|ID", help="The end.")],
    *,
    asked: Asked,
    as_json: AsJson = False,
) -> None:
    """Measure the best route between two nodes, points or facilities. --path prints JSON."""
    from nearmost.app.bodies import parse_location

    oracle = asked.oracle(file)
    places = parse_location(oracle, "--from", start), parse_location(oracle, "--to", end)
    route = oracle.distance(*places, **asked.options)
    if as_json or asked.query.path:
        say_json(route)
    elif route.cost is None:
        say("There is no route.")
    else:
        figures = distance_text(route.cost, route.distance_m), duration_text(route.duration_s)
        say(", ".join(filter(None, figures)))
