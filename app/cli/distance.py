"""`nearmost distance`."""

from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.figures import distance_text, duration_text
from app.cli.query_options import AsJson, Radius
from app.cli.terminal import say, say_json


def distance(
    file: OracleFile,
    start: Annotated[str, typer.Option("--from", metavar="NODE|LAT,LON|ID", help="The start.")],
    end: Annotated[str, typer.Option("--to", metavar="NODE|LAT,LON|ID", help="The end.")],
    radius: Radius = 1000.0,
    as_json: AsJson = False,
    path: Annotated[
        bool, typer.Option("--path", help="Add the route's shape. Prints JSON.")
    ] = False,
) -> None:
    """Measure the best route between two nodes, points or facilities."""
    from app.location import parse_location
    from oracle import Oracle

    oracle = Oracle.load(file)
    places = parse_location(oracle, "--from", start), parse_location(oracle, "--to", end)
    route = oracle.distance(*places, radius=radius, path=path)
    if as_json or path:
        say_json(route)
    elif route.cost is None:
        say("There is no route.")
    else:
        figures = distance_text(route.cost, route.distance_m), duration_text(route.duration_s)
        say(", ".join(filter(None, figures)))
