"""The geometry of rows, in WGS 84, as each format wants it."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

_WKB_POINT = np.dtype([("little", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


class Points(NamedTuple):
    """NaN where a row has none. Millions are written without making an object of each."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]

    def wkb(self) -> Any:
        packed = np.ones(len(self.lat), _WKB_POINT)
        packed["x"], packed["y"] = self.lon, self.lat
        known = pa.array(np.isfinite(self.lat) & np.isfinite(self.lon)).buffers()[1]
        buffers = [known, pa.py_buffer(packed.tobytes())]
        fixed = pa.Array.from_buffers(pa.binary(_WKB_POINT.itemsize), len(packed), buffers)
        return fixed.cast(pa.binary())

    def geojson(self) -> Any:
        return (
            None if math.isnan(lat) else {"type": "Point", "coordinates": (lon, lat)}
            for lat, lon in zip(self.lat.tolist(), self.lon.tolist(), strict=True)
        )


class Shapes(NamedTuple):
    geometries: NDArray[np.object_]
    """Those of shapely, or None."""

    def wkb(self) -> Any:
        return pa.array(shapely.to_wkb(self.geometries, output_dimension=2), pa.binary())

    def geojson(self) -> Any:
        # RFC 7946 has outer rings run anticlockwise.
        turned = shapely.orient_polygons(self.geometries)
        return (None if shape is None else shape.__geo_interface__ for shape in turned)
