"""A list of places where people are, with how many they are and the group that they belong to."""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Floats
from oracle.errors import InputError, InvalidRequestError
from oracle.lists.reading.amounts import amounts
from oracle.lists.reading.cell_text import cell_text
from oracle.lists.reading.origins import OriginBatch, open_origins

_MOST_NAMED = 30


class People(NamedTuple):
    batch: OriginBatch
    """All rows, with their own columns."""
    weight: Floats | None
    group: list[str] | None
    columns: dict[str, str]
    """The headings that were taken, by role."""
    unit: str
    """What `batch.line` counts."""
    unweighted: int
    """How many rows got the `missing_weight`."""
    sum_line: int | None = None
    """That of a row which only adds up the others, and so got the weight 0."""

    @property
    def places(self) -> dict[str, Any]:
        """As keyword arguments: `nodes`, or `lat` and `lon`."""
        batch = self.batch
        return {"lat": batch.lat, "lon": batch.lon} if batch.node is None else {"nodes": batch.node}


def read_people(
    source: Any,
    *,
    weight: str | None = None,
    by: str | None = None,
    missing_weight: float | None = None,
    **options: Any,
) -> People:
    """Read a list, as `open_origins` does, with the columns that `weight` and `by` name.

    A weight that is no number, 0 or more, is refused unless `missing_weight` stands in for it.
    """
    if missing_weight is not None and (weight is None or not 0 <= missing_weight < np.inf):
        raise InvalidRequestError("A missing weight needs a weight column, and must be 0 or more.")
    origins = open_origins(source, **options)
    names = origins.schema.names
    named = {role: name for role, name in (("weight", weight), ("by", by)) if name is not None}
    at = {role: _position(names, name) for role, name in named.items()}
    batch, weights, groups, bad = origins.read(), None, None, np.empty(0, int)
    sum_line = None
    if weight is not None:
        texts, codes = _distinct(batch.rows.column(at["weight"]))
        weights = np.array(amounts(texts, weight))[codes]
        bad = np.flatnonzero(np.isnan(weights))
        if len(bad) == len(weights):
            raise InputError(f"The column {weight!r} holds no weights, but {texts[0]!r:.60}.")
        if len(bad) and missing_weight is None:
            first = texts[codes[bad[0]]]
            raise InputError(
                f"On {origins.unit} {batch.line[bad[0]]}, {weight} is {first!r:.60}, "
                f"not a number of 0 or more ({len(bad):,} of {len(weights):,} rows are so). "
                "Mend them, or say what they count as with --missing-weight."
            )
        if (row := _sum_row(batch, weights)) is not None:
            weights[row], sum_line = 0, batch.line.item(row)
        weights[bad] = missing_weight
    if by is not None:
        texts, codes = _distinct(batch.rows.column(at["by"]))
        groups = np.array(texts, object)[codes].tolist()
    taken = dict(origins.columns) | {role: names[position] for role, position in at.items()}
    return People(batch, weights, groups, taken, origins.unit, len(bad), sum_line)


def _sum_row(batch: OriginBatch, weights: Floats) -> int | None:
    """A spreadsheet's row of totals, counted as people with no road, would halve every share."""
    half = np.nansum(weights) / 2
    for row in (len(weights) - 1, 0):
        if row in batch.problems and len(weights) > 2 and abs(weights[row] - half) < half * 1e-4:
            return row
    return None


def _position(names: list[str], wanted: str) -> int:
    found = [n for n, name in enumerate(names) if name == wanted] or [
        n for n, name in enumerate(names) if name.strip().casefold() == wanted.strip().casefold()
    ]
    if len(found) > 1:
        raise InputError(f"The list has {len(found)} columns named {wanted!r}.")
    if not found:
        known = ", ".join(map(repr, names[:_MOST_NAMED])) + ", …" * (len(names) > _MOST_NAMED)
        raise InputError(f"The list has no column {wanted!r}. It has {known}.")
    return found[0]


def _distinct(column: Any) -> tuple[list[str], Any]:
    """Give the texts that occur, and each row's position among them."""
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(cell_text(cell), len(numbers)) for cell in column.to_pylist()]
    return list(numbers), np.array(codes)
