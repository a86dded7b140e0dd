"""Writes a table that is all in memory."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout, Tally, spans
from oracle.lists.writing.headings import unused
from oracle.lists.writing.output import check_fits, format_of, write_blocks
from oracle.lists.writing.shapes import Shapes

_MOST_ROWS = 1 << 16


def write_rows(
    table: Any,
    output: str | os.PathLike[str],
    geometry: Iterable[Any] | None = None,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write an Arrow table, or a dict of columns, whole and in the format that `output` names.

    `geometry` has a shapely geometry, its WKB or None for each row, in longitude and latitude.
    CSV and workbooks get it as WKT, in a last column. `progress` is told the share written.
    """
    path, table = Path(output), pa.table(table)
    form, shapes, kinds = format_of(path), np.full(len(table), None), None
    if geometry is not None:
        given = geometry.to_pylist() if hasattr(geometry, "to_pylist") else list(geometry)
        if len(given) != len(table):
            raise InvalidRequestError(f"There are {len(given)} geometries for {len(table)} rows.")
        shapes[:] = [shapely.from_wkb(g) if isinstance(g, bytes) else g for g in given]
        kinds = sorted({shape.geom_type for shape in shapes if shape is not None})
        if not form.has_geometry:
            texts = pa.array(shapely.to_wkt(shapes, rounding_precision=7), pa.string())
            table = table.append_column(unused("geometry", table.schema.names), texts)
    check_fits(path, table.schema, table.to_batches())
    blocks = (
        Block(
            [column[rows].combine_chunks() for column in table.columns],
            partial(Shapes, shapes[rows]),
            Tally(),
            rows.stop / len(table),
        )
        for rows in spans(len(table), table.num_columns, _MOST_ROWS)
    )
    write_blocks(path, form.write, Layout(table.schema, path.stem, kinds), blocks, progress)
