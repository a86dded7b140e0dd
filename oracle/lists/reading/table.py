"""What every format of list is read as."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon
from oracle.lists.reading.columns import Roles


class Rows(NamedTuple):
    cells: Any
    """A pyarrow.RecordBatch."""
    line: NDArray[np.int64]
    problems: dict[int, str]
    """Why a row cannot be used, by its position in this batch."""
    bytes_read: int
    outlines: dict[int, list[list[LatLon]]]


class Table(NamedTuple):
    schema: Any
    roles: Roles
    unit: str
    """What `Rows.line` counts: "line", "feature" or "row"."""
    rows: Callable[[], Iterator[Rows]]
    features: Callable[[], list[dict[str, Any]]] | None = None
