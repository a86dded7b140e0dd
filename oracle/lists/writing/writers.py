"""A writer for each format of table: CSV, GeoJSON, Parquet, GeoPackage and Excel."""

import datetime
import json
import math
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

import orjson
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetWriter

from oracle.base.globe import INSTALL_GIS
from oracle.errors import InvalidRequestError
from oracle.lists.writing.blocks import Block, Layout, spans

_ROWS_AS_OBJECTS = 4096


def distinct(names: Sequence[str], key: Callable[[str], str] = str) -> list[str]:
    """Number the repeats of a name, for the formats that find a column by its name."""
    taken, result = set(map(key, names)), dict[str, str]()
    for name in names:
        if key(name) in result:
            name = next(free for n in count(2) if key(free := f"{name}_{n}") not in taken)
            taken.add(key(name))
        result[key(name)] = name
    return list(result.values())


def unused(name: str, names: Sequence[str]) -> str:
    """Name a new column so that none of the others has to give way."""
    taken = {each.casefold() for each in names}
    while name.casefold() in taken:
        name = f"new_{name}"
    return name


def _json_bytes(value: Any) -> bytes:
    return orjson.dumps(value, default=_as_text)


def _is_number(column: Any) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def _text_column(column: Any) -> Any:
    """Write dates in ISO 8601, bytes in hexadecimal, and lists and records as JSON."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _text_column(column.dictionary_decode())
    if pa.types.is_nested(kind):
        return _each(column, lambda value: _json_bytes(value).decode())
    if "binary" in str(kind) or pa.types.is_duration(kind) or hasattr(kind, "storage_type"):
        return _each(column, _as_text)
    return column.cast(pa.string())


def _json_values(column: Any) -> list[Any]:
    native = _is_number(column) or pa.types.is_boolean(column.type)
    return (
        column if native or pa.types.is_nested(column.type) else _text_column(column)
    ).to_pylist()


def _each(column: Any, spell: Any) -> Any:
    values = column.to_pylist()
    return pa.array([None if value is None else spell(value) for value in values], pa.string())


def _as_text(value: Any) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)


_LIKE_A_FORMULA = r"^(?:[\t\r\n]|[\s\p{Z}]*[-=+@＝＋－＠])"
_NEGATIVE_NUMBER = r"^ *-[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%? *$"
# Some spreadsheets split at semicolons or tabs, and what follows one would start a cell.
_NEEDS_QUOTES = ',";\t\r\n'


def write_csv(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Write CSV that is safe to open in a spreadsheet.

    pyarrow's writer quotes every text or none. The user's cells are all text, coordinates too, and
    should come back as they were typed.
    """
    header = _csv_cells(pa.array(layout.schema.names, pa.string())).to_pylist()
    stream.write(f"{','.join(header)}\n".encode())
    for block in blocks:
        *cells, last = map(_csv_cells, block.columns)
        lines = pc.binary_join_element_wise(
            *cells, pc.binary_join_element_wise(last, "\n", ""), ","
        )
        stream.write(_joined(lines))


def _csv_cells(column: Any) -> Any:
    text = _text_column(column).fill_null("")
    return text if _is_number(column) else _quoted(_defused(text))


def _defused(text: Any) -> Any:
    risky = pc.match_substring_regex(text, _LIKE_A_FORMULA)
    if not risky.true_count:
        return text
    risky = pc.and_not(risky, pc.match_substring_regex(text, _NEGATIVE_NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)


def _quoted(text: Any) -> Any:
    everything = _joined(text).to_pybytes()
    if not any(mark in everything for mark in _NEEDS_QUOTES.encode()):
        return text
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f"[{_NEEDS_QUOTES}]"), quoted, text)


def _joined(text: Any) -> Any:
    """All the cells of a column, end to end, as a pyarrow buffer."""
    return pc.binary_join(pa.ListArray.from_arrays([0, len(text)], text), "")[0].as_buffer()


