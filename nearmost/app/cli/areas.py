"""`nearmost isochrones`, `nearmost catchments` and `nearmost coverage`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from nearmost.app.cli.options import (
    AsJson,
    Avoided,
    ChangeFiles,
    Excluded,
    Filters,
    Heading,
    Included,
    Labels,
    MaxCost,
    OpenAt,
    OracleFile,
    Private,
    Radius,
    SpeedFiles,
)
from nearmost.app.cli.output import check_table_path, note, say, say_json, say_table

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
    open_at: OpenAt = None,
    include: Included = None,
    exclude: Excluded = None,
    avoid: Avoided = None,
    changes: ChangeFiles = None,
    speeds: SpeedFiles = None,
) -> None:
    """Draw the area within each cost of a point or a label."""
    from nearmost.app.cli.inputs import avoided_area, changed_oracle, files_read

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
    open_at: OpenAt = None,
    include: Included = None,
    exclude: Excluded = None,
    avoid: Avoided = None,
    changes: ChangeFiles = None,
    speeds: SpeedFiles = None,
) -> None:
    """Draw the area for which each facility is the nearest."""
    from nearmost.app.cli.inputs import avoided_area, changed_oracle, files_read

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
    open_at: OpenAt = None,
    include: Included = None,
    exclude: Excluded = None,
    avoid: Avoided = None,
    changes: ChangeFiles = None,
    speeds: SpeedFiles = None,
    as_json: AsJson = False,
) -> None:
    """Measure how much of the roads lies near a label."""
    from nearmost.app.cli.inputs import avoided_area, changed_oracle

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
