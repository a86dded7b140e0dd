"""`nearmost distance`."""

from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.figures import distance_text, duration_text
from app.cli.query_options import AsJson, Radius
from app.cli.terminal import say, say_json


def distance(
    file: OracleFile,
    start: Annotated[str, typer.Option("--from", metavar="NODE|LAT,LON", help="The start.")],
    end: Annotated[str, typer.Option("--to", metavar="NODE|LAT,LON", help="The end.")],
    radius: Radius = 1000.0,
    as_json: AsJson = False,
) -> None:
    """Measure the best route between two places."""
    from app.location import parse_location
    from oracle import Oracle

    places = parse_location("--from", start), parse_location("--to", end)
    route = Oracle.load(file).distance(*places, radius=radius)
    if as_json:
        say_json(route)
    elif route.cost is None:
        say("There is no route.")
    else:
        figures = distance_text(route.cost, route.distance_m), duration_text(route.duration_s)
        say(", ".join(filter(None, figures)))
