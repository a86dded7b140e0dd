"""Cuts Parquet files into pieces of work."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from oracle.errors import InputError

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
