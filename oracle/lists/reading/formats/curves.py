"""The curve and surface types of SQL/MM, in WKB or WKT, which shapely does not read.

Each becomes the plain GeoJSON geometry that follows it, with short chords in place of arcs.
"""

import cmath
import math
import re
import struct
from itertools import chain
from typing import Any

Line = list[tuple[float, float]]

_POINT, _LINE, _POLYGON, _MULTI_POINT, _MULTI_LINE, _MULTI_POLYGON, _COLLECTION = range(1, 8)
_ARCS, _COMPOUND_CURVE, _CURVE_POLYGON, _MULTI_CURVE, _MULTI_SURFACE = range(8, 13)
_POLYHEDRAL_SURFACE, _TIN, _TRIANGLE = range(15, 18)
_MADE_OF_PARTS = {
    _MULTI_POINT: "MultiPoint",
    _CURVE_POLYGON: "Polygon",
    **dict.fromkeys((_MULTI_LINE, _MULTI_CURVE), "MultiLineString"),
    **dict.fromkeys((_MULTI_POLYGON, _MULTI_SURFACE, _POLYHEDRAL_SURFACE, _TIN), "MultiPolygon"),
}
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29
"""The flags of PostGIS. ISO adds 1000, 2000 or 3000 to the type instead."""
_KEYWORDS = {
    "LINESTRING": _LINE,
    "CIRCULARSTRING": _ARCS,
    "COMPOUNDCURVE": _COMPOUND_CURVE,
    "POLYGON": _CURVE_POLYGON,
    "CURVEPOLYGON": _CURVE_POLYGON,
    "MULTICURVE": _MULTI_CURVE,
    "MULTISURFACE": _MULTI_SURFACE,
}
_TOKEN = re.compile(r"[(),]|[^(),\s][^(),]*")
_CHORD_ANGLE = math.radians(2)
"""A chord then strays from its arc by 15 cm for each kilometre of radius."""
_STRAIGHT = 1e-9


def straightened(given: bytes | str) -> dict[str, Any] | None:
    """Give None if it is damaged."""
    try:
        if isinstance(given, bytes):
            return _WkbReader(given).geometry()
        tokens = _TOKEN.findall(given.upper())[::-1]
        geometry = _from_wkt(tokens, _COLLECTION)
        return None if tokens else geometry
    except (struct.error, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        return None


def _from_wkt(tokens: list[str], kind: int) -> dict[str, Any]:
    """Take one geometry from the end of `tokens`. It is of this kind unless it names its own."""
    if tokens[-1] != "(":
        kind = _KEYWORDS[re.sub(r" *(ZM|Z|M)$", "", tokens.pop().strip())]
    members: list[Any] = []
    while tokens.pop() != ")":
        if kind in (_LINE, _ARCS):
            x, y, *_ = map(float, tokens.pop().split())
            members.append((x, y))
        else:
            members.append(_from_wkt(tokens, _CURVE_POLYGON if kind == _MULTI_SURFACE else _LINE))
    return _of_points(kind, members) if kind in (_LINE, _ARCS) else _of_parts(kind, members)


class _WkbReader:
    def __init__(self, wkb: bytes) -> None:
        self._wkb, self._at = wkb, 0

    def geometry(self) -> dict[str, Any]:
        order = "><"[self._take("B")[0]]
        (code,) = self._take(f"{order}I")
        if code & _HAS_SRID:
            self._take("4x")
        thousands, kind = divmod(code & 0xFFFF, 1000)
        axes = (2, 3, 3, 4)[thousands] + bool(code & _HAS_Z) + bool(code & _HAS_M)

        def several() -> range:
            return range(self._take(f"{order}I")[0])

        def line() -> Line:
            return [self._take(f"{order}{axes}d")[:2] for _ in several()]

        if kind == _POINT:
            return {"type": "Point", "coordinates": self._take(f"{order}{axes}d")[:2]}
        if kind in (_LINE, _ARCS):
            return _of_points(kind, line())
        if kind in (_POLYGON, _TRIANGLE):
            return {"type": "Polygon", "coordinates": [line() for _ in several()]}
        return _of_parts(kind, [self.geometry() for _ in several()])

    def _take(self, layout: str) -> Any:
        values = struct.unpack_from(layout, self._wkb, self._at)
        self._at += struct.calcsize(layout)
        return values


def _of_points(kind: int, points: Line) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": _along(points) if kind == _ARCS else points}


def _of_parts(kind: int, parts: list[dict[str, Any]]) -> dict[str, Any]:
    if kind == _COLLECTION:
        return {"type": "GeometryCollection", "geometries": parts}
    pieces = [part["coordinates"] for part in parts if part["coordinates"]]
    if kind == _COMPOUND_CURVE:
        # Each piece starts where the one before it ends.
        joined = chain(pieces[0], *(piece[1:] for piece in pieces[1:]))
        return {"type": "LineString", "coordinates": list(joined)}
    return {"type": _MADE_OF_PARTS[kind], "coordinates": pieces}


def _along(points: Line) -> Line:
    """Follow a string of arcs. Each is given by its start, a point on it, and its end."""
    if points and len(points) % 2 == 0:
        raise ValueError("an arc needs three points")
    corners, line = [complex(*point) for point in points], points[:1]
    for at in range(0, len(points) - 2, 2):
        line += [(point.real, point.imag) for point in _within_arc(*corners[at : at + 3])]
        line.append(points[at + 2])
    return line


def _within_arc(start: complex, middle: complex, end: complex) -> list[complex]:
    to_middle, to_end = middle - start, end - start
    turn = (to_middle.conjugate() * to_end).imag
    if start == end:  # A whole circle, whose middle point lies opposite.
        to_centre, sweep = to_middle / 2, math.tau
    elif abs(turn) <= _STRAIGHT * abs(to_middle) * abs(to_end):
        return [middle]
    else:
        to_centre = (abs(to_middle) ** 2 * to_end - abs(to_end) ** 2 * to_middle) / (2j * turn)
        sweep = cmath.phase((to_centre - to_end) / to_centre) % math.copysign(math.tau, turn)
    chords = max(2, math.ceil(abs(sweep) / _CHORD_ANGLE))
    return [start + to_centre * (1 - cmath.rect(1, sweep * n / chords)) for n in range(1, chords)]
