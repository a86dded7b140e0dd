"""`nearmost isochrones` and `nearmost catchments`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from nearmost.app.cli import live_options
from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.output_path import check_table_path
from nearmost.app.cli.query_options import Filters, Heading, Labels, MaxCost, Private, Radius
from nearmost.app.cli.terminal import note, say_json

Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", help="A .geojson, .gpkg or .parquet file. Without it, GeoJSON is printed."
    ),
]


def isochrones(
    file: OracleFile,
    costs: Annotated[
        list[str], typer.Argument(metavar="COST", help="One or more: 500, 2km, 15min.")
    ],
    label: Annotated[
        list[str] | None, typer.Option(help="Round all facilities with this label. Repeatable.")
    ] = None,
    node: Annotated[int | None, typer.Option(help="Round this OSM node of a road.")] = None,
    lat: Annotated[float | None, typer.Option(help="Round this latitude, with --lon.")] = None,
    lon: Annotated[float | None, typer.Option(help="Round this longitude, with --lat.")] = None,
    output: Output = None,
    direction: Annotated[
        Literal["to", "from"] | None,
        typer.Option(help="By default, travel is from a point or node, and to a label."),
    ] = None,
    radius: Radius = 1000.0,
    where: Filters = None,
    private: Private = False,
    open_at: live_options.OpenAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
) -> None:
    """Draw the area within each cost of a point or a label."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read

    if output:
        check_table_path(output, [file, *files_read(changes, speeds, avoid)])
    areas = changed_oracle(file, changes, speeds).isochrones(
        costs,
        label=label or None,
        node=node,
        lat=lat,
        lon=lon,
        direction=direction,
        radius=radius,
        where=where or (),
        private=private,
        open_at=open_at,
        include=include,
        exclude=exclude,
        avoid=avoided_area(avoid),
    )
    _write(areas, {"cost": "double"}, output)


def catchments(
    file: OracleFile,
    labels: Labels,
    output: Output = None,
    max_cost: MaxCost = None,
    direction: Heading = "to",
    where: Filters = None,
    private: Private = False,
    open_at: live_options.OpenAt = None,
    include: live_options.Included = None,
    exclude: live_options.Excluded = None,
    avoid: live_options.Avoided = None,
    changes: live_options.ChangeFiles = None,
    speeds: live_options.SpeedFiles = None,
) -> None:
    """Draw the area for which each facility is the nearest."""
    from nearmost.app.cli.live_files import avoided_area, changed_oracle, files_read

    if output:
        check_table_path(output, [file, *files_read(changes, speeds, avoid)])
    areas = changed_oracle(file, changes, speeds).catchments(
        labels,
        max_cost=max_cost,
        direction=direction,
        where=where or (),
        private=private,
        open_at=open_at,
        include=include,
        exclude=exclude,
        avoid=avoided_area(avoid),
    )
    _write(areas, {"id": "string", "name": "string"}, output)


def _write(areas: dict[str, Any], columns: dict[str, str], output: Path | None) -> None:
    if output is None:
        say_json(areas)
        return
    import pyarrow as pa
    from shapely.geometry import shape

    from oracle import write_rows

    features, schema = areas["features"], pa.schema(columns | {"cell_m": "double"})
    table = pa.Table.from_pylist([feature["properties"] for feature in features], schema)
    write_rows(table, output, [shape(feature["geometry"]) for feature in features])
    note(f"Wrote {len(features):,} area{'s' * (len(features) != 1)} to {output}.")
