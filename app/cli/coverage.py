"""`nearmost coverage`."""

from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.query_options import AsJson, Filters, Heading, Labels, Private
from app.cli.terminal import say, say_json, say_table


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
    as_json: AsJson = False,
) -> None:
    """Measure how much of the roads lies near a label."""
    from oracle import Oracle

    oracle = Oracle.load(file)
    covered = oracle.coverage(
        labels, within or None, direction=direction, where=where or (), private=private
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
