"""Geometries as two more columns, `lat` and `lon`, and as outlines."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from oracle.base.arrays import Floats
from oracle.base.globe import is_projected, is_wgs84, to_degrees
from oracle.base.polygons import Outline, representative_points
from oracle.errors import InputError
from oracle.lists.reading.columns import roles_of
from oracle.lists.reading.formats.curves import straightened
from oracle.lists.reading.table import Rows, Table, check_area

_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
ARE_RINGS = "are_rings"
"""Marks a MultiLineString whose lines bound an area, in a format that does not nest them."""
_DAMAGED = "its geometry is missing or damaged"


class Shapes(NamedTuple):
    """The geometries of consecutive rows. Every position is (y, x), as (lat, lon) is."""

    points: Floats
    """A position of each row, or NaN."""
    outlines: dict[int, Outline]
    problems: dict[int, str]
    whole: dict[int, Any]
    """The GeoJSON geometry behind each outline, in the file's own system."""


def shapes_of_geojson(geometries: Sequence[Any]) -> Shapes:
    shapes = Shapes(np.full((len(geometries), 2), np.nan), {}, {}, {})
    for row, geometry in enumerate(geometries):
        _add(shapes, row, geometry)
    return shapes


def shapes_of_wkb(column: Any) -> Shapes:
    import shapely

    data = column.to_numpy(zero_copy_only=False)
    try:
        geometries = shapely.from_wkb(data, on_invalid="fix")
    except NotImplementedError:
        return shapes_of_geojson([wkb and straightened(wkb) for wkb in data])
    shapes = Shapes(np.full((len(data), 2), np.nan), {}, {}, {})
    is_point = (shapely.get_type_id(geometries) == 0) & ~shapely.is_empty(geometries)
    shapes.points[is_point] = shapely.get_coordinates(geometries[is_point])[:, ::-1]
    for row in np.flatnonzero(~is_point).tolist():
        plain = getattr(geometries[row], "__geo_interface__", None)
        _add(shapes, row, plain or (data[row] and straightened(data[row])))
    return shapes


def system_of(shapes: Shapes, declared: Any, given: Any) -> Any:
    """The user's system overrules the file's, but one meant for another list spares degrees."""
    if given is None:
        return declared
    in_range = not (np.abs(shapes.points) > (90, 180)).any()
    spared = in_range and is_projected(given) and not (declared and is_projected(declared))
    return declared if spared else given


def in_degrees(shapes: Shapes, crs: Any) -> Shapes:
    """Convert, and give each outline a point that stands for it."""
    points, outlines = shapes.points, shapes.outlines
    if crs and not is_wgs84(crs):
        corners = [point for outline in outlines.values() for line in outline for point in line]
        y, x = np.concatenate([points, np.reshape(corners, (-1, 2))]).T
        converted = np.stack(to_degrees(x, y, crs)[::-1], 1).round(9)
        points, rest = converted[: len(points)], map(tuple, converted[len(points) :].tolist())
        outlines = {
            row: [[next(rest) for _ in line] for line in outline]
            for row, outline in outlines.items()
        }
    kept = {}
    for row, outline in outlines.items():
        off_globe = (p for line in outline for p in line if not _on_globe(*p))
        if stray := next(off_globe, None):
            points[row] = stray
        else:
            kept[row] = outline
    points[list(kept)] = np.reshape(representative_points([*kept.values()]), (-1, 2))
    return Shapes(points, kept, shapes.problems, {row: shapes.whole[row] for row in kept})


def whole_shapes(geometries: Mapping[int, Any], crs: Any) -> dict[int, Any]:
    """Turn `Shapes.whole` into the geometries of shapely, in degrees."""
    shapes = np.array([_whole_shape(geometry) for geometry in geometries.values()], object)
    return dict(zip(geometries, converted_shapes(shapes, crs), strict=True))


def converted_shapes(shapes: Any, crs: Any) -> Any:
    import shapely

    if not crs:
        return shapes
    return shapely.transform(shapes, lambda xy: np.c_[to_degrees(xy[:, 0], xy[:, 1], crs)])


