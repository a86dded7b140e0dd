"""The flags that say how to read a list, for every command that takes one."""

from typing import Annotated, Any

import typer

_PANEL = "Reading lists"

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="The column for lat, lon, latlon, lonlat, wkt, node, label, id or name. Repeatable.",
        rich_help_panel=_PANEL,
    ),
]
Crs = Annotated[
    str | None,
    typer.Option(
        metavar="CODE", help="The coordinate system, such as EPSG:2056.", rich_help_panel=_PANEL
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page, such as cp1251.", rich_help_panel=_PANEL),
]
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet or layer to read.", rich_help_panel=_PANEL),
]


def reading_options(
    columns: list[str] | None, crs: str | None, encoding: str | None, sheet: str | None
) -> dict[str, Any]:
    """The keyword arguments of `FacilityList`, `open_origins` and `write_batch`."""
    headings: dict[str, str] = {}
    for text in columns or []:
        role, equals, heading = text.partition("=")
        if not equals:
            raise typer.BadParameter(
                f"{text!r} is not ROLE=HEADING, such as lat=ddlat.", param_hint="--column"
            )
        if headings.setdefault(role.strip().lower(), heading) != heading:
            raise typer.BadParameter(f"{role} is given twice.", param_hint="--column")
    return {"columns": headings or None, "crs": crs, "encoding": encoding, "sheet": sheet}
