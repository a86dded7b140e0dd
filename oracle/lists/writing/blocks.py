"""What passes from the searches to the writers, and the count of what was found."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # Importing `Tally` should not load pyarrow.
    from oracle.lists.writing.shapes import Points, Shapes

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
    columns: dict[str, str] = field(default_factory=dict, compare=False)
    """The headings that gave the origins' positions, by role."""
    typed: list[str] = field(default_factory=list, compare=False)
    """The columns of text that were written as numbers."""
    numbers_as_text: list[str] = field(default_factory=list, compare=False)
    """The columns that stayed text, though their first rows hold only numbers."""

    def add(self, later: "Tally") -> None:
        self.rows += later.rows
        self.answered.update(later.answered)
        self.bad += later.bad
        self.first_bad = self.first_bad or later.first_bad


class Layout(NamedTuple):
    schema: Any
    title: str
    kinds: Sequence[str] | None = ("Point",)
    """The types of geometry among the rows, or None for a table that has no geometry."""


class Block(NamedTuple):
    columns: list[Any]
    """The pyarrow arrays of some consecutive rows."""
    geometry: Callable[[], "Points | Shapes"]
    """Only some formats ask, and a node's position takes a search."""
    tally: Tally
    done: float
    """The share of the whole that is finished with this block."""


def spans(rows: int, columns: int, most_rows: int) -> list[slice]:
    """Cut rows into blocks of a bounded size."""
    step = max(1, min(most_rows, CELLS_PER_BLOCK // columns))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
