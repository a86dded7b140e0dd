"""Options that the commands which ask questions share."""

from typing import Annotated, Literal

import typer

Labels = Annotated[
    list[str],
    typer.Argument(
        metavar="LABEL",
        help="What to find, such as pharmacy or shop=bakery. Several mean any of them.",
    ),
]
Filters = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="What must hold of its tags: fee=no, 'fee!=yes', 'phone=*', 'beds>=10'. Repeatable.",
    ),
]
Private = Annotated[
    bool, typer.Option("--private", help="Also find places that are private or closed for good.")
]
Heading = Annotated[
    Literal["to", "from"],
    typer.Option(help="Travel to the facility, or from it as an ambulance drives."),
]
MaxCost = Annotated[
    str | None,
    typer.Option(
        metavar="COST",
        help="Leave out facilities beyond this: 15min, 2km, or a number in the oracle's metric.",
    ),
]
Radius = Annotated[float, typer.Option(help="How far a point may lie from a road, in metres.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the body that the service would send.")]
