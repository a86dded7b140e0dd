"""A GeoPackage of one layer, written by GDAL."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from oracle.base.globe import INSTALL_GIS
from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout
from oracle.lists.writing.cells import is_number, text_column
from oracle.lists.writing.headings import distinct, unused

_MOST_COLUMNS = 1_998
"""SQLite's 2,000, less the key and the geometry."""


def check_geopackage(schema: Any, batches: Iterable[Any]) -> None:
    if find_spec("pyogrio") is None:
        raise InvalidRequestError(f"GeoPackage needs the gis extra: {INSTALL_GIS}.")
    if len(schema) > _MOST_COLUMNS:
        raise InvalidRequestError(
            f"a GeoPackage holds {_MOST_COLUMNS:,} columns, not {len(schema):,}. Use .parquet."
        )


def write_geopackage(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    import pyogrio

    names = distinct([name or "column" for name in layout.schema.names], str.casefold)
    types = [_storable(pa.nulls(0, field.type)).type for field in layout.schema]
    fields = list(zip(names, types, strict=True))
    # GDAL would take a user's `fid` for the key, and refuse its repeats.
    options, spatial = {"FID": unused("fid", names)}, {}
    if layout.kinds is not None:
        options["GEOMETRY_NAME"] = geometry = unused("geom", names)
        fields.append((geometry, pa.binary()))
        kind = layout.kinds[0] if len(layout.kinds) == 1 else "Unknown"
        spatial = {"geometry_name": geometry, "geometry_type": kind, "crs": "EPSG:4326"}
    schema, failures = pa.schema(fields), list[BaseException]()

    def batches() -> Iterator[Any]:
        try:
            for block in blocks:
                columns = [_storable(column) for column in block.columns]
                columns += [block.geometry().wkb()] if spatial else []
                yield pa.RecordBatch.from_arrays(columns, schema=schema)
        except (Exception, KeyboardInterrupt) as error:  # GDAL would lose what it was.
            failures.append(error)

    with tempfile.TemporaryDirectory(prefix=".", dir=Path(stream.name).parent) as folder:
        file = Path(folder, "layer.gpkg")
        try:
            pyogrio.write_arrow(
                pa.RecordBatchReader.from_batches(schema, batches()),
                file,
                layer=_layer_name(layout.title),
                driver="GPKG",
                dataset_options={"VERSION": "1.2"},  # Older releases of QGIS warn of later ones.
                layer_options=options,
                **spatial,
            )
        except RuntimeError as error:
            raise OSError(str(error).rstrip(".")) from error
        if failures:
            raise failures[0]
        with file.open("rb") as whole:
            shutil.copyfileobj(whole, stream)


def _storable(column: Any) -> Any:
    kind = column.type
    if is_number(column):
        # SQLite's integers are signed.
        return text_column(column) if kind == pa.uint64() else column
    is_native = pa.types.is_boolean(kind) or pa.types.is_date32(kind) or pa.types.is_timestamp(kind)
    return column if is_native else text_column(column)


def _layer_name(title: str) -> str:
    name = re.sub(r"\W+", "_", title).strip("_")
    return f"layer_{name}" if re.match(r"(?i)$|gpkg|sqlite_|rtree_", name) else name
