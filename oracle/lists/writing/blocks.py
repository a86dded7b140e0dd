"""What passes from the searches to the writers: rows, their geometry in WGS 84, and a tally.

Importing `Tally` must not load pyarrow or shapely.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

CELLS_PER_BLOCK = 1 << 21
"""Bounds the memory of a block, however many labels and places are asked for."""


_WKB_POINT = np.dtype([("little", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


@dataclass
class Tally:
    """What a table that was written holds."""

    rows: int = 0
    answered: Counter[str] = field(default_factory=Counter)
    """The rows with a facility, by label."""
    bad: int = 0
    """The rows that are no origin."""
    first_bad: str | None = None
    """Where the first of them is, and why."""
    renamed: list[str] = field(default_factory=list)
    """The first name of each group of new columns that had to avoid another column's name."""
    columns: dict[str, str] = field(default_factory=dict, compare=False)
    """The headings that gave the origins' positions, by role."""
    typed: list[str] = field(default_factory=list, compare=False)
    """The columns of text that were written as numbers."""
    numbers_as_text: list[str] = field(default_factory=list, compare=False)
    """The columns that stayed text, though their first rows hold only numbers."""
    warnings: list[str] | None = field(default=None, init=False, repr=False, compare=False)
    """As in the replies of queries: None, and not in `vars`, unless there are some."""

    def warned(self, warnings: list[str] | None) -> "Tally":
        if warnings:
            self.warnings = warnings
        return self

    def add(self, later: "Tally") -> None:
        self.rows += later.rows
        self.answered.update(later.answered)
        self.bad += later.bad
        self.first_bad = self.first_bad or later.first_bad


class Points(NamedTuple):
    """NaN where a row has none. Millions are written without making an object of each."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]

    def wkb(self) -> Any:
        import pyarrow as pa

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
        import pyarrow as pa
        import shapely

        return pa.array(shapely.to_wkb(self.geometries, output_dimension=2), pa.binary())

    def geojson(self) -> Any:
        import shapely

        # RFC 7946 has outer rings run anticlockwise.
        turned = shapely.orient_polygons(self.geometries)
        return (None if shape is None else shape.__geo_interface__ for shape in turned)


class Layout(NamedTuple):
    schema: Any
    title: str
    kinds: Sequence[str] | None = ("Point",)
    """The types of geometry among the rows, or None for a table that has no geometry."""


class Block(NamedTuple):
    columns: list[Any]
    """The pyarrow arrays of some consecutive rows."""
    geometry: Callable[[], Points | Shapes]
    """Only some formats ask, and a node's position takes a search."""
    tally: Tally
    done: float
    """The share of the whole that is finished with this block."""


def spans(rows: int, columns: int, most_rows: int) -> list[slice]:
    """Cut rows into blocks of a bounded size."""
    step = max(1, min(most_rows, CELLS_PER_BLOCK // columns))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
