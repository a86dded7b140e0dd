"""Typed columns, with or without a geometry: Parquet, Arrow, and the tables that Python holds."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.geometry import (
    Shapes,
    feature_table,
    in_degrees,
    shapes_of_geojson,
    shapes_of_wkb,
    system_of,
    whole_shapes,
)
from oracle.lists.reading.formats.json import geojson_table, is_geojson, records_table
from oracle.lists.reading.table import Rows, Table, check_columns, text_of

_BATCH_ROWS = 65_536
_USUAL_NAMES = ("geometry", "geom")
_KINDS = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


class Geometry(NamedTuple):
    column: int
    encoding: str
    """ "wkb", or GeoArrow's name for a kind, such as "point"."""
    crs: Any
    locates: bool = True
    """Whether it gives the position, or only passes through."""


def open_parquet(path: Path, crs: Any, row_groups: range | None) -> Table:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        schema, metadata, size = file.schema_arrow, file.metadata, path.stat().st_size
    check_columns(len(schema))
    groups = range(metadata.num_row_groups) if row_groups is None else row_groups

    def batches() -> Iterator[Any]:
        with ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            yield from file.iter_batches(_BATCH_ROWS, groups) if groups else ()

    geometry = geometry_of(schema, metadata.metadata, _native_geometries(schema, metadata))
    if geometry and _locates_without_geometry(path, schema):
        geometry = geometry._replace(locates=False)
    before = sum(metadata.row_group(group).num_rows for group in range(groups.start))
    return _table(schema, batches, geometry, crs, size / max(metadata.num_rows, 1), before)


def arrow_table(table: Any, geometry: Geometry | None, crs: Any, size: int = 0) -> Table:
    check_columns(table.num_columns)
    row_bytes = size / max(len(table), 1)
    return _table(table.schema, lambda: table.to_batches(_BATCH_ROWS), geometry, crs, row_bytes, 0)


def geometry_of(
    schema: Any, metadata: Any = None, native: Iterable[Geometry] = ()
) -> Geometry | None:
    """Find the geometry by GeoParquet's metadata, by Parquet's own types, or else by GeoArrow's."""
    try:
        if described := (metadata or schema.metadata or {}).get(b"geo"):
            geo = json.loads(described)
            if (name := geo["primary_column"]) in schema.names:
                column = geo["columns"][name]
                encoding = column["encoding"].lower()
                return Geometry(schema.names.index(name), encoding, column.get("crs"))
        if typed := list(native):
            usual = (one for one in typed if schema.names[one.column].lower() in _USUAL_NAMES)
            return next(usual, typed[0])
        for number, field in enumerate(schema):
            kind, details = _extension(field)
            if kind.startswith("geoarrow."):
                system = json.loads(details or "{}").get("crs")
                return Geometry(number, kind.removeprefix("geoarrow."), system)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError("the description of its geometry is damaged.") from error
    return None


def _native_geometries(schema: Any, metadata: Any) -> Iterator[Geometry]:
    """Give the columns of Parquet's types GEOMETRY and GEOGRAPHY, which Arrow shows as bytes."""
    for column in map(metadata.schema.column, range(metadata.num_columns)):
        if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY") and column.path in schema.names:
            system = json.loads(column.logical_type.to_json()).get("crs") or ""
            scheme, _, rest = system.partition(":")
            if scheme == "projjson":
                system = (metadata.metadata or {})[rest.encode()].decode()
            elif scheme == "srid":
                system = "" if rest == "0" else f"EPSG:{rest}"
            crs = json.loads(system) if system.lstrip().startswith("{") else system or None
            yield Geometry(schema.names.index(column.path), "wkb", crs)


def _extension(field: Any) -> tuple[str, bytes]:
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    given = field.metadata or {}
    name = given.get(b"ARROW:extension:name", b"").decode()
    return name, given.get(b"ARROW:extension:metadata", b"")


def _locates_without_geometry(path: Path, schema: Any) -> bool:
    """Columns of degrees or nodes come first, so that the geometry passes through as it is."""
    from pyarrow.parquet import ParquetFile

    roles = roles_of(schema.names)
    if not roles.has_coordinates:
        return roles.locates
    with ParquetFile(path) as file:
        first = next(file.iter_batches(100), None)
    try:
        axes = [first[c].cast(pa.float64()).drop_null() for c in (roles.lat, roles.lon) if first]
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return False
    return all(len(axis) and not (np.abs(axis.to_numpy()) > 180).any() for axis in axes)


