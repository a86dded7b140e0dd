"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any, Literal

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
    str | None,
    typer.Option(metavar="COLUMN", help="Also sum up for each of its values, such as a district."),
]
Report = Annotated[
    Path | None,
    typer.Option(metavar="OUT.html", help="Write a page with a map, a chart and the tables."),
]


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


LabelColumns = Annotated[
    list[str],
    typer.Option(
        "--label", metavar="LABEL...", help="What to find. Each label gets its own columns."
    ),
]
TagColumns = Annotated[
    bool, typer.Option("--tags", help="Add a column for each tag, or column, of the facilities.")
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
