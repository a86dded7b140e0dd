"""Tables that Python already holds. pandas is never imported: a frame is known by its methods."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from oracle.errors import InputError
from oracle.lists.reading.cell_text import text_of
from oracle.lists.reading.formats.arrow import Geometry, arrow_table, geometry_of
from oracle.lists.reading.formats.geojson import geojson_table, is_geojson
from oracle.lists.reading.formats.limits import check_columns
from oracle.lists.reading.formats.records import records_table
from oracle.lists.reading.table import Table


def open_in_memory(source: Any, crs: Any) -> Table:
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
