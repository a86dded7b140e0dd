"""From rings on a grid to GeoJSON geometries."""

from itertools import pairwise
from typing import Any

import numpy as np

from oracle.base.arrays import Floats
from oracle.network.graph import DEGREE
from oracle.planning.areas.grid import Grid
from oracle.planning.areas.tracing import Rings

Polygons = list[list[list[tuple[float, float]]]]


def polygons_by_owner(grid: Grid, rings: Rings, meridian: int) -> dict[int, Polygons]:
    corner = grid.west + meridian, grid.south
    degrees = (np.rint(rings.points * (grid.width, grid.height)) + corner) / DEGREE
    np.clip(degrees[:, 1], -90, 90, out=degrees[:, 1])
    points = _points(degrees)
    outlines = [points[start:end] for start, end in pairwise(rings.first.tolist())]
    shells, owners = rings.shell.tolist(), rings.owner.tolist()
    polygons = {ring: [outlines[ring]] for ring, shell in enumerate(shells) if ring == shell}
    for ring, shell in enumerate(shells):
        if ring != shell:
            polygons[shell].append(outlines[ring])
    beyond = np.logical_or.reduceat(np.abs(degrees[:, 0]) > 180, rings.first[:-1])
    by_owner: dict[int, Polygons] = {}
    for ring, polygon in polygons.items():
        by_owner.setdefault(owners[ring], []).extend(_cut(polygon) if beyond[ring] else [polygon])
    return by_owner


def _points(rows: Floats) -> list[tuple[float, float]]:
    """Lists would keep the garbage collector busy, which soon lets go of tuples."""
    return list(zip(*rows.T.tolist(), strict=True))


def _cut(outlines: list[Any]) -> Polygons:
    """Cut a polygon at the 180th meridian, as RFC 7946 asks."""
    import shapely

    whole, polygons = shapely.Polygon(outlines[0], outlines[1:]), []
    for shift in (-360, 0, 360):
        side = whole & shapely.box(shift - 180, -90, shift + 180, 90)
        for part in shapely.get_parts(shapely.orient_polygons(side)):
            if part.area:
                rings = map(shapely.get_coordinates, shapely.get_rings(part))
                polygons.append([_points((ring - (shift, 0)).round(7)) for ring in rings])
    return polygons
