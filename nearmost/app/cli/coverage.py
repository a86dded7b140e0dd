"""`nearmost coverage`."""

from typing import Annotated

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.query_options import AsJson, Filters, Heading, Labels, Private
from nearmost.app.cli.terminal import say, say_json, say_table


def coverage(
    file: OracleFile,
    labels: Labels,
    within: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COST", help="A cost to measure at: 500, 2km, 15min. Repeat for several."
        ),
    ] = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    open_at: live_options.OpenAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
    as_json: AsJson = False,
) -> None:
    """Measure how much of the roads lies near a label."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle

    oracle = changed_oracle(file, changes, speeds)
    covered = oracle.coverage(
        labels,
        within or None,
        direction=direction,
        where=where or (),
        private=private,
        open_at=open_at,
        include=include,
        exclude=exclude,
        avoid=avoided_area(avoid),
    )
    if as_json:
        say_json(covered)
        return
    unit = {"distance": " m", "time": " s"}.get(oracle.info["metric"], "")
    rows = [
        (f"{band.cost:,.12g}{unit}", f"{band.road_km:,.1f} km", f"{band.share:.1%}")
        for band in covered.within
    ]
    say_table([("Within", "Roads", "Share"), *rows], align=">>>")
    say(f"Of {covered.road_km:,.1f} km in all, {covered.unreachable_km:,.1f} km have no route.")