def _whole_shape(geometry: dict[str, Any]) -> Any:
    import shapely

    def numbers(nested: Any, depth: int) -> Any:
        if depth < 0:
            return float(nested[0]), float(nested[1])
        return [numbers(part, depth - 1) for part in nested if len(part)]

    if (kind := geometry["type"]) == "GeometryCollection":
        return _whole_shape(geometry["geometries"][0])
    try:
        coordinates = numbers(geometry["coordinates"], _NESTING[kind])
        shape = shapely.geometry.shape({"type": kind, "coordinates": coordinates})
    except ValueError:  # A ring of two points is no polygon, but it did serve as an outline.
        return shapely.MultiLineString([[p[::-1] for p in line] for line in _outline(geometry)])
    area = shapely.build_area(shape) if geometry.get(ARE_RINGS) else None
    return shape if area is None or area.is_empty else area


def feature_table(schema: Any, rows: Callable[[], Iterator[Rows]], kind: Any = None) -> Table:
    """`schema` is of the file's own columns. Each batch has the latitudes and longitudes too."""
    roles = roles_of(schema.names)._replace(lat=len(schema), lon=len(schema) + 1)
    fields = [*schema]
    for name in ("lat", "lon"):
        free = f"geometry_{name}" if name in schema.names else name
        fields.append(pa.field(free, kind or pa.float64()))
    return Table(pa.schema(fields), roles, "feature", rows)


def text_features(records: Sequence[dict[str, str]], shapes: Shapes, crs: Any, size: int) -> Table:
    columns = text_columns(records)
    points, outlines, problems, whole = in_degrees(shapes, crs)
    degrees = [
        pa.array(["" if row in problems else str(v) for row, v in enumerate(axis)], pa.string())
        for axis in points.T.tolist()
    ]

    def rows() -> Iterator[Rows]:
        cells = pa.RecordBatch.from_arrays([*columns.values(), *degrees], schema=table.schema)
        lines = np.arange(len(records)) + 1
        yield Rows(cells, lines, problems, size, outlines, partial(whole_shapes, whole, crs))

    table = feature_table(pa.schema([(key, pa.string()) for key in columns]), rows, pa.string())
    axes = dict.fromkeys((len(columns), len(columns) + 1), "number")
    return table._replace(types=lambda: types_of(records) | axes)


class Number(str):
    """The text of a value that its file holds as a number."""


class Truth(str):
    """The text of one that it holds as true or false."""


def types_of(records: Sequence[Mapping[str, str]]) -> dict[int, str]:
    """Give `Table.types` for the `text_columns` of some records."""
    kinds: dict[str, set[type]] = {}
    for record in records:
        for key, text in record.items():
            kinds.setdefault(key, set()).update([type(text)] if text else [])
    return {
        column: name
        for column, found in enumerate(kinds.values())
        for kind, name in ((Number, "number"), (Truth, "truth"))
        if found == {kind}
    }


def text_columns(records: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    keys = dict.fromkeys(key for record in records for key in record)
    check_area(len(records), len(keys))
    return {key: pa.array([record.get(key, "") for record in records], pa.string()) for key in keys}


def _add(shapes: Shapes, row: int, geometry: Any) -> None:
    try:
        outline = _outline(geometry)
        shapes.points[row] = outline[0][0]
    except InputError as error:
        shapes.problems[row] = str(error)
    except (LookupError, TypeError, ValueError):
        shapes.problems[row] = _DAMAGED
    else:
        if len(outline[0]) > 1:
            shapes.outlines[row], shapes.whole[row] = outline, geometry


def _outline(geometry: dict[str, Any]) -> Outline:
    """Give a geometry's lines. A point is one line of one position."""
    kind, coordinates = geometry["type"], geometry.get("coordinates", [])
    if kind == "GeometryCollection" and len(geometry.get("geometries", ())) == 1:
        return _outline(geometry["geometries"][0])
    if kind == "Point":
        lines = [[coordinates]]
    elif kind == "MultiPoint" and len(coordinates) == 1:
        lines = [coordinates]
    elif kind in _NESTING:
        lines = [coordinates]
        for _ in range(_NESTING[kind]):
            lines = [line for group in lines for line in group]
        if min(map(len, lines)) < 2:
            raise ValueError
    else:
        raise InputError(f"its geometry is a {kind!r}: split it into single points or polygons")
    if not all(isinstance(position, list | tuple) for line in lines for position in line):
        raise TypeError
    return [[(float(lat), float(lon)) for lon, lat, *_ in line] for line in lines]


def _on_globe(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180
