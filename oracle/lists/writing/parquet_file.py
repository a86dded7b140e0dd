"""Parquet, which is GeoParquet if its rows have geometry."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import orjson
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from oracle.lists.writing.blocks import Block, Layout
from oracle.lists.writing.headings import distinct, unused


def write_parquet(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    fields = list(map(pa.Field.with_name, layout.schema, distinct(layout.schema.names)))
    metadata = layout.schema.metadata or {}
    adds_geometry = layout.kinds is not None and not _has_own_geometry(fields, metadata)
    if adds_geometry:
        name = unused("geometry", layout.schema.names)
        fields.append(pa.field(name, pa.binary()))
        # With no `crs`, GeoParquet means longitude and latitude in WGS 84.
        column = {"encoding": "WKB", "geometry_types": layout.kinds}
        geo = {"version": "1.1.0", "primary_column": name, "columns": {name: column}}
        metadata[b"geo"] = orjson.dumps(geo)
    schema = pa.schema(fields, metadata or None)
    with ParquetWriter(stream, schema) as writer:
        for block in blocks:
            columns = [*block.columns, block.geometry().wkb()] if adds_geometry else block.columns
            writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=schema))


def _has_own_geometry(fields: list[Any], metadata: dict[bytes, bytes]) -> bool:
    """GeoParquet that came in keeps its shapes and its coordinate system."""
    try:
        primary = orjson.loads(metadata[b"geo"])["primary_column"]
    except (KeyError, TypeError, ValueError):
        return False
    return any(field.name == primary and "string" not in str(field.type) for field in fields)
