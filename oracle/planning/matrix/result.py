"""What `Oracle.matrix` gives."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats
from oracle.results import ORIGIN_ERRORS


@dataclass
class MatrixSide:
    """The origins, or the destinations, in the order of the rows or columns."""

    id: list[str | None]
    """The facility's, or None for a node or a point."""
    name: list[str | None]
    snap_m: Floats
    """The way from a point to its road. NaN for a facility, whose door depends on the route."""
    error: NDArray[np.int8]
    """0, or an index into `ORIGIN_ERRORS` for a place with no road."""


@dataclass
class Matrix:
    """A row for each origin, and a column for each destination.

    A figure is inf where there is no route, and NaN for a place with no road.
    """

    cost: Floats
    distance_m: Floats
    duration_s: Floats
    origins: MatrixSide
    destinations: MatrixSide
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)

    def to_arrow(self, routes_only: bool = False) -> Any:
        """Give a row for each pair, with the positions of its two ends. Gaps are null."""
        import pyarrow as pa

        from oracle.frames import figures

        rows, columns = np.nonzero(np.isfinite(self.cost) | (not routes_only))
        table: dict[str, Any] = {"origin": rows, "destination": columns}
        for end, side in (("origin", self.origins), ("destination", self.destinations)):
            if any(side.id):
                table[f"{end}_id"] = pa.array(side.id, pa.string()).take(table[end])
        for name in ("cost", "distance_m", "duration_s"):
            table[name] = figures(getattr(self, name)[rows, columns])
        error = self.origins.error[rows]
        error = np.where(error, error, self.destinations.error[columns])
        error[self.cost[rows, columns] == 0] = 0
        table["error"] = pa.array(ORIGIN_ERRORS, pa.string()).take(error)
        return pa.table(table)

    def to_pandas(self, routes_only: bool = False) -> Any:
        from oracle.frames import frame_of

        return frame_of(self.to_arrow(routes_only))
