"""`nearmost matrix`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nearmost.app.cli.inputs import Asked, asks, origins_in, people_in
from nearmost.app.cli.options import Columns, Crs, Encoding, OracleFile, Sheet, reading_options
from nearmost.app.cli.output import COST_UNITS, check_table_path, progress_bar, say_table, warn

if TYPE_CHECKING:
    from oracle import Oracle

_SIDE = "A table or a GIS layer, with positions or node ids; or a label."
_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gpkg", ".geojson", ".shp", ".zip")


@asks("matrix")
def matrix(
    file: OracleFile,
    origins: Annotated[str, typer.Argument(metavar="ORIGINS", help=_SIDE)],
    destinations: Annotated[str, typer.Argument(metavar="DESTINATIONS", help=_SIDE)],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .xlsx or .parquet.")
    ],
    *,
    asked: Asked,
    columns: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Write the cost from each origin to each destination, a row for each pair."""
    import numpy as np
    import pyarrow as pa

    from oracle import write_rows

    sources = [file, Path(origins), Path(destinations), *asked.files]
    check_table_path(output, sources)
    oracle, reading = (
        asked.oracle(file),
        reading_options(columns, crs, encoding, sheet),
    )
    sides = {
        "origin": _side(origins, oracle, reading),
        "destination": _side(destinations, oracle, reading),
    }
    with progress_bar("Measuring") as progress:
        costs = oracle.matrix(
            *(places for places, _ in sides.values()),
            **asked.options,
            progress=progress,
        )
    warn(costs.warnings)
    max_cost = asked.query.max_cost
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

    if not (Path(given).is_file() or given.lower().endswith(_LIST_SUFFIXES)):
        return given, None
    batch = people_in(origins_in(Path(given), oracle, **reading)).batch
    return np.array([batch.lat, batch.lon]).T if batch.node is None else batch.node, batch.rows
