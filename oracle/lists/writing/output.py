"""Writes blocks to a file, whole or not at all, in the format that its name asks for."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from oracle.base.atomic import replacing
from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Tally
from oracle.lists.writing.csv_file import write_csv
from oracle.lists.writing.geojson_file import write_geojson
from oracle.lists.writing.headings import distinct

Writer = Callable[[BinaryIO, Any, Iterable[Block]], None]


def write_parquet(stream: BinaryIO, schema: Any, blocks: Iterable[Block]) -> None:
    fields = map(pa.Field.with_name, schema, distinct(schema.names))
    schema = pa.schema(fields, schema.metadata)
    with ParquetWriter(stream, schema) as writer:
        for block in blocks:
            writer.write_batch(pa.RecordBatch.from_arrays(block.columns, schema=schema))


_WRITERS: dict[str, Writer] = {
    ".csv": write_csv,
    ".geojson": write_geojson,
    ".parquet": write_parquet,
}


def writer_for(path: Path) -> Writer:
    if writer := _WRITERS.get(path.suffix.lower()):
        return writer
    raise InvalidRequestError(f"Cannot write {path}: end its name in {', '.join(_WRITERS)}.")


def write_blocks(
    path: Path,
    writer: Writer,
    schema: Any,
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
            writer(stream, schema, counted())
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}.") from error
    return tally
