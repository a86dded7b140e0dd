"""The list of people that the planning commands take, and give back with more columns."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nearmost.app.cli.list_report import columns_taken
from nearmost.app.cli.terminal import note

if TYPE_CHECKING:
    from oracle import Oracle, People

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


def people_in(path: Path, oracle: "Oracle", **options: Any) -> "People":
    """Take the options of `read_people`, and say on stderr how the list was understood."""
    from oracle import read_people

    people = read_people(path, bounds=oracle.info["bounds"], **options)
    batch = people.batch
    note(f"{path.name}: {len(batch.line):,} rows, {columns_taken(people.columns)}")
    if people.unweighted:
        note(f"  rows with no weight of their own: {people.unweighted:,}")
    if people.sum_line is not None:
        note(f"  {people.unit} {people.sum_line} is the total of the others, so it weighs nothing")
    if batch.problems:
        row = min(batch.problems)
        first = f"{people.unit} {batch.line[row]}: {batch.problems[row]}"
        note(f"  rows with no position: {len(batch.problems):,}, the first on {first}")
    return people


def write_people(output: Path, oracle: "Oracle", people: "People", added: Any) -> None:
    """Write the rows with the columns of an Arrow table, which give way to their own names."""
    import numpy as np
    import pyarrow as pa
    import shapely

    from oracle import write_rows

    batch, names = people.batch, added.column_names
    taken = {name.casefold() for name in batch.rows.schema.names}
    while taken.intersection(names):
        names = [f"new_{name}" for name in names]
    table = pa.table([*batch.rows.columns, *added.columns], [*batch.rows.schema.names, *names])
    points = None
    # The other formats keep the position in the list's own columns.
    if output.suffix.lower() in (".gpkg", ".geojson", ".geoparquet", ".parquet"):
        lat, lon = (
            (batch.lat, batch.lon) if batch.node is None else oracle.node_positions(batch.node)
        )
        degrees = np.array([lon, lat]).T
        points = np.where(np.isnan(degrees).any(1), None, shapely.points(degrees))
    write_rows(table, output, points)
