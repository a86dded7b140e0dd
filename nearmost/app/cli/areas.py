"""`nearmost isochrones`, `nearmost catchments` and `nearmost coverage`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from nearmost.app.cli.inputs import Asked, asks
from nearmost.app.cli.options import AsJson, Labels, OracleFile
from nearmost.app.cli.output import check_table_path, note, say, say_json, say_table, warn

Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", help="A .geojson, .gpkg or .parquet file. Without it, GeoJSON is printed."
    ),
]


@asks("isochrones")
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
    *,
    asked: Asked,
) -> None:
    """Draw the area within each cost of a point or a label."""
    if output:
        check_table_path(output, [file, *asked.files])
    areas = asked.oracle(file).isochrones(
        costs,
        label=label or None,
        node=node,
        lat=lat,
        lon=lon,
        direction=direction,
        **asked.options,
    )
    _write(areas, {"cost": "double"}, output)


@asks("catchments")
def catchments(
    file: OracleFile,
    labels: Labels,
    output: Output = None,
    *,
    asked: Asked,
) -> None:
    """Draw the area for which each facility is the nearest."""
    if output:
        check_table_path(output, [file, *asked.files])
    areas = asked.oracle(file).catchments(labels, **asked.options)
    _write(areas, {"id": "string", "name": "string"}, output)


def _write(areas: dict[str, Any], columns: dict[str, str], output: Path | None) -> None:
    warn(areas.get("warnings"))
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


@asks("coverage")
def coverage(
    file: OracleFile,
    labels: Labels,
    within: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COST", help="A cost to measure at: 500, 2km, 15min. Repeat for several."
        ),
    ] = None,
    *,
    asked: Asked,
    as_json: AsJson = False,
) -> None:
    """Measure how much of the roads lies near a label."""
    oracle = asked.oracle(file)
    covered = oracle.coverage(labels, within or None, **asked.options)
    warn(covered.warnings)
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
