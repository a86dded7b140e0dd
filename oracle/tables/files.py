"""From an oracle and a question to a file of answers."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from oracle.api import Oracle, PathLike
from oracle.errors import InvalidRequestError
from oracle.lists.reading import open_origins
from oracle.lists.writing.blocks import Layout, Tally
from oracle.lists.writing.output import check_fits, format_of, number_types, write_blocks
from oracle.lists.writing.writers import extend_features, write_csv, write_geojson
from oracle.methods.core import Texts, When
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.query.arguments import checked_k
from oracle.tables.cluster import run_on_cluster
from oracle.tables.junction_rows import JunctionRows
from oracle.tables.origin_rows import OriginRows
from oracle.tables.question import Question, each_once, held_still, live_options

_MOST_THREADS = 8
"""One thread reads and writes, and cannot keep more than these busy. Each holds a block."""


def write_batch(
    oracle: Oracle,
    origins: Any,
    output: PathLike,
    labels: Texts,
    *,
    k: int = 1,
    max_cost: Cost | None = None,
    direction: Direction = "to",
    where: Texts | Mapping[str, str] = (),
    private: bool = False,
    tags: bool = False,
    radius: float = DEFAULT_RADIUS_M,
    open_at: When | None = None,
    leave_at: When | None = None,
    include: Texts | None = None,
    exclude: Texts | None = None,
    avoid: Any = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
    typed: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tally:
    """Write every row of a list of origins, with the k nearest facilities of each label.

    The name of `output` gives its format, and it appears only once it is whole. With the address
    of a Dask `scheduler`, `origins` is Parquet or a folder of it, and `output` a new folder.
    `tags` adds the facilities' tags. `typed` writes columns that hold only numbers as numbers.
    `origins` is read by `open_origins`. `progress` is told the share that is done, from 0 to 1.
    """
    oracle, live = held_still(oracle), live_options(open_at, leave_at, include, exclude, avoid)
    question = Question(
        each_once(labels), max_cost, direction, where, checked_k(k), radius, private, tags, live
    )
    output = Path(output)
    opening = partial(
        open_origins,
        bounds=oracle.info["bounds"],
        columns=columns,
        crs=crs,
        encoding=encoding,
        sheet=sheet,
    )
    if scheduler is not None:
        if typed:
            raise InvalidRequestError("--typed cannot go with --scheduler, which keeps all types.")
        if not isinstance(origins, str | os.PathLike):
            raise InvalidRequestError("A cluster reads files: save the origins as Parquet.")
        return run_on_cluster(scheduler, oracle, question, Path(origins), opening, output, progress)
    writer = format_of(output).write
    listed = opening(origins)
    if listed.path and output.exists() and output.samefile(listed.path):
        raise InvalidRequestError(f"Cannot write {output}: it is the list of origins.")
    rows = OriginRows(oracle, question, listed)
    check_fits(output, rows.schema, (batch.rows for batch in listed))
    numbers = {}
    if writer is write_geojson and listed.features:
        writer = partial(extend_features, listed.features(), [field.name for field in rows.added])
    elif writer is not write_csv:
        batches = (batch.rows for batch in listed)
        numbers = number_types(listed.schema, batches if typed else islice(batches, 1))
        rows.convert(numbers if typed else {})
    blocks = rows.blocks(min(pa.cpu_count(), _MOST_THREADS))
    tally = write_blocks(output, writer, Layout(rows.schema, output.stem), blocks, progress)
    names = [listed.schema.field(position).name for position in numbers]
    tally.typed, tally.numbers_as_text = (names, []) if typed else ([], names)
    return replace(tally, renamed=rows.renamed, columns=listed.columns)


def write_table(
    oracle: Oracle,
    output: PathLike,
    labels: Texts,
    *,
    max_cost: Cost | None = None,
    direction: Direction = "to",
    where: Texts | Mapping[str, str] = (),
    private: bool = False,
    tags: bool = False,
    open_at: When | None = None,
    leave_at: When | None = None,
    include: Texts | None = None,
    exclude: Texts | None = None,
    avoid: Any = None,
    progress: Callable[[float], None] | None = None,
) -> Tally:
    """Write every junction, with the nearest facility of each label, as `write_batch` would."""
    output = Path(output)
    writer = format_of(output).write
    oracle, live = held_still(oracle), live_options(open_at, leave_at, include, exclude, avoid)
    question = Question(
        each_once(labels), max_cost, direction, where, private=private, tags=tags, live=live
    )
    rows = JunctionRows(oracle, question)
    check_fits(output, rows.schema, rows.own.to_batches())
    return write_blocks(output, writer, Layout(rows.schema, output.stem), rows.blocks(), progress)
