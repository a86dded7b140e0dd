"""What passes from the searches to the writers, and the count of what was found."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Positions = tuple[NDArray[np.float64], NDArray[np.float64]]
"""Latitudes and longitudes, NaN where a row has none."""

CELLS_PER_BLOCK = 1 << 21
"""Bounds the memory of a block, however many labels and places are asked for."""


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
    columns: dict[str, str] = field(default_factory=dict)
    """The headings that gave the origins' positions, by role."""

    def add(self, later: "Tally") -> None:
        self.rows += later.rows
        self.answered.update(later.answered)
        self.bad += later.bad
        self.first_bad = self.first_bad or later.first_bad


class Block(NamedTuple):
    columns: list[Any]
    """The pyarrow arrays of some consecutive rows."""
    positions: Callable[[], Positions]
    """Only GeoJSON asks, and a node's position takes a search."""
    tally: Tally
    done: float
    """The share of the whole that is finished with this block."""


def spans(rows: int, columns: int, most_rows: int) -> list[slice]:
    """Cut rows into blocks of a bounded size."""
    step = max(1, min(most_rows, CELLS_PER_BLOCK // columns))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