def _table(
    schema: Any,
    batches: Callable[[], Iterable[Any]],
    geometry: Geometry | None,
    crs: Any,
    row_bytes: float,
    before: int,
) -> Table:
    def rows() -> Iterator[Rows]:
        done = before
        for cells in batches():
            numbers = np.arange(len(cells)) + done + 1
            done += len(cells)
            if geometry is None:
                yield Rows(cells, numbers, {}, round(row_bytes * done), {})
                continue
            if not geometry.locates:
                unread = partial(_unread_shapes, cells[geometry.column], geometry)
                yield Rows(cells, numbers, {}, round(row_bytes * done), {}, unread)
                continue
            columns = cells.columns
            shapes = _shapes(columns.pop(geometry.column), geometry.encoding)
            system = system_of(shapes, geometry.crs, crs)
            points, outlines, problems, whole = in_degrees(shapes, system)
            columns += [pa.array(axis, from_pandas=True) for axis in points.T]
            cells = pa.RecordBatch.from_arrays(columns, schema=table.schema)
            exact = partial(whole_shapes, whole, system)
            yield Rows(cells, numbers, problems, round(row_bytes * done), outlines, exact)

    if geometry is None or not geometry.locates:
        unread = None if geometry is None else geometry.column
        return Table(schema, roles_of(schema.names), "row", rows, unread_geometry=unread)
    table = feature_table(schema.remove(geometry.column), rows)
    return table


def _unread_shapes(column: Any, geometry: Geometry) -> dict[int, Any]:
    whole = _shapes(column, geometry.encoding).whole
    return whole_shapes(whole, geometry.crs) if whole else {}


def _shapes(column: Any, encoding: str) -> Shapes:
    column = getattr(column, "storage", column)
    if encoding == "wkb":
        return shapes_of_wkb(column)
    kind = next((kind for kind in _KINDS if kind.lower() == encoding), None)
    if kind is None:
        raise InputError(f"its geometry is stored as {encoding!r}. Save it as WKB.")
    return shapes_of_geojson([{"type": kind, "coordinates": _nested(c)} for c in column.tolist()])


def _nested(value: Any) -> Any:
    if isinstance(value, dict):
        return value.get("x"), value.get("y")
    return [_nested(part) for part in value] if isinstance(value, list) else value


def with_types(cells: Any, types: Mapping[int, str]) -> Any:
    """Turn columns of text back into what `Table.types` says that they were."""
    for column, kind in types.items():
        texts = cells[column]
        texts = pc.if_else(pc.equal(texts, ""), None, texts)
        are_whole = not pc.match_substring_regex(texts, r"^-?\d+$").false_count
        wanted = pa.bool_() if kind == "truth" else pa.int64() if are_whole else pa.float64()
        # Whole numbers of over 64 bits keep their digits only as text.
        with suppress(pa.ArrowInvalid):
            cells = cells.set_column(column, cells.schema.names[column], texts.cast(wanted))
    return cells


def open_in_memory(source: Any, crs: Any) -> Table:
    """pandas is never imported: a frame is recognized by its methods."""
    if hasattr(source, "iloc") and hasattr(source, "to_frame") and source.ndim == 1:
        source = source.to_frame()
    if hasattr(source, "iloc"):
        return _frame_table(source, crs)
    if hasattr(source, "__arrow_c_stream__"):
        table = pa.table(source)
        return arrow_table(table, geometry_of(table.schema), crs)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        source = list(source)
    if is_geojson(source):
        return geojson_table([source], crs, 0)
    if isinstance(source, list):
        return records_table(source, crs, 0)
    raise InputError(
        f"it is a {type(source).__name__}. Give a path, a DataFrame, an Arrow table or a list of "
        "dicts."
    )


def _frame_table(frame: Any, crs: Any) -> Table:
    import shapely

    check_columns(frame.shape[1])
    columns = [(str(name), column) for name, column in frame.items()]
    index = frame.index
    for level, name in reversed(list(enumerate(index.names))):
        values = index.get_level_values(level)
        # Unnamed integers only count the rows.
        if (name is not None or values.dtype.kind not in "iu") and name not in frame.columns:
            columns.insert(0, ("index" if name is None else str(name), values.to_series()))
    shaped = [name for name, column in columns if column.dtype.name == "geometry"]
    active = getattr(frame, "active_geometry_name", None) or next(iter(shaped), None)
    arrays, geometry = [], None
    for number, (name, column) in enumerate(columns):
        if name == str(active) and name in shaped:
            geometry = Geometry(number, "wkb", column.array.crs)
            arrays.append(pa.array(shapely.to_wkb(column.to_numpy()), pa.binary()))
        else:
            arrays.append(_array(column))
    return arrow_table(pa.Table.from_arrays(arrays, [name for name, _ in columns]), geometry, crs)


def _array(column: Any) -> Any:
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # Its values are of several types.
        pairs = zip(column, column.isna(), strict=True)
        return pa.array([None if gap else text_of(value) for value, gap in pairs], pa.string())
    return array.cast(array.type.value_type) if pa.types.is_dictionary(array.type) else array
