"""Writes a table to a file, whole or not at all, in the format that its name asks for.

Columns of text that hold nothing but numbers can be found, and written as numbers.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oracle.base.files import replacing
from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout, Shapes, Tally, spans
from oracle.lists.writing.writers import (
    check_geopackage,
    check_workbook,
    unused,
    write_csv,
    write_geojson,
    write_geopackage,
    write_parquet,
    write_workbook,
)

Writer = Callable[[BinaryIO, Layout, Iterable[Block]], None]


class Format(NamedTuple):
    write: Writer
    has_geometry: bool
    check: Callable[[Any, Iterable[Any]], None] = lambda schema, batches: None


_FORMATS = {
    ".csv": Format(write_csv, False),
    ".geojson": Format(write_geojson, True),
    ".parquet": Format(write_parquet, True),
    ".geoparquet": Format(write_parquet, True),
    ".gpkg": Format(write_geopackage, True, check_geopackage),
    ".xlsx": Format(write_workbook, False, check_workbook),
}


def format_of(path: Path) -> Format:
    if found := _FORMATS.get(path.suffix.lower()):
        return found
    raise InvalidRequestError(f"Cannot write {path}: end its name in {', '.join(_FORMATS)}.")


def check_table_name(path: Path) -> None:
    """Refuse, before any work, a name that `write_rows` knows no format for."""
    format_of(path)


def check_fits(path: Path, schema: Any, batches: Iterable[Any]) -> None:
    """Refuse what the format cannot hold. `batches` has the cells that are known beforehand."""
    check = format_of(path).check
    try:
        check(schema, batches)
    except InvalidRequestError as error:
        raise InvalidRequestError(f"Cannot write {path}: {error}") from None


def write_blocks(
    path: Path,
    writer: Writer,
    layout: Layout,
    blocks: Iterable[Block],
    progress: Callable[[float], None] | None = None,
) -> Tally:
    tally = Tally()
    if progress:
        progress(0)

    def counted() -> Iterator[Block]:
        for block in blocks:
            yield block
            tally.add(block.tally)
            if progress:
                progress(block.done)

    try:
        with replacing(path) as stream:
            writer(stream, layout, counted())
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}.") from error
    return tally


_MOST_BLOCK_ROWS = 1 << 16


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
    import shapely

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
        for rows in spans(len(table), table.num_columns, _MOST_BLOCK_ROWS)
    )
    write_blocks(path, form.write, Layout(table.schema, path.stem, kinds), blocks, progress)


# A leading zero or plus marks a code or a telephone number. Floats keep 15 digits of a whole one.
_WHOLE = r"-?(?:0|[1-9]\d{0,14})"
_NUMBER_FORMS = {
    "whole": r"-?(?:0|[1-9]\d{0,17})",
    "point": rf"{_WHOLE}(?:\.\d+)?(?:[eE][-+]\d\d?)?",
    "comma": rf"{_WHOLE}(?:,\d+)?",
    "thousands": r"0|-?[1-9]\d{0,2}(?:[.,]\d{3})?",
}


def number_types(schema: Any, batches: Iterable[Any]) -> dict[int, Any]:
    """Give the type of each column of text that holds only numbers, by its position."""
    texts = (pa.string(), pa.large_string())
    forms = {n: set(_NUMBER_FORMS) for n, field in enumerate(schema) if field.type in texts}
    filled = set()
    for batch in batches:
        for n, possible in forms.items():
            if possible and len(cells := _trimmed(batch.column(n)).drop_null()):
                filled.add(n)
                forms[n] = {form for form in possible if _all_match(cells, _NUMBER_FORMS[form])}
    types = {n: pa.int64() for n in filled if "whole" in forms[n]}
    others = {n: forms[n] for n in filled - types.keys() if forms[n] & {"point", "comma"}}
    has_commas = any("comma" in found for found in others.values())
    for n, found in others.items():
        # 1,250 may be a thousand times 1.25, and so may 1.250 in a list that has such commas.
        if not (has_commas and "thousands" in found):
            types[n] = pa.float64()
    return dict(sorted(types.items()))


def as_numbers(column: Any, kind: Any) -> Any:
    return pc.replace_substring(_trimmed(column), ",", ".").cast(kind)


def _trimmed(column: Any) -> Any:
    text = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(text, ""), None, text)


def _all_match(cells: Any, form: str) -> bool:
    return not pc.match_substring_regex(cells, f"^(?:{form})$").false_count
