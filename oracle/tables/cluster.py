"""Answers Parquet partitions on a Dask cluster whose machines share their files.

Dask may run a task twice, or lose it half way. So each attempt writes a file of its own, and only
the one that Dask reports for each partition is moved into the output.
"""

import pickle
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from oracle.api import Oracle
from oracle.errors import InputError, InvalidRequestError, OracleError
from oracle.lists.reading import OriginList
from oracle.lists.writing.blocks import Layout, Tally
from oracle.lists.writing.output import write_blocks
from oracle.lists.writing.writers import write_parquet
from oracle.tables.rows import OriginRows, Question

ROWS_PER_PARTITION = 500_000


class Partition(NamedTuple):
    file: Path
    row_groups: range
    name: Path
    """Its place in the output. Folders such as `year=2026` are kept, as they stand for columns."""


def partitions_of(source: Path) -> list[Partition]:
    source = source.absolute()
    root = source if source.is_dir() else source.parent
    files = _files_in(source) if source.is_dir() else [source]
    if not files:
        raise InputError(f"Cannot use {source}: it holds no files.")
    pieces, columns = [], None
    for file in files:
        try:
            metadata = pq.read_metadata(file)
        except pa.ArrowInvalid:
            raise InputError(f"Cannot use {file}: --scheduler needs whole Parquet files.") from None
        names = set(metadata.schema.to_arrow_schema().names)
        if names != (columns := columns or names):
            raise InputError(f"Cannot use {file}: its columns are not those of {files[0]}.")
        pieces += [(file, groups) for groups in _runs(metadata)]
    digits = max(5, len(str(len(pieces))))
    return [
        Partition(file, groups, file.relative_to(root).with_name(f"part-{n:0{digits}}.parquet"))
        for n, (file, groups) in enumerate(pieces)
    ]


def _files_in(folder: Path) -> list[Path]:
    """Pass over markers such as `_SUCCESS`, and put `part.2` before `part.10`."""
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
    ]
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))


def _runs(metadata: pq.FileMetaData) -> Iterator[range]:
    start = rows = 0
    for group in range(metadata.num_row_groups):
        if rows >= ROWS_PER_PARTITION:
            yield range(start, group)
            start, rows = group, 0
        rows += metadata.row_group(group).num_rows
    yield range(start, metadata.num_row_groups)


_CONNECT_SECONDS = 10


class ClusterError(OracleError):
    """The cluster cannot be reached, or cannot do the work."""


def run_on_cluster(
    address: str,
    oracle: Oracle,
    question: Question,
    source: Path,
    opening: Callable[..., OriginList],
    output: Path,
    progress: Callable[[float], None] | None,
) -> Tally:
    _check_output_folder(output, source)
    partitions = partitions_of(source)
    # Mistakes in the question or the columns are found here, before any worker is asked.
    first = opening(partitions[0].file)
    if "position" not in first.columns:  # Every partition must be read by the same columns.
        opening = partial(opening, columns=first.columns)
    rows = OriginRows(oracle, question, first)
    total = Tally(renamed=rows.renamed, columns=first.columns).warned(rows.warnings)
    progress = progress or (lambda done: None)
    progress(0)
    with _draft_folder(output.resolve()) as (attempts, whole), _connected(address) as client:
        # Opened by the task itself: Dask hides the cause when it cannot unpickle an argument.
        job = (pickle.dumps(oracle), question, opening, attempts)
        futures = [client.submit(_attempt, *job, part, pure=False) for part in partitions]
        for done, future in enumerate(_dask().as_completed(futures, loop=client.loop), 1):
            future.result()
            progress(done / len(futures))
        for partition, (file, tally) in zip(partitions, client.gather(futures), strict=True):
            (whole / partition.name).parent.mkdir(parents=True, exist_ok=True)
            file.rename(whole / partition.name)
            total.add(tally)
    return total


def _check_output_folder(output: Path, origins: Path) -> None:
    if output.suffix.lower() in (".csv", ".geojson", ".gpkg", ".xlsx"):
        obstacle = "--scheduler writes a folder of Parquet files"
    elif output.resolve().is_relative_to(origins.resolve()):
        obstacle = "it is among the origins"
    elif output.exists() and (not output.is_dir() or any(output.iterdir())):
        obstacle = "--scheduler needs a new or empty folder"
    elif not output.parent.is_dir():
        obstacle = f"there is no folder {output.parent}"
    else:
        return
    raise InvalidRequestError(f"Cannot write {output}: {obstacle}.")


def _attempt(
    pickled_oracle: bytes,
    question: Question,
    opening: Callable[..., OriginList],
    folder: Path,
    partition: Partition,
) -> tuple[Path, Tally]:
    oracle = pickle.loads(pickled_oracle)
    origins = opening(partition.file, row_groups=partition.row_groups)
    rows, file = OriginRows(oracle, question, origins), folder / secrets.token_hex(16)
    tally = write_blocks(
        file, write_parquet, Layout(rows.schema, file.stem), rows.blocks(threads=1)
    )
    tally.first_bad = tally.first_bad and f"{partition.file.name}, {tally.first_bad}"
    return file, tally


@contextmanager
def _draft_folder(output: Path) -> Iterator[tuple[Path, Path]]:
    """Give a folder for attempts, and one that becomes `output` if all goes well."""
    attempts = output.with_name(f".{output.name[:100]}.{secrets.token_hex(4)}.tmp")
    whole = attempts / "whole"
    whole.mkdir(parents=True)
    try:
        yield attempts, whole
        whole.replace(output)
    finally:
        shutil.rmtree(attempts, ignore_errors=True)


def _dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise ClusterError("--scheduler needs Dask: pip install 'nearmost[dask]'.") from None
    return distributed


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    dask = _dask()
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from error
    with client:
        try:
            yield client
        except (OracleError, OSError, ImportError) as error:
            raise ClusterError(f"On the cluster: {error}") from error
        except dask.KilledWorker as error:
            raise ClusterError("Workers kept dying on one partition. See their logs.") from error
        except dask.CancelledError as error:
            raise ClusterError(f"The scheduler at {address} dropped the work.") from error
