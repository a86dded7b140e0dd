"""The array results as Arrow tables and pandas frames."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Naming = Callable[[int], Sequence[str | None]]
"""Gives the id and the name of the facility at a position."""


def figures(values: NDArray[np.float64]) -> Any:
    return pa.array(values, mask=~np.isfinite(values))


def distinct_facilities(facility: NDArray[np.int32]) -> tuple[list[int], Any]:
    """Give the facilities that occur, and each row's place among them, or null for none."""
    coded = pa.array(facility, mask=facility < 0).dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices


def places_table(places: Any) -> Any:
    """Convert a named tuple of columns that ends in `lat` and `lon`."""
    own = map(_identifiers, places[:-2])
    return pa.table([*own, figures(places.lat), figures(places.lon)], list(places._fields))


def answers_table(answers: Any, naming: Naming, errors: Sequence[str | None]) -> Any:
    shape, columns = answers.facility.shape, {}
    k = shape[1] if len(shape) == 2 else 1
    if len(shape) == 2:
        columns["origin"] = np.repeat(np.arange(shape[0]), k)
        columns["rank"] = np.tile(np.arange(1, k + 1), shape[0])
    facilities, places = distinct_facilities(answers.facility.ravel())
    named = [naming(facility) for facility in facilities]
    for part, name in enumerate(("id", "name")):
        columns[name] = pa.array([each[part] for each in named], pa.string()).take(places)
    for name in ("cost", "distance_m", "duration_s"):
        columns[name] = figures(getattr(answers, name).ravel())
    if answers.status is not None:
        columns["status"] = pa.array(answers.status.ravel(), pa.string())
    columns["origin_snap_m"] = figures(np.repeat(answers.origin_snap_m, k))
    columns["error"] = pa.array(errors, pa.string()).take(np.repeat(answers.error, k))
    return pa.table(columns)


def frame_of(table: Any) -> Any:
    if find_spec("pandas") is None:
        raise ImportError("to_pandas() needs pandas: pip install pandas. to_arrow() does not.")
    return table.to_pandas()


def _identifiers(values: Any) -> Any:
    if isinstance(values, list):
        return pa.array(values, pa.string())
    # The nodes of a graph may be any Python values.
    return pa.array([str(v) for v in values], pa.string()) if values.dtype == object else values
