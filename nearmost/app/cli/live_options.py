"""Options for the world as it is now, which any command that asks questions can take."""

from pathlib import Path
from typing import Annotated

import typer

OpenAt = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="Only what is open then: now, 2026-03-14T18:30, or on arrival."
    ),
]
LeaveAt = Annotated[
    str | None, typer.Option(metavar="TIME", help="With --open-at arrival: when you leave.")
]
Included = Annotated[
    list[str] | None,
    typer.Option(metavar="STATUS", help="With --open-at, also count: unknown, closed. Repeatable."),
]
Excluded = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Leave out this facility. Repeatable.")
]
Avoided = Annotated[
    list[str] | None,
    typer.Option(
        metavar="BOX|FILE",
        help="Close the roads in west,south,east,north, or in a GeoJSON file. Repeatable.",
    ),
]
ChangeFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="JSON with changes to facilities and roads. Repeatable."),
]
SpeedFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A CSV of from_node,to_node,km/h. Repeatable."),
]