def write_geojson(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Write each row as a feature on a line of its own. Its geometry may be null."""
    _write_collection(stream, _features(distinct(layout.schema.names), blocks))


def extend_features(
    features: Iterable[dict[str, Any]],
    added: Sequence[str],
    stream: BinaryIO,
    layout: Layout,
    blocks: Iterable[Block],
) -> None:
    """Write the user's own features, shapes and all, with the last columns as new properties."""
    answers = (row for block in blocks for row in _records(added, block.columns[-len(added) :]))
    _write_collection(stream, (_extended(*pair) for pair in zip(features, answers, strict=True)))


def _extended(feature: dict[str, Any], answer: dict[str, Any]) -> bytes:
    own = feature.get("properties")
    properties = (own if isinstance(own, dict) else {}) | answer
    # orjson refuses integers beyond 64 bits, which a user's JSON may hold.
    return json.dumps(feature | {"properties": properties}, separators=(",", ":")).encode()


def _features(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[bytes]:
    for block in blocks:
        records = _records(names, block.columns)
        for record, shape in zip(records, block.geometry().geojson(), strict=True):
            yield _json_bytes({"type": "Feature", "geometry": shape, "properties": record})


def _records(names: Sequence[str], columns: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for rows in spans(len(columns[0]), len(columns), _ROWS_AS_OBJECTS):
        for values in zip(*(_json_values(column[rows]) for column in columns), strict=True):
            yield dict(zip(names, values, strict=True))


def _write_collection(stream: BinaryIO, features: Iterable[bytes]) -> None:
    stream.write(b'{"type":"FeatureCollection","features":[')
    for number, feature in enumerate(features):
        stream.write((b",\n" if number else b"\n") + feature)
    stream.write(b"\n]}\n")


def write_parquet(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Write Parquet, which is GeoParquet if the rows have geometry."""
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


_MOST_GEOPACKAGE_COLUMNS = 1_998
"""SQLite's 2,000, less the key and the geometry."""


def check_geopackage(schema: Any, batches: Iterable[Any]) -> None:
    if find_spec("pyogrio") is None:
        raise InvalidRequestError(f"GeoPackage needs the gis extra: {INSTALL_GIS}.")
    if len(schema) > _MOST_GEOPACKAGE_COLUMNS:
        raise InvalidRequestError(
            f"a GeoPackage holds {_MOST_GEOPACKAGE_COLUMNS:,} columns, not {len(schema):,}. "
            "Use .parquet."
        )


def write_geopackage(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Have GDAL write a GeoPackage of one layer."""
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
    if _is_number(column):
        # SQLite's integers are signed.
        return _text_column(column) if kind == pa.uint64() else column
    is_native = pa.types.is_boolean(kind) or pa.types.is_date32(kind) or pa.types.is_timestamp(kind)
    return column if is_native else _text_column(column)


def _layer_name(title: str) -> str:
    name = re.sub(r"\W+", "_", title).strip("_")
    return f"layer_{name}" if re.match(r"(?i)$|gpkg|sqlite_|rtree_", name) else name


_MOST_SHEET_ROWS, _MOST_SHEET_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767
_LEAST_ROUNDED = 10**15
"""Excel keeps 15 digits, and would turn a longer id into its neighbour."""


def check_workbook(schema: Any, batches: Iterable[Any]) -> None:
    if len(schema) > _MOST_SHEET_COLUMNS:
        raise _beyond(f"a sheet holds {_MOST_SHEET_COLUMNS:,} columns, not {len(schema):,}")
    _check_lengths(pa.array(schema.names, pa.string()), "the header")
    rows = 0
    for batch in batches:
        if (rows := rows + len(batch)) > _MOST_SHEET_ROWS:
            raise _beyond(
                f"a sheet holds {_MOST_SHEET_ROWS:,} rows below its header, and there are more"
            )
        for name, column in zip(batch.schema.names, batch.columns, strict=True):
            if not _is_native(column):
                _check_lengths(_text_column(column), f"the column {name!r:.60}")


def write_workbook(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Write an Excel workbook of one sheet, in which text is never taken for anything else."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    names = layout.schema.names
    with tempfile.TemporaryDirectory(prefix=".", dir=Path(stream.name).parent) as folder:
        book = Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        sheet = _Sheet(book, names)
        try:
            for block in blocks:
                for rows in spans(len(block.columns[0]), len(names), _ROWS_AS_OBJECTS):
                    cells = map(_sheet_values, names, (column[rows] for column in block.columns))
                    for values in zip(*cells, strict=True):
                        sheet.append(values)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            sheet.release()


class _Sheet:
    def __init__(self, book: Any, names: list[str]) -> None:
        self._sheet, self._row = book.add_worksheet(), 0
        # Without the format of text, Excel would reinterpret a cell once it is edited.
        self._text, self._day, self._moment = (
            book.add_format({"num_format": code})
            for code in ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
        )
        self._sheet.freeze_panes(1, 0)
        bold = book.add_format({"num_format": "@", "bold": True})
        for column, name in enumerate(names):
            self._sheet.set_column(column, column, min(max(len(name) + 2, 18), 40))
            self._write_text(column, name, bold)

    def append(self, values: Iterable[Any]) -> None:
        self._row = row = self._row + 1
        for column, value in enumerate(values):
            kind = type(value)
            if value is None or value == "" or value != value:
                continue
            if (kind is float and math.isfinite(value)) or (
                kind is int and abs(value) < _LEAST_ROUNDED
            ):
                self._sheet.write_number(row, column, value)
            elif kind is bool:
                self._sheet.write_boolean(row, column, value)
            elif isinstance(value, datetime.date) and value.year > 1900:
                shown = self._day if kind is datetime.date else self._moment
                self._sheet.write_datetime(row, column, value, shown)
            else:
                self._write_text(column, str(value), self._text)

    def release(self) -> None:
        """Close the file of rows, which stays open if the workbook was never finished."""
        self._sheet.row_data_fh.close()

    def _write_text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a text for its own XML, and would copy it in unescaped.
            self._sheet.write_rich_string(self._row, column, text[0], text[1], text[2:], style)
        else:
            self._sheet.write_string(self._row, column, text, style)


def _is_native(column: Any) -> bool:
    kind = column.type
    is_local_time = pa.types.is_timestamp(kind) and kind.tz is None
    return (
        _is_number(column) or pa.types.is_boolean(kind) or pa.types.is_date(kind) or is_local_time
    )


def _sheet_values(name: str, column: Any) -> list[Any]:
    if pa.types.is_timestamp(column.type) and _is_native(column):
        column = column.cast(pa.timestamp("us"), safe=False)
    elif not _is_native(column):
        column = _text_column(column)
        _check_lengths(column, f"the column {name!r:.60}")
    return column.to_pylist()


def _check_lengths(texts: Any, place: str) -> None:
    long = texts.filter(pc.greater(pc.binary_length(texts), _LONGEST_TEXT))
    for text in long.to_pylist():
        if (length := len(text.encode("utf-16-le")) // 2) > _LONGEST_TEXT:
            raise _beyond(f"a cell holds {_LONGEST_TEXT:,} characters, and {place} has {length:,}")


def _beyond(limit: str) -> InvalidRequestError:
    return InvalidRequestError(f"in Excel {limit}. Use .csv or .parquet.")
