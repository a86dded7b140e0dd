"""`nearmost distance`."""

from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.figures import distance_text, duration_text
from nearmost.app.cli.query_options import AsJson, Radius
from nearmost.app.cli.terminal import say, say_json


def distance(
    file: OracleFile,
    start: Annotated[str, typer.Option("--from", metavar="NODE|LAT,LON|ID", help="The start.")],
    end: Annotated[str, typer.Option("--to", metavar="NODE|LAT,LON|ID", help="The end.")],
    radius: Radius = 1000.0,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
    as_json: AsJson = False,
    path: Annotated[
        bool, typer.Option("--path", help="Add the route's shape. Prints JSON.")
    ] = False,
) -> None:
    """Measure the best route between two nodes, points or facilities."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle
    from nearmost.app.location import parse_location

    oracle = changed_oracle(file, changes, speeds)
    places = parse_location(oracle, "--from", start), parse_location(oracle, "--to", end)
    route = oracle.distance(*places, radius=radius, path=path, avoid=avoided_area(avoid))
    if as_json or path:
        say_json(route)
    elif route.cost is None:
        say("There is no route.")
    else:
        figures = distance_text(route.cost, route.distance_m), duration_text(route.duration_s)
        say(", ".join(filter(None, figures)))
