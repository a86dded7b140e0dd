"""The arguments and flags that several commands take, other than those of a `Query`."""

from pathlib import Path
from typing import Annotated, Any

import typer

ORACLE_FILE_VARIABLE = "NEARMOST_ORACLE_FILE"
ORACLE_FILES_VARIABLE = "NEARMOST_ORACLE_FILES"

OracleFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="An oracle file, as `nearmost build` writes.")
]


Labels = Annotated[
    list[str],
    typer.Argument(
        metavar="LABEL",
        help="What to find, such as pharmacy or shop=bakery. Several mean any of them.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the body that the service would send.")]


PeopleFile = Annotated[
    Path,
    typer.Argument(metavar="PEOPLE", help="A table or a GIS layer, with positions or node ids."),
]
Weight = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="How many people a row stands for. Without it, one."),
]
MissingWeight = Annotated[
    float | None,
    typer.Option(metavar="NUMBER", help="The weight of a row whose own is empty or unreadable."),
]
By = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN",
        help="Also sum up for each of its values, such as a district. Repeat to combine columns.",
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(metavar="OUT.html", help="Write a page with a map, a chart and the tables."),
]


LabelColumns = Annotated[
    list[str],
    typer.Option(
        "--label", metavar="LABEL...", help="What to find. Each label gets its own columns."
    ),
]
FORMATS = "A .csv, .xlsx, .parquet, .gpkg or .geojson."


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
