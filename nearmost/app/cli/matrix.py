"""`nearmost matrix`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nearmost.app.cli.options import (
    Avoided,
    ChangeFiles,
    Columns,
    Crs,
    Encoding,
    Excluded,
    Filters,
    Included,
    OpenAt,
    OracleFile,
    Private,
    Radius,
    Sheet,
    SpeedFiles,
    reading_options,
)
from nearmost.app.cli.output import COST_UNITS, check_table_path, progress_bar, say_table

if TYPE_CHECKING:
    from oracle import Oracle

_SIDE = "A table or a GIS layer, with positions or node ids; or a label."
_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gpkg", ".geojson", ".shp", ".zip")


def matrix(
    file: OracleFile,
    origins: Annotated[str, typer.Argument(metavar="ORIGINS", help=_SIDE)],
    destinations: Annotated[str, typer.Argument(metavar="DESTINATIONS", help=_SIDE)],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .xlsx or .parquet.")
    ],
    max_cost: Annotated[
        str | None, typer.Option(metavar="COST", help="Write only the pairs within: 15min, 2km.")
    ] = None,
    where: Filters = None,
    private: Private = False,
    radius: Radius = 1000.0,
    open_at: OpenAt = None,
    include: Included = None,
    exclude: Excluded = None,
    avoid: Avoided = None,
    changes: ChangeFiles = None,
    speeds: SpeedFiles = None,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Write the cost from each origin to each destination, a row for each pair."""
    import numpy as np
    import pyarrow as pa

    from nearmost.app.cli.inputs import avoided_area, changed_oracle, files_read
    from oracle import write_rows

    sources = [file, Path(origins), Path(destinations), *files_read(changes, speeds, avoid)]
    check_table_path(output, sources)
    oracle, reading = (
        changed_oracle(file, changes, speeds),
        reading_options(columns, crs, encoding, sheet),
    )
    sides = {
        "origin": _side(origins, oracle, reading),
        "destination": _side(destinations, oracle, reading),
    }
    with progress_bar("Measuring") as progress:
        costs = oracle.matrix(
            *(places for places, _ in sides.values()),
            max_cost=max_cost,
            radius=radius,
            where=where or (),
            private=private,
            open_at=open_at,
            include=include,
            exclude=exclude,
            avoid=avoided_area(avoid),
            progress=progress,
        )
    pairs = costs.to_arrow(routes_only=max_cost is not None)
    names, arrays = [], []
    for (end, (_, own)), side in zip(
        sides.items(), (costs.origins, costs.destinations), strict=True
    ):
        if own is None:
            own = pa.table(
                [pa.array(texts, pa.string()) for texts in (side.id, side.name)], ["id", "name"]
            )
        names += [f"{end}_{name}" for name in own.schema.names]
        arrays += [column.take(pairs[end]) for column in own.columns]
    figures = ["cost", "distance_m", "duration_s", "error"]
    table = pa.table(arrays + [pairs[name] for name in figures], names + figures)
    with progress_bar("Writing") as progress:
        write_rows(table, output, progress=progress)
    metric = oracle.info["metric"]
    rows = [("Wrote", str(output)), ("Rows", f"{len(pairs):,}")]
    for name, side in (("Origins", costs.origins), ("Destinations", costs.destinations)):
        rows.append((name, f"{len(side.error):,}, {np.count_nonzero(side.error):,} with no road"))
    rows.append(
        ("Beyond reach" if max_cost else "No route", f"{np.isinf(costs.cost).sum():,} pairs")
    )
    say_table([*rows, ("Costs", COST_UNITS.get(metric) or metric)], align="<<")


def _side(given: str, oracle: "Oracle", reading: dict[str, Any]) -> tuple[Any, Any]:
    """Give what `Oracle.matrix` takes, and for a list its own columns."""
    import numpy as np

    from nearmost.app.cli.inputs import people_in

    if not (Path(given).is_file() or given.lower().endswith(_LIST_SUFFIXES)):
        return given, None
    batch = people_in(Path(given), oracle, **reading).batch
    return np.array([batch.lat, batch.lon]).T if batch.node is None else batch.node, batch.rows
