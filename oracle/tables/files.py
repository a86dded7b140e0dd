"""From an oracle and a question to a file of answers."""

import os
from collections.abc import Callable, Iterable, Mapping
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
from oracle.options import Texts
from oracle.query.query import Query, with_options
from oracle.tables.cluster import run_on_cluster
from oracle.tables.rows import (
    JunctionRows,
    OriginRows,
    Question,
)

_MOST_THREADS = 8
"""One thread reads and writes, and cannot keep more than these busy. Each holds a block."""


@with_options
def write_batch(
    oracle: Oracle,
    origins: Any,
    output: PathLike,
    labels: Texts,
    *,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
    typed: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Tally:
    """Write every row of a list of origins, with the k nearest facilities of each label.

    The name of `output` gives its format, and it appears only once it is whole. With the address
    of a Dask `scheduler`, `origins` is Parquet or a folder of it, and `output` a new folder.
    `typed` writes columns that hold only numbers as numbers.
    `origins` is read by `open_origins`. `progress` is told the share that is done, from 0 to 1.
    """
    question = _question(labels, Query.parse("write_batch", options))
    oracle, output = _held_still(oracle), Path(output)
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
    return replace(tally, renamed=rows.renamed, columns=listed.columns).warned(rows.warnings)


@with_options
def write_table(
    oracle: Oracle,
    output: PathLike,
    labels: Texts,
    *,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Tally:
    """Write every junction, with the nearest facility of each label, as `write_batch` would."""
    output = Path(output)
    writer = format_of(output).write
    rows = JunctionRows(_held_still(oracle), _question(labels, Query.parse("write_table", options)))
    check_fits(output, rows.schema, rows.own.to_batches())
    tally = write_blocks(output, writer, Layout(rows.schema, output.stem), rows.blocks(), progress)
    return tally.warned(rows.warnings)


def _question(labels: Texts, query: Query) -> Question:
    given = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else [*labels]
    if not given or not all(isinstance(label, str) for label in given):
        raise InvalidRequestError(f"labels must be a label or a list of labels, not {labels!r}.")
    return Question([*dict.fromkeys(given)], query.held_still())


def _held_still(oracle: Oracle) -> Oracle:
    """Keep the road changes that are in force from ending half way through a file."""
    ending = [change for change in oracle.road_changes() if "until" in change.record]
    lasting = {change.id: change.record | {"until": None} for change in ending}
    return oracle.with_records(roads=lasting) if lasting else oracle
