"""From an oracle and a question to a file of answers."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from oracle.api import Oracle, PathLike, Texts
from oracle.errors import InvalidRequestError
from oracle.lists.reading import open_origins
from oracle.lists.writing.blocks import Tally
from oracle.lists.writing.geojson_file import extend_features, write_geojson
from oracle.lists.writing.output import write_blocks, writer_for
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.query.arguments import checked_k
from oracle.tables.cluster import run_on_cluster
from oracle.tables.junction_rows import JunctionRows
from oracle.tables.origin_rows import OriginRows
from oracle.tables.question import Question, each_once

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
    radius: float = DEFAULT_RADIUS_M,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tally:
    """Write every row of a list of origins, with the k nearest facilities of each label.

    The name of `output` gives its format, and it appears only once it is whole. With the address
    of a Dask `scheduler`, `origins` is Parquet or a folder of it, and `output` a new folder.
    `origins` is read by `open_origins`. `progress` is told the share that is done, from 0 to 1.
    """
    question = Question(
        each_once(labels), max_cost, direction, where, checked_k(k), radius, private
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
        if not isinstance(origins, str | os.PathLike):
            raise InvalidRequestError("A cluster reads files: save the origins as Parquet.")
        return run_on_cluster(scheduler, oracle, question, Path(origins), opening, output, progress)
    writer = writer_for(output)
    listed = opening(origins)
    if listed.path and output.exists() and output.samefile(listed.path):
        raise InvalidRequestError(f"Cannot write {output}: it is the list of origins.")
    rows = OriginRows(oracle, question, listed)
    if writer is write_geojson and listed.features:
        writer = partial(extend_features, listed.features(), [field.name for field in rows.added])
    blocks = rows.blocks(min(pa.cpu_count(), _MOST_THREADS))
    tally = write_blocks(output, writer, rows.schema, blocks, progress)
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
    progress: Callable[[float], None] | None = None,
) -> Tally:
    """Write every junction, with the nearest facility of each label, as `write_batch` would."""
    output = Path(output)
    writer = writer_for(output)
    question = Question(each_once(labels), max_cost, direction, where, private=private)
    rows = JunctionRows(oracle, question)
    return write_blocks(output, writer, rows.schema, rows.blocks(), progress)
