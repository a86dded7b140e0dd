"""Writes blocks to a file, whole or not at all, in the format that its name asks for."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from oracle.base.files import replacing
from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout, Tally
from oracle.lists.writing.csv_file import write_csv
from oracle.lists.writing.geojson_file import write_geojson
from oracle.lists.writing.geopackage_file import check_geopackage, write_geopackage
from oracle.lists.writing.parquet_file import write_parquet
from oracle.lists.writing.workbook_file import check_workbook, write_workbook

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
